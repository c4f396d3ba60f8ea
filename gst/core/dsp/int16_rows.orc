# SPDX-License-Identifier: LGPL-2.1-or-later
# d = gain * s, rounded and saturated. The conversion truncates, so it is done on positive numbers.
.function atv_orc_floats_to_int16
.dest 2 d int16_t
.source 4 s float
.floatparam 4 gain
.temp 4 wide
.temp 2 narrow

mulf wide, s, gain
addf wide, wide, 32768.5
convfl wide, wide
convsuslw narrow, wide
xorw d, narrow, 0x8000


# d = weight * s / 256 - zero.
.function atv_orc_scale_bytes
.dest 2 d int16_t
.source 1 s uint8_t
.param 2 weight
.param 2 zero
.temp 2 sum

mergebw sum, 0, s
mulhuw sum, sum, weight
subw d, sum, zero


# d = weight * (s << shift) / 65536 - zero.
.function atv_orc_scale_words
.dest 2 d int16_t
.source 2 s uint16_t
.param 2 shift
.param 2 weight
.param 2 zero
.temp 2 sum

shlw sum, s, shift
mulhuw sum, sum, weight
subw d, sum, zero


# The same two, for a sum of two rows.
.function atv_orc_blend_bytes
.dest 2 d int16_t
.source 1 a uint8_t
.source 1 b uint8_t
.param 2 a_weight
.param 2 b_weight
.param 2 zero
.temp 2 sum
.temp 2 term

mergebw sum, 0, a
mulhuw sum, sum, a_weight
mergebw term, 0, b
mulhuw term, term, b_weight
addw sum, sum, term
subw d, sum, zero


.function atv_orc_blend_words
.dest 2 d int16_t
.source 2 a uint16_t
.source 2 b uint16_t
.param 2 shift
.param 2 a_weight
.param 2 b_weight
.param 2 zero
.temp 2 sum
.temp 2 term

shlw sum, a, shift
mulhuw sum, sum, a_weight
shlw term, b, shift
mulhuw term, term, b_weight
addw sum, sum, term
subw d, sum, zero

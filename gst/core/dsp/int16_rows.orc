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


# d = weight * s - zero.
.function atv_orc_scale_bytes
.dest 2 d int16_t
.source 1 s uint8_t
.param 2 weight
.param 2 zero
.temp 2 sum

convubw sum, s
mullw sum, sum, weight
subw d, sum, zero


.function atv_orc_scale_words
.dest 2 d int16_t
.source 2 s uint16_t
.param 2 weight
.param 2 zero
.temp 2 sum

mullw sum, s, weight
subw d, sum, zero


# d = a_weight * a + b_weight * b - zero.
.function atv_orc_blend_bytes
.dest 2 d int16_t
.source 1 a uint8_t
.source 1 b uint8_t
.param 2 a_weight
.param 2 b_weight
.param 2 zero
.temp 2 sum
.temp 2 term

convubw sum, a
mullw sum, sum, a_weight
convubw term, b
mullw term, term, b_weight
addw sum, sum, term
subw d, sum, zero


.function atv_orc_blend_words
.dest 2 d int16_t
.source 2 a uint16_t
.source 2 b uint16_t
.param 2 a_weight
.param 2 b_weight
.param 2 zero
.temp 2 sum
.temp 2 term

mullw sum, a, a_weight
mullw term, b, b_weight
addw sum, sum, term
subw d, sum, zero

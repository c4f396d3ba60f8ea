# SPDX-License-Identifier: LGPL-2.1-or-later
# steps = limit(rest + gain * difference, low, high), in 2^-32 cycles a sample.
.function atv_orc_secam_limit
.dest 4 steps uint32_t
.source 4 difference float
.floatparam 4 gain
.floatparam 4 rest
.floatparam 4 low
.floatparam 4 high
.temp 4 sum

mulf sum, difference, gain
addf sum, sum, rest
maxf sum, sum, low
minf sum, sum, high
convfl steps, sum


# d = sin(2 pi phase / 2^32), as x (1 - x^2) (c0 + c1 x^2 + c2 x^4) of the phase x in half turns.
.function atv_orc_secam_sine
.dest 4 d float
.source 4 phase uint32_t
.floatparam 4 c0
.floatparam 4 c1
.floatparam 4 c2
.const 4 scale 0x30000000
.const 4 one 0x3f800000
.temp 4 x
.temp 4 square
.temp 4 sum

convlf x, phase
mulf x, x, scale
mulf square, x, x
mulf sum, square, c2
addf sum, sum, c1
mulf sum, sum, square
addf sum, sum, c0
mulf sum, sum, x
subf square, one, square
mulf d, sum, square


# codes += gain * gate * chroma, rounded and saturated.
.function atv_orc_secam_add
.dest 2 codes uint16_t
.source 4 chroma float
.source 4 gate float
.floatparam 4 gain
.const 4 half 0x3f000000
.temp 4 sum
.temp 4 level

mulf sum, chroma, gate
mulf sum, sum, gain
convuwl level, codes
convlf level, level
addf sum, sum, level
addf sum, sum, half
convfl sum, sum
convsuslw codes, sum

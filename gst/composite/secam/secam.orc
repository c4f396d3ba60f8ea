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


# even[n] = pairs[2n], odd[n] = pairs[2n + 1].
.function atv_orc_secam_split
.dest 4 even float
.dest 4 odd float
.source 8 pairs float

splitql odd, even, pairs


# pairs[2n] -= even[n], pairs[2n + 1] -= odd[n].
.function atv_orc_secam_subtract
.dest 8 pairs float
.source 4 even float
.source 4 odd float
.temp 8 both

mergelq both, even, odd
x2 subf pairs, pairs, both


# (i + jq) *= (cosine + j sine).
.function atv_orc_secam_rotate
.dest 4 i float
.dest 4 q float
.source 4 cosine float
.source 4 sine float
.temp 4 ic
.temp 4 is
.temp 4 qc
.temp 4 qs

mulf ic, i, cosine
mulf is, i, sine
mulf qc, q, cosine
mulf qs, q, sine
subf i, ic, qs
addf q, qc, is


# With p = (i1 + j q1) (i0 - j q0): tangent = Im p / Re p, limited to 1 / steep in size, and
# weight = limit(gain * Re p, least, 1).
.function atv_orc_secam_compare
.dest 4 tangent float
.dest 4 weight float
.source 4 i0 float
.source 4 q0 float
.source 4 i1 float
.source 4 q1 float
.floatparam 4 steep
.floatparam 4 gain
.floatparam 4 least
.const 4 size_bits 0x7fffffff
.const 4 one 0x3f800000
.const 4 tiny 0x20000000
.temp 4 real
.temp 4 imaginary
.temp 4 t

mulf real, i1, i0
mulf t, q1, q0
addf real, real, t
mulf imaginary, q1, i0
mulf t, i1, q0
subf imaginary, imaginary, t
mulf t, real, gain
maxf t, t, least
minf weight, t, one
andl t, imaginary, size_bits
mulf t, t, steep
maxf real, real, t
maxf real, real, tiny
divf tangent, imaginary, real


# d = weight * atan(d), as t + c0 t^3 + c1 t^5 + c2 t^7.
.function atv_orc_secam_weigh_angle
.dest 4 d float
.source 4 weight float
.floatparam 4 c0
.floatparam 4 c1
.floatparam 4 c2
.temp 4 square
.temp 4 sum

mulf square, d, d
mulf sum, square, c2
addf sum, sum, c1
mulf sum, sum, square
addf sum, sum, c0
mulf sum, sum, square
mulf sum, sum, d
addf sum, sum, d
mulf d, sum, weight


# d = gain * (sum / weight - rest).
.function atv_orc_secam_deviation
.dest 4 d float
.source 4 sum float
.source 4 weight float
.floatparam 4 rest
.floatparam 4 gain
.temp 4 mean

divf mean, sum, weight
subf mean, mean, rest
mulf d, mean, gain


# d = |i + jq|, and never 0.
.function atv_orc_secam_magnitude
.dest 4 d float
.source 4 i float
.source 4 q float
.const 4 tiny 0x20000000
.temp 4 sum
.temp 4 t

mulf sum, i, i
mulf t, q, q
addf sum, sum, t
addf sum, sum, tiny
sqrtf d, sum


# (i + jq) *= wanted / magnitude.
.function atv_orc_secam_level
.dest 4 i float
.dest 4 q float
.source 4 wanted float
.source 4 magnitude float
.temp 4 gain

divf gain, wanted, magnitude
mulf i, i, gain
mulf q, q, gain

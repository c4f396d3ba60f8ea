# SPDX-License-Identifier: LGPL-2.1-or-later
# Scales the chrominance of `signal` by 1 + gain * level and advances it by radians * level, where
# level is the luminance in 0..1. The series for the sine and cosine are good to 30 degrees.
.function atv_orc_bend_chroma
.dest 4 signal float
.source 4 chroma float
.source 4 quadrature float
.floatparam 4 gain
.floatparam 4 radians
.const 4 zero 0x00000000
.const 4 one 0x3f800000
.const 4 half 0x3f000000
.const 4 sixth 0x3e2aaaab
.const 4 twenty_fourth 0x3d2aaaab
.temp 4 luma
.temp 4 level
.temp 4 angle
.temp 4 square
.temp 4 sine
.temp 4 cosine

subf luma, signal, chroma
maxf level, luma, zero
minf level, level, one
mulf angle, level, radians
mulf square, angle, angle
mulf sine, square, sixth
mulf sine, sine, angle
subf sine, angle, sine
mulf cosine, square, twenty_fourth
subf cosine, cosine, half
mulf cosine, cosine, square
addf cosine, cosine, one
mulf sine, sine, quadrature
mulf cosine, cosine, chroma
addf cosine, cosine, sine
mulf level, level, gain
addf level, level, one
mulf cosine, cosine, level
addf signal, luma, cosine

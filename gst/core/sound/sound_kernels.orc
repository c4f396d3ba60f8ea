# SPDX-License-Identifier: LGPL-2.1-or-later
# d is limited, and a NaN becomes 0. Its bits find it, because the NEON code that ORC 0.4.33 writes
# with cmpeqf also zeroes some numbers.
.function atv_orc_clip_sound
.dest 4 d float
.floatparam 4 lowest
.floatparam 4 highest
.temp 4 sample
.temp 4 is_nan

loadl sample, d
andl is_nan, sample, 0x7fffffff
cmpgtsl is_nan, is_nan, 0x7f800000
andl is_nan, is_nan, sample
xorl sample, sample, is_nan
maxf sample, sample, lowest
minf d, sample, highest


# d = left_share * left + right_share * right.
.function atv_orc_mix_channels
.dest 4 d float
.source 8 pairs float
.floatparam 4 left_share
.floatparam 4 right_share
.temp 4 left
.temp 4 right

splitql right, left, pairs
mulf left, left, left_share
mulf right, right, right_share
addf d, left, right

# SPDX-License-Identifier: LGPL-2.1-or-later
# The pattern signal of a shape with straight sides: see RowShape.
.function atv_orc_straight_pattern
.dest 4 signal float
.source 4 across float
.floatparam 4 centre
.floatparam 4 mirror
.floatparam 4 slope
.floatparam 4 offset
.floatparam 4 least
.floatparam 4 most
.temp 4 x
.temp 4 mirrored

subf x, across, centre
mulf mirrored, x, mirror
maxf x, x, mirrored
mulf x, x, slope
addf x, x, offset
maxf x, x, least
minf signal, x, most


# The distance from a circle's centre.
.function atv_orc_round_pattern
.dest 4 signal float
.source 4 across float
.floatparam 4 centre
.floatparam 4 down_squared
.temp 4 x

subf x, across, centre
mulf x, x, x
addf x, x, down_squared
sqrtf signal, x


# Slices the pattern signal twice. The first key replaces `own` with the matte, and the second the
# matte with `other`. Neither passes `depth`.
.function atv_orc_key
.dest 2 own
.source 2 matte
.source 2 other
.source 4 signal float
.floatparam 4 gain
.floatparam 4 first_offset
.floatparam 4 second_offset
.floatparam 4 depth
.const 4 zero 0
.const 4 half 0x3f000000
.temp 4 sum
.temp 4 between
.temp 4 step
.temp 4 scaled
.temp 4 key

convuwl sum, own
convlf sum, sum
convuwl between, matte
convlf between, between
mulf scaled, signal, gain
addf key, scaled, first_offset
maxf key, key, zero
minf key, key, depth
subf step, between, sum
mulf step, step, key
addf sum, sum, step
addf key, scaled, second_offset
maxf key, key, zero
minf key, key, depth
convuwl step, other
convlf step, step
subf step, step, between
mulf step, step, key
addf sum, sum, step
addf sum, sum, half
convfl sum, sum
convlw own, sum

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


# Slices the pattern signal at two levels, into keys from 0 to 65535.
.function atv_orc_slice_pattern
.dest 2 first
.dest 2 second
.source 4 signal float
.floatparam 4 gain
.floatparam 4 offset
.param 4 lag
.temp 4 key

mulf key, signal, gain
addf key, key, offset
convfl key, key
convsuslw first, key
subl key, key, lag
convsuslw second, key


# The first key replaces `own` with the matte, and the second, which is no greater, the matte with
# `other`. Neither passes `depth`. With both at 65535 the roundings cancel, and `other` is exact.
.function atv_orc_key
.dest 2 own
.source 2 matte
.source 2 other
.source 2 first
.source 2 second
.param 2 depth
.temp 2 key
.temp 2 sum
.temp 2 band
.temp 2 part

minuw key, first, depth
mulhuw part, own, key
subw sum, own, part
mulhuw band, matte, key
minuw key, second, depth
mulhuw part, matte, key
subw band, band, part
addusw sum, sum, band
mulhuw part, other, key
addusw own, sum, part

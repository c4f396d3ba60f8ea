# SPDX-License-Identifier: LGPL-2.1-or-later
# d = the weighted sum of six rows.
.function atv_orc_weigh_six
.dest 4 d float
.source 4 s0 float
.source 4 s1 float
.source 4 s2 float
.source 4 s3 float
.source 4 s4 float
.source 4 s5 float
.floatparam 4 w0
.floatparam 4 w1
.floatparam 4 w2
.floatparam 4 w3
.floatparam 4 w4
.floatparam 4 w5
.temp 4 sum
.temp 4 term

mulf sum, s0, w0
mulf term, s1, w1
addf sum, sum, term
mulf term, s2, w2
addf sum, sum, term
mulf term, s3, w3
addf sum, sum, term
mulf term, s4, w4
addf sum, sum, term
mulf term, s5, w5
addf d, sum, term


# The same, added to d.
.function atv_orc_add_six
.dest 4 d float
.source 4 s0 float
.source 4 s1 float
.source 4 s2 float
.source 4 s3 float
.source 4 s4 float
.source 4 s5 float
.floatparam 4 w0
.floatparam 4 w1
.floatparam 4 w2
.floatparam 4 w3
.floatparam 4 w4
.floatparam 4 w5
.temp 4 sum
.temp 4 term

mulf sum, s0, w0
mulf term, s1, w1
addf sum, sum, term
mulf term, s2, w2
addf sum, sum, term
mulf term, s3, w3
addf sum, sum, term
mulf term, s4, w4
addf sum, sum, term
mulf term, s5, w5
addf sum, sum, term
addf d, d, sum


# d = codes - bottom - rise * has_edge.
.function atv_orc_lift_column
.dest 4 d float
.source 2 codes uint16_t
.source 4 bottom float
.source 4 has_edge float
.floatparam 4 rise
.temp 4 level
.temp 4 rest

convuwl level, codes
convlf level, level
subf level, level, bottom
mulf rest, has_edge, rise
subf d, level, rest


# See slice_slot(). The conversion truncates, and gives a number even for a NaN.
.function atv_orc_slice_slot
.dest 2 levels uint16_t
.dest 4 total float
.dest 4 worst float
.source 4 values float
.floatparam 4 bias
.param 4 lowest
.param 4 highest
.floatparam 4 loudness
.temp 4 value
.temp 4 level
.temp 4 error

addf value, values, bias
addf level, value, 0.5
convfl level, level
maxsl level, level, lowest
minsl level, level, highest
convlw levels, level
convlf level, level
subf error, value, level
mulf error, error, error
addf total, total, error
mulf error, error, loudness
maxf worst, worst, error


# d = gain * levels * weights.
.function atv_orc_weigh_levels
.dest 4 d float
.source 2 levels uint16_t
.source 4 weights float
.floatparam 4 gain
.temp 4 level

convuwl level, levels
convlf level, level
mulf level, level, gain
mulf d, level, weights


# See draw_column().
.function atv_orc_draw_column
.dest 2 d uint16_t
.source 2 blanking uint16_t
.source 2 is_sync uint16_t
.source 2 is_equalising uint16_t
.source 2 early uint16_t
.source 2 late uint16_t
.param 2 depth
.param 2 sync_rise
.param 2 equalising_rise
.param 2 early_step
.param 2 late_step
.temp 2 level
.temp 2 term

mullw term, is_sync, sync_rise
mullw level, is_equalising, equalising_rise
addw level, level, term
subw term, depth, level
subusw level, blanking, term
mullw term, early, early_step
addusw level, level, term
mullw term, late, late_step
addusw d, level, term

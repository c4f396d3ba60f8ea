# SPDX-License-Identifier: LGPL-2.1-or-later
# Pairs of a matrix times (cb, cr). Each parameter holds a column of it, in 1/32768. A product's upper
# half is rounded down, so the weights of cr come negated and their products are subtracted: the two
# errors then cancel on average, and grey stays exact.
.function atv_orc_turn_chroma
.dest 4 pairs int16_t
.source 2 cb int16_t
.source 2 cr int16_t
.param 4 per_cb
.param 4 less_per_cr
.temp 2 sample
.temp 4 blue_weights
.temp 4 red_weights
.temp 4 blue
.temp 4 red

loadpl blue_weights, per_cb
loadpl red_weights, less_per_cr
loadw sample, cb
mergewl blue, sample, sample
x2 mulhsw blue, blue, blue_weights
loadw sample, cr
mergewl red, sample, sample
x2 mulhsw red, red, red_weights
x2 subw blue, blue, red
x2 addssw pairs, blue, blue


# d = blank + gate * (d - blanking), rounded and saturated.
.function atv_orc_gate_picture
.dest 2 d uint16_t
.source 2 blank uint16_t
.source 4 gate float
.floatparam 4 blanking
.temp 4 picture
.temp 4 rest

convuwl picture, d
convlf picture, picture
subf picture, picture, blanking
mulf picture, picture, gate
convuwl rest, blank
convlf rest, rest
addf picture, picture, rest
addf picture, picture, 0.5
convfl picture, picture
convsuslw d, picture

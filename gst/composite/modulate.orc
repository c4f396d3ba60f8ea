# SPDX-License-Identifier: LGPL-2.1-or-later
# Pairs of a matrix times (cb, cr), with weights in 1/32768. A product's upper half is rounded down,
# so the weights of cr come negated and their products are subtracted: the two errors then cancel on
# average, and grey stays exact.
.function atv_orc_turn_chroma
.dest 4 pairs int16_t
.source 2 cb int16_t
.source 2 cr int16_t
.param 2 first_per_cb
.param 2 first_less_per_cr
.param 2 second_per_cb
.param 2 second_less_per_cr
.temp 2 blue
.temp 2 red
.temp 2 first
.temp 2 second
.temp 2 term

loadw blue, cb
loadw red, cr
mulhsw first, blue, first_per_cb
mulhsw term, red, first_less_per_cr
subw first, first, term
addssw first, first, first
mulhsw second, blue, second_per_cb
mulhsw term, red, second_less_per_cr
subw second, second, term
addssw second, second, second
mergewl pairs, first, second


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

# SPDX-License-Identifier: LGPL-2.1-or-later
# d = blanking + gate * (luma + black), rounded and saturated.
.function atv_orc_gate_luma
.dest 2 d uint16_t
.source 4 luma float
.source 4 gate float
.floatparam 4 black
.floatparam 4 blanking_and_a_half
.temp 4 sum

addf sum, luma, black
mulf sum, sum, gate
addf sum, sum, blanking_and_a_half
convfl sum, sum
convsuslw d, sum

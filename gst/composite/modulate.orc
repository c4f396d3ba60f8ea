# d = blanking + gate * (luma + black + u * u_carrier + v * v_carrier), rounded and saturated.
.function atv_orc_modulate
.dest 2 d uint16_t
.source 4 luma float
.source 4 u float
.source 4 v float
.source 4 u_carrier float
.source 4 v_carrier float
.source 4 gate float
.floatparam 4 black
.floatparam 4 blanking_and_a_half
.temp 4 sum
.temp 4 term

mulf sum, u, u_carrier
mulf term, v, v_carrier
addf sum, sum, term
addf sum, sum, luma
addf sum, sum, black
mulf sum, sum, gate
addf sum, sum, blanking_and_a_half
convfl sum, sum
convsuslw d, sum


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

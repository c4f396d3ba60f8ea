# SPDX-License-Identifier: LGPL-2.1-or-later
# d = the sum of five rows, with weights in 1/32768. Products are rounded down, so every other one
# is subtracted with its weight negated, and the errors cancel on average.
.function atv_orc_weigh_five
.dest 2 d int16_t
.source 2 s0 int16_t
.source 2 s1 int16_t
.source 2 s2 int16_t
.source 2 s3 int16_t
.source 2 s4 int16_t
.param 2 less0
.param 2 plus1
.param 2 less2
.param 2 plus3
.param 2 less4
.temp 2 sum
.temp 2 term

mulhsw sum, s1, plus1
mulhsw term, s0, less0
subssw sum, sum, term
mulhsw term, s2, less2
subssw sum, sum, term
mulhsw term, s3, plus3
addssw sum, sum, term
mulhsw term, s4, less4
subssw sum, sum, term
addssw d, sum, sum


# The same, added to d.
.function atv_orc_add_five
.dest 2 d int16_t
.source 2 s0 int16_t
.source 2 s1 int16_t
.source 2 s2 int16_t
.source 2 s3 int16_t
.source 2 s4 int16_t
.param 2 less0
.param 2 plus1
.param 2 less2
.param 2 plus3
.param 2 less4
.temp 2 sum
.temp 2 term

mulhsw sum, s1, plus1
mulhsw term, s0, less0
subssw sum, sum, term
mulhsw term, s2, less2
subssw sum, sum, term
mulhsw term, s3, plus3
addssw sum, sum, term
mulhsw term, s4, less4
subssw sum, sum, term
addssw sum, sum, sum
addssw d, d, sum


# d = blanking + (1 + excess / 65536) * s, with s limited first.
.function atv_orc_send_luma
.dest 2 d uint16_t
.source 2 s int16_t
.param 2 lowest
.param 2 highest
.param 2 excess
.param 2 blanking
.temp 2 level
.temp 2 more

maxsw level, s, lowest
minsw level, level, highest
mulhsw more, level, excess
addw level, level, more
addw d, level, blanking


# d = (s - 32768 - zero) * gain / 65536, limited, and then shifted up.
.function atv_orc_calibrate
.dest 2 d int16_t
.source 2 s uint16_t
.param 2 zero
.param 2 gain
.param 2 lowest
.param 2 highest
.param 2 shift
.temp 2 level

xorw level, s, 0x8000
subssw level, level, zero
mulhsw level, level, gain
maxsw level, level, lowest
minsw level, level, highest
shlw d, level, shift


# d = (s + offset) / 32, limited to the 10-bit codes that BT.601 allows.
.function atv_orc_store_words
.dest 2 d uint16_t
.source 2 s int16_t
.param 2 offset
.temp 2 code

addssw code, s, offset
shrsw code, code, 5
maxsw code, code, 4
minsw d, code, 1019


# d = (s + offset) / 128, limited to the 8-bit ones.
.function atv_orc_store_bytes
.dest 1 d uint8_t
.source 2 s int16_t
.param 2 offset
.temp 2 code

addssw code, s, offset
shrsw code, code, 7
maxsw code, code, 1
minsw code, code, 254
convwb d, code

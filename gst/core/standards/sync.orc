# SPDX-License-Identifier: LGPL-2.1-or-later
# d = blanking + (sines * cosine + cosines * sine) / 2^17. The 1 makes up for rounding down.
.function atv_orc_draw_burst
.dest 2 d uint16_t
.source 2 sines int16_t
.source 2 cosines int16_t
.param 2 cosine
.param 2 sine
.param 2 blanking
.temp 2 sum
.temp 2 term

mulhsw sum, sines, cosine
mulhsw term, cosines, sine
addw sum, sum, term
addw sum, sum, 1
shrsw sum, sum, 1
addw d, sum, blanking

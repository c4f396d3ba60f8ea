# SPDX-License-Identifier: LGPL-2.1-or-later
# d = s + raise - lower, saturating. One of the two parameters is 0.
.function atv_orc_shift_level
.dest 2 d uint16_t
.source 2 s uint16_t
.param 2 raise
.param 2 lower
.temp 2 raised

addusw raised, s, raise
subusw d, raised, lower


# total = the sum of s.
.function atv_orc_sum_codes
.accumulator 4 total uint32_t
.source 2 s uint16_t
.temp 4 wide

convuwl wide, s
accl total, wide


# d = level.
.function atv_orc_fill_codes
.dest 2 d uint16_t
.param 2 level

copyw d, level

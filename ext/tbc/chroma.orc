# SPDX-License-Identifier: LGPL-2.1-or-later
# luma += chroma - zero, saturating.
.function atv_orc_add_chroma
.dest 2 luma uint16_t
.source 2 chroma uint16_t
.param 2 zero
.temp 2 above
.temp 2 below
.temp 2 raised

subusw above, chroma, zero
copyw below, zero
subusw below, below, chroma
addusw raised, luma, above
subusw luma, raised, below

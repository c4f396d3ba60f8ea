# SPDX-License-Identifier: LGPL-2.1-or-later
# Adds light to pixels of four bytes, saturating.
.function atv_orc_add_light
.dest 4 d uint32_t
.source 4 first uint32_t
.source 4 second uint32_t

x4 addusb d, first, second

# SPDX-License-Identifier: LGPL-2.1-or-later
# Adds one row's change from the store, and its square, to running column sums.
.function atv_orc_sum_change
.dest 4 total float
.dest 4 energy float
.source 4 fresh float
.source 4 stored float
.temp 4 change

subf change, fresh, stored
addf total, total, change
mulf change, change, change
addf energy, energy, change


# Adds the square of a vertical second difference to running column sums.
.function atv_orc_sum_roughness
.dest 4 energy float
.source 4 above float
.source 4 middle float
.source 4 below float
.temp 4 up
.temp 4 down

subf up, above, middle
subf down, below, middle
addf up, up, down
mulf up, up, up
addf energy, energy, up


# stored += share * change. The share rises to 1 with the square of a large change.
.function atv_orc_update_store
.dest 4 stored float
.source 4 fresh float
.source 4 least float
.floatparam 4 slope
.floatparam 4 threshold
.const 4 one 0x3f800000
.temp 4 change
.temp 4 share

subf change, fresh, stored
mulf share, change, change
mulf share, share, slope
subf share, share, threshold
maxf share, share, least
minf share, share, one
mulf change, change, share
addf stored, stored, change

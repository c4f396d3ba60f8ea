# SPDX-License-Identifier: LGPL-2.1-or-later
# The tests make their signals with the composite encoders.
checks = 'composite' in built_plugins ? ['metadata', 'samples', 'sink', 'source'] : []
check_deps = [tbc_engine_dep, json_glib_dep]

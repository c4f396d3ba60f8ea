# SPDX-License-Identifier: LGPL-2.1-or-later
checks = ['channel', 'lock', 'out', 'signals']
check_deps = [link_engine_dep]

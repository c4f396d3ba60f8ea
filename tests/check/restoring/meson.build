# SPDX-License-Identifier: LGPL-2.1-or-later
checks = ['digital', 'discs', 'fm', 'order']
check_deps = [restoring_engine_dep, studio_engine_dep, declare_dependency(link_with: media_bench)]

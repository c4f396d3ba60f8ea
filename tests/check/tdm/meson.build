# SPDX-License-Identifier: LGPL-2.1-or-later
checks = ['expander', 'kernels', 'recordings', 'signal']
check_deps = [tdm_engine_dep]

# SPDX-License-Identifier: LGPL-2.1-or-later
rf_bench = static_library('rf_bench', 'rig.cpp', 'signals.cpp', cpp_args: check_args,
  dependencies: support_dep)

checks = ['chain', 'fm', 'kernels', 'modulator', 'receiver', 'sound', 'streams']
check_deps = [rf_engine_dep, declare_dependency(link_with: rf_bench)]

# SPDX-License-Identifier: LGPL-2.1-or-later
sis_bench = static_library('sis_bench', 'signals.cpp', 'sound_buffers.cpp', cpp_args: check_args,
  dependencies: [sis_engine_dep, support_dep])
sis_bench_dep = declare_dependency(link_with: sis_bench, dependencies: sis_engine_dep,
  compile_args: '-DSIS_DATA="@0@"'.format(meson.project_source_root() / 'tests/data/sis'))

checks = ['decoder', 'encoder', 'kernels', 'receiver', 'recordings', 'sound']
check_deps = [sis_bench_dep, dependency('gio-2.0', include_type: 'system')]

# Draws the manual's error-rate plot with the tests' circuit.
executable('sis-error-rate', meson.project_source_root() / 'tools/figures/sis_error_rate.cpp',
  dependencies: [sis_bench_dep, support_dep])

# SPDX-License-Identifier: LGPL-2.1-or-later
# Parts of libzvbi are GPL, so only tests link it.
zvbi_dep = dependency('zvbi-0.2', required: false, include_type: 'system')
if not zvbi_dep.found()
  warning('Without libzvbi, the tests of vbienc and vbidec are left out')
  subdir_done()
endif

vbi_bench = static_library('vbi_bench', 'signals.cpp', include_directories: test_root,
  cpp_args: check_args, dependencies: [core_dep, zvbi_dep])
vbi_bench_dep = declare_dependency(link_with: vbi_bench, include_directories: test_root,
  dependencies: [vbi_engine_dep, zvbi_dep])

checks = ['elements', 'reader']
check_deps = [vbi_bench_dep]

executable('vbi-error-rate', meson.project_source_root() / 'tools/figures/vbi_error_rate.cpp',
  dependencies: vbi_bench_dep, build_by_default: false)
executable('vbi-cost', meson.project_source_root() / 'tools/figures/vbi_cost.cpp',
  dependencies: [vbi_bench_dep, support_dep], build_by_default: false)

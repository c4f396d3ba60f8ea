# SPDX-License-Identifier: LGPL-2.1-or-later
if 'composite' not in built_plugins or 'rf' not in built_plugins or 'tbc' not in built_plugins
  subdir_done()
endif

media_bench = static_library('media_bench', 'digital_signals.cpp', 'rig.cpp', 'signals.cpp',
  cpp_args: check_args, link_with: rf_bench, dependencies: support_dep)

checks = ['digital_codes', 'digital_sound', 'disc', 'hifi', 'kernels', 'tape', 'tape_faults', 'tape_formats']
check_deps = [media_engine_dep, declare_dependency(link_with: media_bench)]

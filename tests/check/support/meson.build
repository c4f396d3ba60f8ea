# SPDX-License-Identifier: LGPL-2.1-or-later
gio_dep = dependency('gio-2.0', include_type: 'system')
support = static_library('test_support',
  'bench.cpp',
  'harness.cpp',
  'pictures.cpp',
  'pipeline.cpp',
  'recordings.cpp',
  'suite.cpp',
  'targets.cpp',
  include_directories: test_root,
  cpp_args: [check_args, '-DATV_SOURCE_ROOT="@0@"'.format(meson.project_source_root())],
  dependencies: [base_dep, gst_check_dep, gio_dep])
# Apart, so that a program may bring its own main() in a unity build too.
usual_main = static_library('test_main', 'main.cpp', include_directories: test_root,
  dependencies: [base_dep, gst_check_dep])
support_dep = declare_dependency(link_with: [usual_main, support], include_directories: test_root,
  dependencies: [base_dep, gst_check_dep, gio_dep])

# SPDX-License-Identifier: LGPL-2.1-or-later
checks = ['expander', 'recordings', 'signal']
check_deps = [tdm_engine_dep, declare_dependency(
  dependencies: dependency('gio-2.0', include_type: 'system'),
  compile_args: '-DTEST_DATA_FOLDER="@0@"'.format(meson.project_source_root() / 'tests/data'))]

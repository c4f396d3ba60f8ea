# SPDX-License-Identifier: LGPL-2.1-or-later
# The tests make their signals with the composite encoders.
checks = 'composite' in built_plugins ? ['copies', 'cvbs', 'metadata', 'samples', 'sink', 'sound', 'source'] : []
check_deps = [tbc_engine_dep, json_glib_dep, declare_dependency(
  compile_args: '-DTEST_DATA_FOLDER="@0@"'.format(meson.project_source_root() / 'tests/data'))]

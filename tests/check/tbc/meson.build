# SPDX-License-Identifier: LGPL-2.1-or-later
# json-glib reads our JSON as a second opinion.
json_glib_dep = dependency('json-glib-1.0', required: false, include_type: 'system')
if not json_glib_dep.found()
  subdir_done()
endif

# The tests make their signals with the composite encoders.
checks = 'composite' in built_plugins ? ['copies', 'cvbs', 'metadata', 'samples', 'sink', 'sound', 'source'] : []
check_deps = [tbc_engine_dep, json_glib_dep, declare_dependency(
  compile_args: '-DTEST_DATA_FOLDER="@0@"'.format(meson.project_source_root() / 'tests/data'))]

# SPDX-License-Identifier: LGPL-2.1-or-later
flac_dep = dependency('flac', version: '>= 1.4', required: get_option('capture'),
  include_type: 'system')
if not flac_dep.found()
  subdir_done()
endif

capture_engine = static_library('capture_engine',
  'capture_file.cpp',
  'encoding.cpp',
  'file_name.cpp',
  'flac_bytes.cpp',
  'flac_values.cpp',
  'read_ahead.cpp',
  'sdriq.cpp',
  'sigmf.cpp',
  'stored_values.cpp',
  'wav.cpp',
  dependencies: [core_dep, flac_dep],
  gnu_symbol_visibility: 'hidden')
capture_engine_dep = declare_dependency(link_with: capture_engine,
  dependencies: [core_dep, flac_dep])

plugin_libraries += shared_module('gstanalogtvcapture',
  'gstcapturesrc.cpp',
  'plugin.cpp',
  dependencies: [capture_engine_dep, base_dep],
  kwargs: plugin_settings)
built_plugins += 'capture'

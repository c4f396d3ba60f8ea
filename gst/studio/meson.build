# SPDX-License-Identifier: LGPL-2.1-or-later
studio_engine = static_library('studio_engine',
  orc_headers.process('denoise/denoise.orc'),
  orc_sources.process('denoise/denoise.orc'),
  'denoise/denoise_kernels.cpp',
  'denoise/denoiser.cpp',
  'meter/field_meter.cpp',
  'meter/meter.cpp',
  'meter/multiburst_reading.cpp',
  'meter/readings.cpp',
  'meter/report.cpp',
  'meter/sync_meter.cpp',
  'meter/test_signal_readings.cpp',
  'meter/trace.cpp',
  'switch/retimer.cpp',
  'switch/selector.cpp',
  'testsrc/insertion_lines.cpp',
  'testsrc/patterns.cpp',
  'testsrc/test_line.cpp',
  'testsrc/wedge.cpp',
  dependencies: core_dep,
  gnu_symbol_visibility: 'hidden')
studio_engine_dep = declare_dependency(link_with: studio_engine, dependencies: core_dep)

plugin_libraries += shared_module('gstanalogtvstudio',
  'denoise/gstframedenoise.cpp',
  'meter/gstcvbsmeter.cpp',
  'plugin.cpp',
  'switch/gstcvbsswitch.cpp',
  'switch/switch_input.cpp',
  'testsrc/gstcvbstestsrc.cpp',
  dependencies: [studio_engine_dep, base_dep],
  kwargs: plugin_settings)
built_plugins += 'studio'

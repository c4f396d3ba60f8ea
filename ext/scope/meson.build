# SPDX-License-Identifier: LGPL-2.1-or-later
cairo_dep = dependency('cairo', version: '>= 1.16', required: get_option('scope'),
  include_type: 'system')
if not cairo_dep.found()
  subdir_done()
endif

scope_kernels = static_library('scope_kernels',
  'demodulator.cpp',
  'screen_kernels.cpp',
  'trace_kernels.cpp',
  dependencies: core_dep,
  kwargs: kernel_settings)

scope_engine = static_library('scope_engine',
  orc_headers.process('phosphor.orc'),
  orc_sources.process('phosphor.orc'),
  'graticule.cpp',
  'options.cpp',
  'scope.cpp',
  'vector_beam.cpp',
  'waveform_beam.cpp',
  link_whole: scope_kernels,
  dependencies: [core_dep, cairo_dep],
  gnu_symbol_visibility: 'hidden')
scope_engine_dep = declare_dependency(link_with: scope_engine, dependencies: core_dep)

plugin_libraries += shared_module('gstanalogtvscope',
  'gstcvbsscope.cpp',
  dependencies: [scope_engine_dep, base_dep],
  kwargs: plugin_settings)
built_plugins += 'scope'

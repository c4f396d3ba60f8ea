# SPDX-License-Identifier: LGPL-2.1-or-later
tdm_engine = static_library('tdm_engine',
  orc_headers.process('line_kernels.orc'),
  orc_sources.process('line_kernels.orc'),
  'compressor.cpp',
  'expander.cpp',
  'grade.cpp',
  'line_kernels.cpp',
  dependencies: core_dep,
  gnu_symbol_visibility: 'hidden')
tdm_engine_dep = declare_dependency(link_with: tdm_engine, dependencies: core_dep)

plugin_libraries += shared_module('gstanalogtvtdm',
  'gsttdmcompress.cpp',
  'gsttdmexpand.cpp',
  'plugin.cpp',
  dependencies: [tdm_engine_dep, base_dep],
  kwargs: plugin_settings)
built_plugins += 'tdm'

# SPDX-License-Identifier: LGPL-2.1-or-later
composite_engine = static_library('composite_engine',
  orc_headers.process('modulate.orc'),
  orc_sources.process('modulate.orc'),
  'burst_tracker.cpp',
  'decoder.cpp',
  'encoder.cpp',
  'modulate.cpp',
  'regenerator.cpp',
  'separator.cpp',
  'separator_kernels.cpp',
  'separator_notch.cpp',
  'separator_ntsc.cpp',
  'separator_pal.cpp',
  dependencies: core_dep,
  gnu_symbol_visibility: 'hidden')
composite_engine_dep = declare_dependency(link_with: composite_engine, dependencies: core_dep)

plugin_libraries += shared_module('gstanalogtvcomposite',
  'gstcompositedec.cpp',
  'gstcompositeenc.cpp',
  'gstrs170sync.cpp',
  'plugin.cpp',
  dependencies: [composite_engine_dep, base_dep],
  kwargs: plugin_settings)
built_plugins += 'composite'

# SPDX-License-Identifier: LGPL-2.1-or-later
composite_kernels = static_library('composite_kernels',
  orc_headers.process('modulate.orc'),
  orc_sources.process('modulate.orc'),
  'modulate.cpp',
  'secam/demodulator.cpp',
  'secam/line_group.cpp',
  'secam/modulator.cpp',
  'separator_kernels.cpp',
  'separator_ntsc.cpp',
  'separator_pal.cpp',
  dependencies: core_dep,
  kwargs: kernel_settings)

composite_engine = static_library('composite_engine',
  'burst_tracker.cpp',
  'decoder.cpp',
  'encoder.cpp',
  'fsc/decoder.cpp',
  'fsc/encoder.cpp',
  'multi_decoder.cpp',
  'pal_phase.cpp',
  'regenerator.cpp',
  'secam/decoder.cpp',
  'secam/encoder.cpp',
  'separator.cpp',
  'separator_notch.cpp',
  link_whole: composite_kernels,
  dependencies: core_dep,
  gnu_symbol_visibility: 'hidden')
composite_engine_dep = declare_dependency(link_with: composite_engine, dependencies: core_dep)

plugin_libraries += shared_module('gstanalogtvcomposite',
  'fsc/gstfscdec.cpp',
  'fsc/gstfscenc.cpp',
  'gstcompositedec.cpp',
  'gstcompositeenc.cpp',
  'gstrs170sync.cpp',
  'plugin.cpp',
  'secam/gstsecamdec.cpp',
  'secam/gstsecamenc.cpp',
  dependencies: [composite_engine_dep, base_dep],
  kwargs: plugin_settings)
built_plugins += 'composite'

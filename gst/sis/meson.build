# SPDX-License-Identifier: LGPL-2.1-or-later
sis_kernels = static_library('sis_kernels',
  'transpose.cpp',
  dependencies: core_dep,
  kwargs: kernel_settings)

sis_engine = static_library('sis_engine',
  orc_headers.process('column_kernels.orc'),
  orc_sources.process('column_kernels.orc'),
  'channel_fit.cpp',
  'column_kernels.cpp',
  'compandor.cpp',
  'decoder.cpp',
  'encoder.cpp',
  'nicam.cpp',
  'protection.cpp',
  'pulse_writer.cpp',
  'receiver.cpp',
  'slot_reader.cpp',
  'sync_survey.cpp',
  link_whole: sis_kernels,
  dependencies: core_dep,
  gnu_symbol_visibility: 'hidden')
sis_engine_dep = declare_dependency(link_with: sis_engine, dependencies: core_dep)

plugin_libraries += shared_module('gstanalogtvsis',
  'gstsisdec.cpp',
  'gstsisenc.cpp',
  'plugin.cpp',
  dependencies: [sis_engine_dep, base_dep],
  kwargs: plugin_settings)
built_plugins += 'sis'

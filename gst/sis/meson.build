# SPDX-License-Identifier: LGPL-2.1-or-later
sis_engine = static_library('sis_engine',
  'channel_fit.cpp',
  'compandor.cpp',
  'decoder.cpp',
  'encoder.cpp',
  'nicam.cpp',
  'protection.cpp',
  'pulse_writer.cpp',
  'receiver.cpp',
  'sync_survey.cpp',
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

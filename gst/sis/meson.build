sis_engine = static_library('sis_engine',
  'channel_fit.cpp',
  'compandor.cpp',
  'decoder.cpp',
  'emphasis.cpp',
  'encoder.cpp',
  'frame_clock.cpp',
  'inner_product.cpp',
  'nicam.cpp',
  'protection.cpp',
  'pulse_writer.cpp',
  'receiver.cpp',
  'sound_placer.cpp',
  'sound_track.cpp',
  'sync_survey.cpp',
  dependencies: core_dep,
  gnu_symbol_visibility: 'hidden')
sis_engine_dep = declare_dependency(link_with: sis_engine, dependencies: core_dep)

plugin_libraries += shared_module('gstanalogtvsis',
  'gstsisdec.cpp',
  'gstsisenc.cpp',
  'plugin.cpp',
  'sound_input.cpp',
  'sound_output.cpp',
  dependencies: [sis_engine_dep, base_dep],
  kwargs: plugin_settings)
built_plugins += 'sis'

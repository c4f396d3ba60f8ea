# SPDX-License-Identifier: LGPL-2.1-or-later
media_engine = static_library('media_engine',
  'play/colour_restorer.cpp',
  'play/colour_smoother.cpp',
  'play/demodulator.cpp',
  'play/disc_sound.cpp',
  'play/finishing.cpp',
  'play/kernels.cpp',
  'play/player.cpp',
  'play/survey.cpp',
  'record/recorder.cpp',
  'shaping.cpp',
  dependencies: core_dep,
  gnu_symbol_visibility: 'hidden')
media_engine_dep = declare_dependency(link_with: media_engine, dependencies: core_dep)

plugin_libraries += shared_module('gstanalogtvmedia',
  'play/gstdiscdec.cpp',
  'play/gsttapedec.cpp',
  'play/rf_decoder.cpp',
  'plugin.cpp',
  'record/gsttapeenc.cpp',
  dependencies: [media_engine_dep, base_dep],
  kwargs: plugin_settings)
built_plugins += 'media'

# SPDX-License-Identifier: LGPL-2.1-or-later
media_engine = static_library('media_engine',
  'disc/disc_deck.cpp',
  'formats/recognition.cpp',
  'formats/shaping.cpp',
  'frontend/demodulator.cpp',
  'frontend/history.cpp',
  'frontend/kernels.cpp',
  'frontend/playback.cpp',
  'player.cpp',
  'sound/disc_sound.cpp',
  'tape/colour_restorer.cpp',
  'tape/colour_smoother.cpp',
  'tape/recorder.cpp',
  'tape/speed_judge.cpp',
  'tape/tape_deck.cpp',
  dependencies: core_dep,
  gnu_symbol_visibility: 'hidden')
media_engine_dep = declare_dependency(link_with: media_engine, dependencies: core_dep)

plugin_libraries += shared_module('gstanalogtvmedia',
  'disc/gstdiscdec.cpp',
  'plugin.cpp',
  'rf_decoder.cpp',
  'tape/gsttapedec.cpp',
  'tape/gsttapeenc.cpp',
  dependencies: [media_engine_dep, base_dep],
  kwargs: plugin_settings)
built_plugins += 'media'

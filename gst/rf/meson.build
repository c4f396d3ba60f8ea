# SPDX-License-Identifier: LGPL-2.1-or-later
rf_engine = static_library('rf_engine',
  'demod/am_demodulator.cpp',
  'demod/analogue_sound.cpp',
  'demod/demodulator.cpp',
  'demod/fm_demodulator.cpp',
  'demod/held_iq.cpp',
  'demod/keyed_levels.cpp',
  'demod/line_syncs.cpp',
  'demod/nicam_receiver.cpp',
  'demod/receiver.cpp',
  'demod/sound_receiver.cpp',
  'demod/sound_stage.cpp',
  'demod/spectra.cpp',
  'demod/survey_am.cpp',
  'demod/survey_fm.cpp',
  'demod/video_kernels.cpp',
  'mod/modulator.cpp',
  'mod/sound_carriers.cpp',
  'mod/subcarrier_reader.cpp',
  'mod/transmission.cpp',
  'systems.cpp',
  dependencies: core_dep,
  gnu_symbol_visibility: 'hidden')
rf_engine_dep = declare_dependency(link_with: rf_engine, dependencies: core_dep)

plugin_libraries += shared_module('gstanalogtvrf',
  'demod/gsttvdemod.cpp',
  'mod/gsttvmod.cpp',
  'plugin.cpp',
  dependencies: [rf_engine_dep, base_dep],
  kwargs: plugin_settings)
built_plugins += 'rf'

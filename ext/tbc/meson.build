# SPDX-License-Identifier: LGPL-2.1-or-later
sqlite_dep = dependency('sqlite3', version: '>= 3.31', required: get_option('tbc'),
  include_type: 'system')
if not sqlite_dep.found()
  subdir_done()
endif

tbc_engine = static_library('tbc_engine',
  orc_headers.process('chroma.orc'),
  orc_sources.process('chroma.orc'),
  'aligner.cpp',
  'chroma.cpp',
  'companions.cpp',
  'cvbs_layout.cpp',
  'cvbs_metadata.cpp',
  'efm.cpp',
  'field_phase.cpp',
  'json_metadata.cpp',
  'json_writer.cpp',
  'metadata.cpp',
  'pairing.cpp',
  'parameters.cpp',
  'pcm.cpp',
  'reader.cpp',
  'sqlite.cpp',
  'sqlite_metadata.cpp',
  'sqlite_writer.cpp',
  'writer.cpp',
  dependencies: [core_dep, sqlite_dep],
  gnu_symbol_visibility: 'hidden')
tbc_engine_dep = declare_dependency(link_with: tbc_engine, dependencies: [core_dep, sqlite_dep])

plugin_libraries += shared_module('gstanalogtvtbc',
  'gsttbcsink.cpp',
  'gsttbcsrc.cpp',
  'plugin.cpp',
  'sound_pad.cpp',
  dependencies: [tbc_engine_dep, base_dep],
  kwargs: plugin_settings)
built_plugins += 'tbc'

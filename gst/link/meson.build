# SPDX-License-Identifier: LGPL-2.1-or-later
link_engine = static_library('link_engine',
  orc_headers.process('channel/circuit.orc'),
  orc_sources.process('channel/circuit.orc'),
  'channel/circuit.cpp',
  'channel/circuit_kernels.cpp',
  'channel/impairments.cpp',
  'channel/tape_transport.cpp',
  dependencies: core_dep,
  gnu_symbol_visibility: 'hidden')
link_engine_dep = declare_dependency(link_with: link_engine, dependencies: core_dep)

plugin_libraries += shared_module('gstanalogtvlink',
  'channel/gstcvbschannel.cpp',
  'lock/gstcvbslock.cpp',
  'out/gstcvbsout.cpp',
  'plugin.cpp',
  dependencies: [link_engine_dep, base_dep],
  kwargs: plugin_settings)
built_plugins += 'link'

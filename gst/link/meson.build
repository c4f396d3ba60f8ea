# SPDX-License-Identifier: LGPL-2.1-or-later
link_kernels = static_library('link_kernels',
  'channel/circuit_kernels.cpp',
  dependencies: core_dep,
  kwargs: kernel_settings)

link_engine = static_library('link_engine',
  'channel/circuit.cpp',
  'channel/impairments.cpp',
  'channel/tape_transport.cpp',
  link_whole: link_kernels,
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

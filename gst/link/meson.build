link_engine = static_library('link_engine',
  orc_headers.process('circuit.orc'),
  orc_sources.process('circuit.orc'),
  'circuit.cpp',
  'circuit_kernels.cpp',
  dependencies: core_dep,
  gnu_symbol_visibility: 'hidden')
link_engine_dep = declare_dependency(link_with: link_engine, dependencies: core_dep)

plugin_libraries += shared_module('gstanalogtvlink',
  'gstcvbschannel.cpp',
  'plugin.cpp',
  dependencies: [link_engine_dep, base_dep],
  kwargs: plugin_settings)
built_plugins += 'link'

link_engine = static_library('link_engine',
  orc_headers.process('circuit.orc'),
  orc_sources.process('circuit.orc'),
  'burst_meter.cpp',
  'capture.cpp',
  'circuit.cpp',
  'circuit_kernels.cpp',
  'framer.cpp',
  'line_tracker.cpp',
  'lock.cpp',
  'playout.cpp',
  'renderer.cpp',
  'resampler.cpp',
  'sample_format.cpp',
  'sync_search.cpp',
  'time_base.cpp',
  dependencies: core_dep,
  gnu_symbol_visibility: 'hidden')
link_engine_dep = declare_dependency(link_with: link_engine, dependencies: core_dep)

plugin_libraries += shared_module('gstanalogtvlink',
  'gstcvbschannel.cpp',
  'gstcvbslock.cpp',
  'gstcvbsout.cpp',
  'plugin.cpp',
  'sample_stream.cpp',
  dependencies: [link_engine_dep, base_dep],
  kwargs: plugin_settings)
built_plugins += 'link'

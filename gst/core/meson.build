core_sources = [
  orc_headers.process('kernels.orc'),
  orc_sources.process('kernels.orc'),
]
core_sources += files(
  'filter_design.cpp',
  'frame_carrier.cpp',
  'kernels.cpp',
  'levels.cpp',
  'line_filter.cpp',
  'picture_reader.cpp',
  'picture_writer.cpp',
  'row_kernels.cpp',
  'simd_limit.cpp',
  'standard.cpp',
  'sync.cpp',
  'worker_pool.cpp',
)

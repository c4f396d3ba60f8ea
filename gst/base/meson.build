base_sources = files(
  'caps.cpp',
  'element.cpp',
  'element_class.cpp',
  'filter.cpp',
  'frame.cpp',
  'output.cpp',
  'picture_encoder.cpp',
  'picture_input.cpp',
  'raster_filter.cpp',
  'tags.cpp',
  'timing.cpp',
  'watchdog.cpp',
)

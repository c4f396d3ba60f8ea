# SPDX-License-Identifier: LGPL-2.1-or-later
base_library = static_library('analogtv_base',
  'caps.cpp',
  'element.cpp',
  'element_class.cpp',
  'filter.cpp',
  'frame.cpp',
  'output.cpp',
  'picture_encoder.cpp',
  'picture_input.cpp',
  'pool.cpp',
  'raster_filter.cpp',
  'raster_source.cpp',
  'sample_stream.cpp',
  'sound_input.cpp',
  'sound_output.cpp',
  'tags.cpp',
  'timing.cpp',
  'watchdog.cpp',
  dependencies: [core_dep, gst_deps],
  gnu_symbol_visibility: 'hidden')

base_dep = declare_dependency(link_with: base_library, dependencies: [core_dep, gst_deps])

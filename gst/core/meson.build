# SPDX-License-Identifier: LGPL-2.1-or-later
core_library = static_library('analogtv_core',
  orc_headers.process('dsp/kernels.orc'),
  orc_sources.process('dsp/kernels.orc'),
  'dsp/filter_design.cpp',
  'dsp/inner_product.cpp',
  'dsp/kernels.cpp',
  'dsp/line_filter.cpp',
  'dsp/resampler.cpp',
  'dsp/row_kernels.cpp',
  'dsp/sample_format.cpp',
  'files/file.cpp',
  'files/names.cpp',
  'lock/burst_meter.cpp',
  'lock/capture.cpp',
  'lock/framer.cpp',
  'lock/line_tracker.cpp',
  'lock/lock.cpp',
  'lock/renderer.cpp',
  'lock/sync_search.cpp',
  'lock/time_base.cpp',
  'pictures/picture_reader.cpp',
  'pictures/picture_writer.cpp',
  'sound/emphasis.cpp',
  'sound/frame_clock.cpp',
  'sound/sound_placer.cpp',
  'sound/sound_track.cpp',
  'standards/frame_carrier.cpp',
  'standards/levels.cpp',
  'standards/standard.cpp',
  'standards/sync.cpp',
  'threads/worker_pool.cpp',
  include_directories: source_root,
  dependencies: [orc_dep, hwy_dep, threads_dep],
  gnu_symbol_visibility: 'hidden')

# Nothing refers to it, so it has to be linked whole.
simd_limit = static_library('simd_limit', 'dsp/simd_limit.cpp', dependencies: hwy_dep)

# Engines take `core_dep`, which leaves GStreamer's headers out of their reach.
core_dep = declare_dependency(link_with: core_library, include_directories: source_root,
  dependencies: [orc_dep, hwy_dep, threads_dep])

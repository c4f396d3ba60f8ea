# SPDX-License-Identifier: LGPL-2.1-or-later
if not has_libav
  assert(not get_option('archive').enabled(), 'the archive plugin needs FFmpeg 5.1 or later')
  subdir_done()
endif

ffv1_kernels = static_library('ffv1_kernels',
  'ffv1/kernels.cpp',
  dependencies: core_dep,
  kwargs: kernel_settings)

archive_engine = static_library('archive_engine',
  'ac3_track.cpp',
  'archive.cpp',
  'archive_series.cpp',
  'av.cpp',
  'caption_files.cpp',
  'caption_screen.cpp',
  'chapters.cpp',
  'encoder.cpp',
  'ffv1/decision_tables.cpp',
  'ffv1/encoder.cpp',
  'ffv1/frame_queue.cpp',
  'ffv1/model.cpp',
  'ffv1/plain_kernels.cpp',
  'ffv1/range_coder.cpp',
  'libav_picture_encoder.cpp',
  'lossless_encoder.cpp',
  'media_file.cpp',
  'muxer.cpp',
  'picture_checksums.cpp',
  'picture_encoder.cpp',
  'resumed_encoder.cpp',
  'rewriting.cpp',
  'sound_encoder.cpp',
  'subtitles.cpp',
  link_whole: ffv1_kernels,
  dependencies: [core_dep, libav_deps],
  gnu_symbol_visibility: 'hidden')
archive_engine_dep = declare_dependency(link_with: archive_engine, dependencies: [core_dep, libav_deps])

plugin_libraries += shared_module('gstanalogtvarchive',
  'gstarchivesink.cpp',
  'gstffv1enc.cpp',
  'pipeline_watch.cpp',
  'plugin.cpp',
  'sound_fallback.cpp',
  'video_input.cpp',
  dependencies: [archive_engine_dep, base_dep],
  kwargs: plugin_settings)
built_plugins += 'archive'

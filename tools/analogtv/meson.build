# SPDX-License-Identifier: LGPL-2.1-or-later
analogtv = executable('analogtv',
  'arguments.cpp',
  'caption_screen.cpp',
  'caption_track.cpp',
  'clip.cpp',
  'decode.cpp',
  'encode.cpp',
  'info.cpp',
  'job.cpp',
  'main.cpp',
  'matroska_extras.cpp',
  'outputs.cpp',
  'play.cpp',
  'progress.cpp',
  'projection/plan.cpp',
  'projection/projection.cpp',
  'projection/room.cpp',
  'projection/room_reader.cpp',
  'recording.cpp',
  'words.cpp',
  cpp_args: '-DPLUGINS_FROM_PROGRAM="@0@"'.format(get_option('libdir') / 'gstreamer-1.0'),
  include_directories: include_directories('..'),
  dependencies: [base_dep, dependency('gstreamer-pbutils-1.0', kwargs: gst_lookup)],
  # As for the plugins: a shared C++ run time may meet GStreamer's libunwind.
  link_args: get_option('b_sanitize') == 'none' ? ['-static-libstdc++', '-static-libgcc'] : [],
  install: true)
install_man('analogtv.1')
programs += analogtv

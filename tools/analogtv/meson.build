# SPDX-License-Identifier: LGPL-2.1-or-later
analogtv = executable('analogtv',
  'account.cpp',
  'arguments.cpp',
  'clip.cpp',
  'decode.cpp',
  'encode.cpp',
  'info.cpp',
  'job.cpp',
  'main.cpp',
  'outputs.cpp',
  'play.cpp',
  'progress.cpp',
  'projection/plan.cpp',
  'projection/projection.cpp',
  'projection/room.cpp',
  'projection/room_reader.cpp',
  'recording.cpp',
  'standard_input.cpp',
  'words.cpp',
  'writing.cpp',
  cpp_args: '-DPLUGINS_FROM_PROGRAM="@0@"'.format(get_option('libdir') / 'gstreamer-1.0'),
  include_directories: include_directories('..'),
  dependencies: [base_dep, libav_deps],
  # As for the plugins: a shared C++ run time may meet GStreamer's libunwind.
  link_args: get_option('b_sanitize') == 'none' ? ['-static-libstdc++', '-static-libgcc'] : [],
  install: true)
install_man('analogtv.1')
programs += analogtv

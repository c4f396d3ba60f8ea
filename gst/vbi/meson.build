# SPDX-License-Identifier: LGPL-2.1-or-later
vbi_kernels = static_library('vbi_kernels',
  'kernels.cpp',
  dependencies: core_dep,
  kwargs: kernel_settings)

vbi_engine = static_library('vbi_engine',
  'line_code.cpp',
  'reader.cpp',
  'slicer.cpp',
  'teletext_channel.cpp',
  'teletext_estimator.cpp',
  'teletext_receiver.cpp',
  'teletext_repeats.cpp',
  'words.cpp',
  'writer.cpp',
  link_whole: vbi_kernels,
  dependencies: core_dep,
  gnu_symbol_visibility: 'hidden')
vbi_engine_dep = declare_dependency(link_with: vbi_engine, dependencies: core_dep)

plugin_libraries += shared_module('gstanalogtvvbi',
  'frame_metas.cpp',
  'gstvbidec.cpp',
  'gstvbienc.cpp',
  'plugin.cpp',
  'teletext_input.cpp',
  dependencies: [vbi_engine_dep, base_dep],
  kwargs: plugin_settings)
built_plugins += 'vbi'

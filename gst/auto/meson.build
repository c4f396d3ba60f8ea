# SPDX-License-Identifier: LGPL-2.1-or-later
plugin_libraries += shared_module('gstanalogtvauto',
  'branch.cpp',
  'gstcvbsdec.cpp',
  'plugin.cpp',
  dependencies: base_dep,
  kwargs: plugin_settings)
built_plugins += 'auto'

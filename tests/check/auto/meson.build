# SPDX-License-Identifier: LGPL-2.1-or-later
if 'composite' in built_plugins and 'tdm' in built_plugins
  checks = ['cvbsdec']
endif
if every_plugin_built
  checks += ['alignment', 'source']
  check_deps = [alignment_engine_dep]
endif

# SPDX-License-Identifier: LGPL-2.1-or-later
checks = ['channel', 'channel_kernels', 'colour_signals', 'equipment', 'lock',
  'mixtures', 'out', 'signals']
if 'tdm' in built_plugins and 'sis' in built_plugins
  checks += 'compressed'
endif
check_deps = [link_engine_dep]

# Measures the manual's table of what the lock withstands.
executable('lock-limits', meson.project_source_root() / 'tools/figures/lock_limits.cpp',
  dependencies: [link_engine_dep, support_dep], override_options: ['optimization=1'])

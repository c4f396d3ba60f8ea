# SPDX-License-Identifier: LGPL-2.1-or-later
# The signals come from the studio plugin's generator.
if 'studio' in built_plugins
  checks = ['kernels', 'scope']
  check_deps = [scope_engine_dep]
endif

# SPDX-License-Identifier: LGPL-2.1-or-later
checks = ['testsrc', 'denoise', 'meter', 'meter_element', 'stack', 'switch', 'effects']
if 'composite' in built_plugins and 'sis' in built_plugins
  checks += 'plant'
endif
if 'tdm' in built_plugins and 'sis' in built_plugins and 'composite' in built_plugins
  checks += 'compressed'
endif
check_deps = [studio_engine_dep, dependency('gstreamer-controller-1.0', kwargs: gst_lookup)]

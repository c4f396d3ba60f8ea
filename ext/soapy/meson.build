# SPDX-License-Identifier: LGPL-2.1-or-later
soapy_dep = dependency('SoapySDR', version: '>= 0.8', required: get_option('soapy'),
  method: 'pkg-config', include_type: 'system')
if not soapy_dep.found()
  subdir_done()
endif

plugin_libraries += shared_module('gstanalogtvsoapy',
  'gstsdrsink.cpp',
  'gstsdrsrc.cpp',
  'plugin.cpp',
  'radio.cpp',
  'radio_element.cpp',
  dependencies: [base_dep, soapy_dep],
  kwargs: plugin_settings)
built_plugins += 'soapy'

# SPDX-License-Identifier: LGPL-2.1-or-later
# No packaged driver streams without hardware. SOAPY_SDR_PLUGIN_PATH leads to this one.
test_radio = shared_module('test_radio', 'test_radio.cpp', dependencies: soapy_dep,
  override_options: ['optimization=1'])
plugin_libraries += test_radio

checks = ['radios']

# SPDX-License-Identifier: LGPL-2.1-or-later
# The base classes are tested through the composite encoders.
if 'composite' in built_plugins
  checks = ['picture_fitting', 'picture_formats', 'encoder_timing', 'tags', 'timing']
endif

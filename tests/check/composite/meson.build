# SPDX-License-Identifier: LGPL-2.1-or-later
checks = ['encoders', 'decoders', 'decoded_pictures', 'comb_kernels', 'motion', 'secam', 'systems',
  'tall_pictures']
check_deps = [composite_engine_dep]

# For tools/fit/motion.py.
shared_module('motion-examples', meson.project_source_root() / 'tools/fit/motion_examples.cpp',
  dependencies: composite_engine_dep, build_by_default: false)

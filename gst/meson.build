# SPDX-License-Identifier: LGPL-2.1-or-later
source_root = include_directories('.', '../ext')

# Highway compiles a file once for each target by having it include itself, which only one file of a
# unity build can do.
kernel_settings = {'gnu_symbol_visibility': 'hidden', 'override_options': ['unity=off']}
kernel_args = []
if cpp.get_id() == 'gcc'
  # This pass makes a loop copy each of its integer vector sums at every turn.
  kernel_args += '-fno-tree-pre'
endif
if get_option('b_sanitize').contains('undefined')
  # These checks force every vector into memory. AddressSanitizer still watches the loads and stores.
  kernel_args += '-fno-sanitize=null,alignment,object-size,pointer-overflow'
endif
kernel_settings += {'cpp_args': kernel_args}

subdir('core')
subdir('base')

# SPDX-License-Identifier: LGPL-2.1-or-later
source_root = include_directories('.', '../ext')

# Highway compiles a file once for each target by having it include itself, which only one file of a
# unity build can do.
kernel_settings = {'gnu_symbol_visibility': 'hidden', 'override_options': ['unity=off']}
if get_option('b_sanitize').contains('undefined')
  # These checks force every vector into memory. AddressSanitizer still watches the loads and stores.
  kernel_settings += {'cpp_args': '-fno-sanitize=null,alignment,object-size,pointer-overflow'}
endif

subdir('core')
subdir('base')

# SPDX-License-Identifier: LGPL-2.1-or-later
source_root = include_directories('.', '../ext')

# Highway compiles a file once for each target by having it include itself, which only one file of a
# unity build can do.
kernel_settings = {'gnu_symbol_visibility': 'hidden', 'override_options': ['unity=off']}

subdir('core')
subdir('base')

# SPDX-License-Identifier: LGPL-2.1-or-later
source_root = include_directories('.', '../ext')

subdir('core')
subdir('base')

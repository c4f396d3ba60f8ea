# SPDX-License-Identifier: LGPL-2.1-or-later
checks = ['files', 'flac', 'source']
check_deps = [capture_engine_dep]

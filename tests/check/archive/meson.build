# SPDX-License-Identifier: LGPL-2.1-or-later
checks = ['captions', 'ffv1', 'sink']
check_deps = [archive_engine_dep]

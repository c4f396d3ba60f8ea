# SPDX-License-Identifier: LGPL-2.1-or-later
checks = ['long_run', 'threads', 'timelines']

# SPDX-License-Identifier: LGPL-2.1-or-later
checks = ['long_run', 'parallel_frames', 'threads', 'timelines']

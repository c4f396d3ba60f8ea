# SPDX-License-Identifier: LGPL-2.1-or-later
checks = ['fixed_point', 'frame_follower', 'int16_kernels', 'kernels', 'long_filter', 'task_queue', 'thread_budget', 'worker_pool']

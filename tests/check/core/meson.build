# SPDX-License-Identifier: LGPL-2.1-or-later
checks = ['fixed_point', 'kernels', 'task_queue', 'worker_pool']

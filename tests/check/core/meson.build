# SPDX-License-Identifier: LGPL-2.1-or-later
checks = ['kernels', 'task_queue', 'worker_pool']

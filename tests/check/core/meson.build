# SPDX-License-Identifier: LGPL-2.1-or-later
checks = ['int16_kernels', 'kernels', 'worker_pool']

checks = ['kernels']

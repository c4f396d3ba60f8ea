checks = ['long_run', 'threads', 'timelines']

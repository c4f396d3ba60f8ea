checks = ['channel', 'lock', 'out', 'signals']
check_deps = [link_engine_dep]

checks = ['channel']
check_deps = [link_engine_dep]

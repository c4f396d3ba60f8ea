checks = ['signal']
check_deps = [tdm_engine_dep]

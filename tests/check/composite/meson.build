checks = ['encoders']
check_deps = [composite_engine_dep]

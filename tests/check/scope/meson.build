# The signals come from the studio plugin's generator.
if 'studio' in built_plugins
  checks = ['scope']
  check_deps = [scope_engine_dep]
endif

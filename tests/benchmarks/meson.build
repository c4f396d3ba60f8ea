# SPDX-License-Identifier: LGPL-2.1-or-later
if python.found() and every_plugin_built
  foreach name : ['speed', 'memory']
    benchmark(name, python, args: ['-B', files('benchmark.py'), name], env: test_variables,
      depends: plugin_libraries, timeout: 3600, verbose: true)
  endforeach
endif

# SPDX-License-Identifier: LGPL-2.1-or-later
if python.found() and every_plugin_built
  benchmark_env = environment(test_variables)
  benchmark_env.prepend('PATH', meson.project_build_root() / 'tools/analogtv')
  foreach name : ['speed', 'memory', 'archive', 'ffv1']
    benchmark(name, python, args: ['-B', files('benchmark.py'), name], env: benchmark_env,
      depends: plugin_libraries, timeout: 3600, verbose: true)
  endforeach
  digital_disc = executable('digital_disc', 'digital_disc.cpp', link_with: media_bench,
    dependencies: support_dep, build_by_default: false)
  foreach name, script : {'digital-sound': 'digital_sound.py', 'stacking': 'stacking.py'}
    benchmark(name, python, args: ['-B', files(script), digital_disc], env: benchmark_env,
      depends: plugin_libraries, timeout: 3600, verbose: true)
  endforeach
endif

# SPDX-License-Identifier: LGPL-2.1-or-later
if python.found() and every_plugin_built
  foreach name : ['demo', 'examples', 'hacktv', 'host', 'interface', 'layout', 'limits',
    'recipes', 'repeatable']
    test(name, python, args: ['-B', files('test_' + name + '.py')],
      env: test_variables + {'ANALOGTV_BUILD': meson.project_build_root()},
      depends: [plugin_libraries, push_and_pull], suite: 'scripts', timeout: 1800)
  endforeach
endif

# SPDX-License-Identifier: LGPL-2.1-or-later
# It is the plugins that the memory checks are for. Making test signals under them takes far longer.
check_args = get_option('b_sanitize').contains('address') ? ['-fno-sanitize=all'] : []

subdir('support')

# Each folder's meson.build lists its programs in `checks`, and what they link in `check_deps`.
foreach folder : ['core', 'base'] + built_plugins + (every_plugin_built ? ['conformance', 'stress'] : [])
  checks = []
  check_deps = []
  subdir(folder)

  foreach check : checks
    name = folder + '-' + check
    program = executable(name, folder / check + '.cpp', dependencies: [support_dep, check_deps],
      cpp_args: check_args, override_options: ['optimization=1'])
    test(name, program, env: test_variables, depends: plugin_libraries, suite: ['check', folder],
      timeout: 1800)
  endforeach
endforeach

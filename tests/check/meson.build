# SPDX-License-Identifier: LGPL-2.1-or-later
# It is the plugins that the memory checks are for. Making test signals under them takes far longer.
check_args = get_option('b_sanitize').contains('address') ? ['-fno-sanitize=all'] : []

subdir('support')

# Each folder's meson.build lists its programs in `checks`, and what they link in `check_deps`.
check_programs = []
check_sources = []
every_check_dep = [support_dep]
foreach folder : ['core', 'base'] + built_plugins + (every_plugin_built ? ['conformance', 'restoring', 'stress'] : [])
  checks = []
  check_deps = []
  subdir(folder)

  every_check_dep += check_deps
  foreach check : checks
    source = folder / check + '.cpp'
    check_sources += source
    check_programs += {'folder': folder, 'name': folder + '-' + check, 'source': source, 'deps': check_deps}
  endforeach
endforeach

# Only the files of one target can share a precompiled header.
check_objects = static_library('checks', check_sources, cpp_pch: 'support/precompiled.h',
  dependencies: every_check_dep, cpp_args: check_args, pic: get_option('b_pie'),
  override_options: ['optimization=1', 'unity=off'], build_by_default: false)

foreach check : check_programs
  program = executable(check['name'], objects: check_objects.extract_objects(check['source']),
    dependencies: [support_dep, check['deps']], link_language: 'cpp')
  # The longest start first, so that none is left running alone at the end.
  test(check['name'], program, env: test_variables, depends: plugin_libraries,
    suite: ['check', check['folder']], timeout: 1800,
    priority: check['folder'] in ['conformance', 'stress'] ? 1 : 0)
endforeach

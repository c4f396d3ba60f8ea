# SPDX-License-Identifier: LGPL-2.1-or-later
if python.found() and every_plugin_built and programs.length() > 0
  # The data recipes use three plugins of gst-plugins-bad, and so they need a registry of their own.
  with_data_plugins = {
    'GST_PLUGIN_LOADING_WHITELIST':
      test_variables['GST_PLUGIN_LOADING_WHITELIST'] + ':closedcaption:teletext:timecode',
    'GST_REGISTRY_1_0': meson.current_build_dir() / 'registry.bin',
  }
  foreach name : ['archive', 'command', 'demo', 'disc_order', 'disc_sound', 'examples', 'failures', 'hacktv', 'health', 'host',
    'interface', 'layout', 'limits', 'long_jobs', 'live', 'parts', 'play', 'projection',
    'recipes', 'repeatable', 'restoration', 'tape_sound', 'vbi']
    variables = test_variables + (name in ['archive', 'command', 'recipes', 'restoration', 'vbi'] ? with_data_plugins : {})
    test(name, python, args: ['-B', files('test_' + name + '.py')],
      env: variables + {'ANALOGTV_BUILD': meson.project_build_root()},
      depends: [plugin_libraries, programs, push_and_pull], suite: 'scripts', timeout: 1800,
      priority: name in ['archive', 'command', 'demo', 'failures', 'parts', 'recipes'] ? 1 : 0)
  endforeach
endif

test_root = include_directories('check')

# Tests load the plugins of this build, and keep their registry to themselves.
test_variables = {
  'GST_PLUGIN_PATH_1_0': meson.project_build_root() / 'gst' + ':' + meson.project_build_root() / 'ext',
  'GST_REGISTRY_1_0': meson.current_build_dir() / 'registry.bin',
  'CK_DEFAULT_TIMEOUT': '600',
}

subdir('check')

# SPDX-License-Identifier: LGPL-2.1-or-later
test_root = include_directories('check')

# Tests load the plugins of this build and of the packages that we need, whatever else is installed,
# and keep their registry to themselves.
test_variables = {
  'GST_PLUGIN_PATH_1_0': meson.project_build_root() / 'gst' + ':' + meson.project_build_root() / 'ext',
  'GST_PLUGIN_LOADING_WHITELIST':
    'gstreamer:gst-plugins-base:gst-plugins-good:gst-libav:' + meson.project_name(),
  'GST_REGISTRY_1_0': meson.current_build_dir() / 'registry.bin',
  'SOAPY_SDR_PLUGIN_PATH': meson.current_build_dir() / 'check/soapy',
  'CK_DEFAULT_TIMEOUT': '600',
}

# Debian's own Python has the GStreamer bindings, even where another comes first on the path.
python = find_program('/usr/bin/python3', 'python3', native: true, required: false)
every_plugin_built = built_plugins.length() == plugin_folders.length()

subdir('check')
subdir('examples')
subdir('scripts')
subdir('benchmarks')
if get_option('fuzzers')
  subdir('fuzz')
endif

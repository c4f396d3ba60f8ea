source_root = include_directories('.', '../ext')

subdir('core')
subdir('base')

# One shared library for all plugins, so that each GObject type registers once.
shared_code = shared_library('analogtv', core_sources, base_sources,
  include_directories: source_root,
  dependencies: [gst_deps, orc_dep, hwy_dep, threads_dep],
  install: true,
  install_dir: private_libdir)

# Engines take `core_dep`, which leaves GStreamer's headers out of their reach.
core_dep = declare_dependency(link_with: shared_code, include_directories: source_root,
  dependencies: [orc_dep, hwy_dep, threads_dep])
base_dep = declare_dependency(dependencies: [core_dep, gst_deps])

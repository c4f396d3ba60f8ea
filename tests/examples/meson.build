# SPDX-License-Identifier: LGPL-2.1-or-later
# An application needs only GStreamer: the plugins are found at run time.
push_and_pull = executable('push_and_pull', 'push_and_pull.cpp',
  dependencies: [gst_deps, dependency('gstreamer-app-1.0', kwargs: gst_lookup)])

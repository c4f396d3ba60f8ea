# SPDX-License-Identifier: LGPL-2.1-or-later
checks = ['elements', 'systems', 'timing']
check_deps = [dependency('gstreamer-controller-1.0', kwargs: gst_lookup)]

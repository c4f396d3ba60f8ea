# SPDX-License-Identifier: LGPL-2.1-or-later
checks = ['encoders', 'decoders', 'decoded_pictures', 'separator_kernels', 'secam', 'systems']
check_deps = [composite_engine_dep]

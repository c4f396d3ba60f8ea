# SPDX-License-Identifier: LGPL-2.1-or-later
fuzz_support = static_library('fuzz_support', 'damage.cpp', dependencies: support_dep)

foreach name : ['capture_files', 'cvbslock', 'decoders', 'sisdec', 'tbc_metadata', 'tdmexpand', 'timelines']
  executable('fuzz-' + name, name + '.cpp', link_whole: fuzz_support, dependencies: support_dep,
    link_args: '-fsanitize=fuzzer')
endforeach

if 'rf' in built_plugins
  executable('fuzz-tvdemod', 'tvdemod.cpp', link_whole: fuzz_support, link_with: rf_bench,
    dependencies: support_dep, link_args: '-fsanitize=fuzzer')
endif

if 'vbi' in built_plugins
  executable('fuzz-vbi', 'vbi.cpp', link_whole: fuzz_support,
    dependencies: [support_dep, vbi_engine_dep], link_args: '-fsanitize=fuzzer')
endif

if is_variable('media_bench')
  executable('fuzz-media', 'media.cpp', link_whole: fuzz_support, link_with: media_bench,
    dependencies: support_dep, link_args: '-fsanitize=fuzzer')
  foreach name : ['ac3_symbols', 'efm_runs']
    executable('fuzz-' + name, name + '.cpp', link_with: media_bench,
      dependencies: [support_dep, media_engine_dep], link_args: '-fsanitize=fuzzer')
  endforeach
  if 'studio' in built_plugins
    executable('fuzz-efm_stack', 'efm_stack.cpp', link_with: media_bench,
      dependencies: [support_dep, studio_engine_dep], link_args: '-fsanitize=fuzzer')
  endif
endif

if 'archive' in built_plugins
  executable('fuzz-captions', 'captions.cpp', link_whole: fuzz_support,
    dependencies: [support_dep, archive_engine_dep], link_args: '-fsanitize=fuzzer')
endif

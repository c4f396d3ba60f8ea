# SPDX-License-Identifier: LGPL-2.1-or-later
project('gst-plugins-analogtv', 'c', 'cpp',
  version: '0.1.0',
  license: 'LGPL-2.1-or-later',
  meson_version: '>= 1.0',
  default_options: ['cpp_std=c++20', 'buildtype=release', 'warning_level=2', 'werror=true'])

cpp = meson.get_compiler('cpp')

# As system headers, dependencies do not trip our warnings.
gst_lookup = {'version': '>= 1.22', 'include_type': 'system'}
gst_deps = []
foreach name : ['gstreamer', 'gstreamer-base', 'gstreamer-video', 'gstreamer-audio']
  gst_deps += dependency(name + '-1.0', kwargs: gst_lookup)
endforeach
orc_dep = dependency('orc-0.4', version: '>= 0.4.33', include_type: 'system',
  default_options: ['werror=false', 'tests=disabled', 'examples=disabled', 'benchmarks=disabled'])

hwy_dep = dependency('libhwy', version: '>= 1.0.3', include_type: 'system', required: false)
if not hwy_dep.found()
  cmake = import('cmake')
  hwy_options = cmake.subproject_options()
  hwy_options.add_cmake_defines({'BUILD_SHARED_LIBS': true, 'BUILD_TESTING': false,
    'HWY_ENABLE_CONTRIB': false, 'HWY_ENABLE_EXAMPLES': false, 'HWY_ENABLE_TESTS': false})
  hwy_options.set_override_option('werror', 'false')
  hwy = cmake.subproject('highway', options: hwy_options)
  # Its own dependency object would pass its version script on to us.
  hwy_dep = declare_dependency(link_with: hwy.target('hwy'), compile_args: '-DHWY_SHARED_DEFINE',
    include_directories: hwy.include_directories('hwy')).as_system()
endif

libav_deps = [declare_dependency(compile_args: '-D__STDC_CONSTANT_MACROS')]
has_libav = true
foreach name, version : {'avformat': '59.27', 'avcodec': '59.37', 'avfilter': '8.44', 'avutil': '57.28'}
  libav_deps += dependency('lib' + name, version: '>= ' + version, include_type: 'system', required: false)
  has_libav = has_libav and libav_deps[-1].found()
endforeach

threads_dep = dependency('threads')
orcc = find_program('orcc')

add_project_arguments(
  '-DPACKAGE="@0@"'.format(meson.project_name()),
  '-DPACKAGE_VERSION="@0@"'.format(meson.project_version()),
  # Kernels keep arrays of vectors, which the sizeless SVE types forbid; NEON serves those CPUs.
  '-DHWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)',
  '-Wshadow', '-Wno-missing-field-initializers', '-fno-math-errno',
  # GStreamer's macros mix its enumerations.
  cpp.get_supported_arguments('-Wno-psabi', '-Wno-deprecated-enum-enum-conversion'),
  language: 'cpp')
if cpp.get_id() == 'gcc' and cpp.version().version_compare('< 13')
  # GCC bug 105329: a false alarm on adding a literal to a std::string.
  add_project_arguments('-Wno-restrict', language: 'cpp')
endif
# The only C is what orcc writes.
add_project_arguments('-Wno-sign-compare', language: 'c')

# `orc_sources.process('x.orc')` and `orc_headers.process('x.orc')` give x_orc.c and x_orc.h.
orc_arguments = ['--include', 'stdint.h', '-o', '@OUTPUT@', '@INPUT@']
orc_sources = generator(orcc, output: '@BASENAME@_orc.c',
  arguments: ['--implementation', '--lazy-init'] + orc_arguments)
orc_headers = generator(orcc, output: '@BASENAME@_orc.h', arguments: ['--header'] + orc_arguments)

# Each plugin carries its own C++ run time, and exports only GStreamer's entry points. A shared one
# would unwind our exceptions with libgcc, libunwind or half of each, as the host happened to load
# them, and the mixture aborts. Sanitizers need to see the shared one.
exports = meson.project_source_root() / 'gst/plugin.map'
plugin_link_args = []
if get_option('b_sanitize') == 'none'
  plugin_link_args = ['-static-libstdc++', '-static-libgcc', '-Wl,--gc-sections',
    '-Wl,--version-script=' + exports]
endif

subdir('gst')

plugin_settings = {
  'install': true,
  'install_dir': get_option('libdir') / 'gstreamer-1.0',
  'link_args': plugin_link_args,
  'link_depends': exports,
  'link_whole': simd_limit,
  'gnu_symbol_visibility': 'hidden',
}

# Each plugin's folder adds its name to `built_plugins` and its library to `plugin_libraries`.
built_plugins = []
plugin_libraries = []
fs = import('fs')
plugin_folders = ['gst/composite', 'gst/sis', 'gst/tdm', 'gst/link', 'gst/studio', 'gst/rf',
  'gst/media', 'gst/auto', 'gst/vbi', 'ext/tbc', 'ext/scope', 'ext/soapy', 'ext/capture',
  'ext/archive']
foreach folder : plugin_folders
  if get_option(fs.name(folder)).allowed()
    subdir(folder)
  endif
endforeach

programs = []
command_deps = [
  dependency('cairo', version: '>= 1.16', include_type: 'system', required: false),
  dependency('flac', version: '>= 1.4', include_type: 'system', required: false),
]
if get_option('command').require(has_libav and command_deps[0].found() and command_deps[1].found(),
    error_message: 'it needs FFmpeg 5.1, Cairo 1.16 and FLAC 1.4, or later').allowed()
  subdir('tools/analogtv')
endif

if plugin_libraries.length() > 0
  alias_target('plugins', plugin_libraries + programs)
endif

gst_check_dep = dependency('gstreamer-check-1.0', required: get_option('tests'), kwargs: gst_lookup)
if gst_check_dep.found()
  subdir('tests')
endif

summary('Plugins', built_plugins, list_sep: ', ')

# SPDX-License-Identifier: LGPL-2.1-or-later
# shellcheck shell=bash
# What the scripts share: finding the project, installing packages and building.

project_root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
# shellcheck source=scripts/lib/packages.sh
source "$project_root/scripts/lib/packages.sh"

die() {
  echo "${0##*/}: $*" >&2
  exit 1
}

# Shows a command's output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1) && return
  printf '%s\n' "$output" >&2
  return 1
}

install_packages() {
  # Other systems bring their own packages; Meson names any that is missing.
  command -v dpkg-query >/dev/null || return 0

  local package missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0

  if ((EUID != 0)); then
    command -v sudo >/dev/null || die "as root, run: apt-get install ${missing[*]}"
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}"
  quietly "${as_root[@]}" apt-get update || echo "Going on with the package lists at hand." >&2
  quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y --no-install-recommends "${missing[@]}" || die "could not install packages"
}

# configure_build FOLDER [MESON OPTION]...
configure_build() {
  local folder=$1
  shift
  [[ -f $folder/build.ninja ]] && return
  echo "Configuring ${folder#"$project_root"/}"
  quietly meson setup "$@" "$folder" "$project_root" || die "could not configure the build"
}

# As a unity build, it reads the standard headers once for each library, and not for each file.
unity_options=(-Dunity=on -Dunity_size=100)

# compile FOLDER [TARGET]...
compile() {
  local folder=$1
  shift
  if [[ -t 1 ]]; then
    ninja -C "$folder" "$@" || die "the build failed"
  else
    echo "Building in ${folder#"$project_root"/}"
    quietly ninja -C "$folder" "$@" || die "the build failed"
  fi
}

# configure_sanitized_build FOLDER SANITIZERS [MESON OPTION]...: with Clang, which links a sanitizer's
# run time into programs and not into libraries. CXXFLAGS adds flags.
configure_sanitized_build() {
  local cache
  cache=$(command -v ccache) || true
  CC="$cache clang" CXX="$cache clang++" \
    CXXFLAGS="-gline-tables-only -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS ${CXXFLAGS:-}" \
    configure_build "$1" "-Db_sanitize=$2" -Db_lundef=false -Doptimization=2 \
    "${unity_options[@]}" -Dcommand=disabled "${@:3}"
}

# The tests and the fuzzers share one build, since it takes longer to make than they take to run.
# Tracing each comparison in the sample loops would leave a fuzzer time for very few inputs.
configure_address_build() {
  local flags="-fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp"
  # Kernels that this processor cannot run need not be built.
  grep -qw avx512f /proc/cpuinfo || flags+=" -DHWY_BROKEN_TARGETS=HWY_AVX3"
  CXXFLAGS=$flags \
    configure_sanitized_build "$project_root/build-fuzz" address,undefined -Dfuzzers=true
}

# Threads meet in the same way at every vector width, so one width is enough.
configure_thread_build() {
  CXXFLAGS="-DHWY_BROKEN_TARGETS=HWY_SSE4+HWY_AVX3" \
    configure_sanitized_build "$project_root/build-thread" thread
}

# The tracer warns at the end of each test, which gst-check counts as a failure.
with_leak_tracer() {
  GST_TRACERS=leaks GST_DEBUG=GST_TRACER:7 GST_DEBUG_NO_COLOR=1 "$@"
}

use_sanitizer_environment() {
  # GStreamer's scanner has no sanitizer run time, so it could not load such plugins.
  export GST_REGISTRY_FORK=no G_SLICE=always-malloc
  export LSAN_OPTIONS=suppressions=$project_root/tests/leaks.supp:print_suppressions=0
  export TSAN_OPTIONS=halt_on_error=1:report_mutex_bugs=0:suppressions=$project_root/tests/threads.supp
}

# register_stock_plugins REGISTRY: so that a sanitized program need not load other projects' libraries
# to scan them, and be judged for what they do. The list is that of tests/meson.build.
register_stock_plugins() {
  export GST_PLUGIN_LOADING_WHITELIST=gstreamer:gst-plugins-base:gst-plugins-good:gst-libav:gst-plugins-analogtv
  GST_REGISTRY_FORK=yes GST_REGISTRY_1_0=$1 GST_PLUGIN_PATH_1_0='' quietly gst-inspect-1.0 fakesink
}

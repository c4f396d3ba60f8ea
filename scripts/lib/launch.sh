# SPDX-License-Identifier: LGPL-2.1-or-later
# shellcheck shell=bash
# Running gst-launch-1.0 so that the user can follow along. Needs setup.sh.

# Builds the plugins, unless ANALOGTV_BUILD names a finished build.
set_up_plugins() {
  local build=${ANALOGTV_BUILD:-${project_root:?}/build}
  if [[ -z ${ANALOGTV_BUILD:-} ]]; then
    install_packages "${build_packages[@]:?}" "${run_packages[@]:?}"
    configure_build "$build"
    compile "$build" plugins
  fi
  export GST_PLUGIN_PATH=$build${GST_PLUGIN_PATH:+:$GST_PLUGIN_PATH}
  printf 'To run these pipelines yourself, first:\n  export GST_PLUGIN_PATH=%q\n' "$build"
}

# A file's name as a property, quoted for gst-launch-1.0 where it must be.
location() {
  local name=$1
  if [[ $name =~ [^[:alnum:]_./+-] ]]; then
    name=${name//\\/\\\\}
    name=\"${name//\"/\\\"}\"
  fi
  printf 'location=%s' "$name"
}

print_command() {
  local word line=' '
  for word in "$@"; do
    [[ $word =~ ^[[:alnum:]_./,:=@!+-]+$ ]] || word=\'${word//\'/\'\\\'\'}\'
    if ((${#line} + ${#word} > 96)); then
      printf '%s \\\n' "$line"
      line='     '
    fi
    line+=" $word"
  done
  printf '%s\n' "$line"
}

# launch TITLE PIPELINE...: Ctrl-C ends the stream in good order, and then the script.
launch() {
  local title=$1 interrupted=false status=0
  shift
  printf '\n%s:\n' "$title"
  print_command gst-launch-1.0 -e "$@"

  trap 'interrupted=true' INT
  gst-launch-1.0 -q -e "$@" || status=$?
  trap - INT

  if $interrupted; then
    echo "Stopped. What was recorded until now is complete and plays." >&2
    exit 130
  fi
  ((status == 0)) || die "${title,} failed"
}

# SPDX-License-Identifier: LGPL-2.1-or-later
# shellcheck shell=bash disable=SC2034
# Finding out what a file holds. The results are variables for the calling script. Needs setup.sh.

# Sets has_video, has_sound, width, height, duration_ms and sound_rate.
probe_media() {
  local report
  report=$(LC_ALL=C gst-discoverer-1.0 --timeout=60 "$(realpath "$1")" 2>/dev/null) || true
  has_video=false has_sound=false width=0 height=0 duration_ms=0 sound_rate=0
  [[ ! $report =~ \ video(\(image\))?\ \#[0-9]+: ]] || has_video=true
  [[ ! $report =~ \ audio\ \#[0-9]+: ]] || has_sound=true
  [[ ! $report =~ Width:\ ([0-9]+) ]] || width=${BASH_REMATCH[1]}
  [[ ! $report =~ Height:\ ([0-9]+) ]] || height=${BASH_REMATCH[1]}
  [[ ! $report =~ Sample\ rate:\ ([0-9]+) ]] || sound_rate=${BASH_REMATCH[1]}
  is_lossless_grey=false
  [[ ! $report =~ (FFV1|FFMpeg\ v1).*Depth:\ 16 ]] || is_lossless_grey=true
  if [[ $report =~ Duration:\ ([0-9]+):([0-9]+):([0-9]+)\.([0-9]{3}) ]]; then
    local -a part=("${BASH_REMATCH[@]}")
    duration_ms=$((((10#${part[1]} * 60 + 10#${part[2]}) * 60 + 10#${part[3]}) * 1000 + 10#${part[4]}))
  fi
}

# Sets kind to tbc, raw, capture, waveform or clip; for raw, also fills in format and rate.
probe_input() {
  local name=${1##*/}
  local extension=${name##*.}
  case ${extension,,} in
    tbc | tbcy) kind=tbc && return ;;
    u8 | r8) format=${format:-u8} ;;
    s8) format=${format:-s8} ;;
    u16 | r16) format=${format:-u16le} ;;
    s16) format=${format:-s16le} ;;
    f32) format=${format:-f32le} ;;
  esac
  if [[ -n ${format:-} ]]; then
    kind=raw
    [[ -n ${rate:-} || ! $name =~ (^|[^0-9])([1-9][0-9]{6,7})\.[^.]*$ ]] || rate=${BASH_REMATCH[2]}
    rate=${rate:-28636363}
    return
  fi

  probe_media "$1"
  if $has_video && $is_lossless_grey && ((height == 525 || height == 625)); then
    kind=waveform
  elif $has_video; then
    kind=clip
  elif $has_sound && [[ ${extension,,} =~ ^(flac|oga|ldf|wav)$ ]]; then
    kind=capture
  elif $has_sound; then
    die "$1: it has sound but no picture"
  else
    die "$1: not a clip or capture that can be read (for raw samples, give --format and --rate)"
  fi
}

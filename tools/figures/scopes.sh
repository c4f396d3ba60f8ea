#!/usr/bin/env bash
# SPDX-License-Identifier: LGPL-2.1-or-later
# usage: tools/figures/scopes.sh
# Remakes the manual's pictures of the scopes and of the test patterns, from the plugins in build/.
set -euo pipefail
cd "$(dirname "$0")/../.."
export GST_PLUGIN_PATH=$PWD/build/gst:$PWD/build/ext

# usage: sheet FILE COLUMNS WIDTH HEIGHT PIPELINE...
# Lays out the first picture of each pipeline, at that size.
sheet() {
  local file=$1 columns=$2 width=$3 height=$4 index=0 places='' inputs=''
  local column row pipeline words
  shift 4
  for pipeline; do
    column=$((index % columns)) row=$((index / columns))
    places+=" sink_$index::xpos=$((column * width)) sink_$index::ypos=$((row * height))"
    inputs+=" $pipeline ! video/x-raw,width=$width,height=$height,pixel-aspect-ratio=1/1"
    inputs+=" ! videoconvert ! video/x-raw,format=BGRx ! sheet.sink_$index"
    index=$((index + 1))
  done
  read -ra words <<<"compositor name=sheet background=black $places $inputs"
  gst-launch-1.0 -q "${words[@]}" sheet. ! video/x-raw,format=BGRx \
    ! videoconvert ! video/x-raw,format=Y444,colorimetry=1:4:7:1 \
    ! jpegenc quality=76 snapshot=true ! filesink location="docs/images/$file"
}

ntsc='cvbstestsrc num-buffers=1'
pal="$ntsc ! video/x-raw,height=625"

sheet waveform-monitor.jpg 2 560 420 \
  "$ntsc ! cvbschannel snr=52 ! cvbsscope" \
  "$ntsc test-lines=true ! video/x-raw,height=625 ! cvbsscope sweep=two-line line=17 intensity=2" \
  "$ntsc pattern=field-square-wave ! cvbschannel tilt=10 snr=46 ! cvbsscope sweep=two-field" \
  "audiotestsrc num-buffers=4 ! sound.audio $pal ! sisenc name=sound ! cvbschannel snr=40 ! cvbsscope magnification=6"

sheet vectorscope.jpg 2 560 480 \
  "$ntsc pattern=smpte-bars ! cvbschannel snr=46 ! cvbsscope mode=vector" \
  "$pal ! cvbschannel snr=46 ! cvbsscope mode=vector"

patterns=()
for pattern in smpte-bars modulated-staircase multiburst pulse-and-bar crosshatch wedge; do
  patterns+=("$ntsc pattern=$pattern ! ntscdec ! videoconvert ! video/x-raw,format=Y444 ! videoscale add-borders=false")
done
sheet test-patterns.jpg 3 400 300 "${patterns[@]}"

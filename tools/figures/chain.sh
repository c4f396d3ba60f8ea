#!/usr/bin/env bash
# SPDX-License-Identifier: LGPL-2.1-or-later
# usage: tools/figures/chain.sh
# Remakes the README's picture, and that of the narrow link, from build/.
set -euo pipefail
cd "$(dirname "$0")/../.."
export ANALOGTV_BUILD=$PWD/build GST_PLUGIN_PATH=$PWD/build
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

to_jpeg=(videoconvert ! "video/x-raw,format=Y444,colorimetry=1:4:7:1" ! jpegenc quality=80 snapshot=true)

scripts/demo --seconds 2 --out "$scratch" >/dev/null
gst-launch-1.0 -q filesrc "location=$scratch/comparison.png" ! pngdec \
  ! "${to_jpeg[@]}" ! filesink location=docs/images/overview.jpg

scene=(videotestsrc num-buffers=1 pattern=smpte75 ! textoverlay "text=3.5 MHz" "font-desc=Sans,30"
  valignment=center ! "video/x-raw,width=720,height=576,framerate=25/1")
panel=(videoconvert ! deinterlace fields=top ! videoscale add-borders=false
  ! "video/x-raw,width=480,height=360" ! textoverlay "font-desc=Sans,26" shaded-background=true)
gst-launch-1.0 -q compositor name=all sink_1::xpos=480 sink_2::xpos=960 ! "${to_jpeg[@]}" \
  ! filesink location=docs/images/narrow-link.jpg \
  "${scene[@]}" ! palenc ! cvbschannel @preset=mir ! paldec ! "${panel[@]}" text=PAL ! all.sink_0 \
  "${scene[@]}" ! secamenc ! cvbschannel @preset=mir ! secamdec ! "${panel[@]}" text=SECAM \
  ! all.sink_1 \
  "${scene[@]}" ! tdmcompress channel-bandwidth=3500000 ! cvbschannel @preset=mir ! tdmexpand \
  ! "${panel[@]}" "text=Compressed components" ! all.sink_2

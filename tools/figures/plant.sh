#!/usr/bin/env bash
# SPDX-License-Identifier: LGPL-2.1-or-later
# usage: tools/figures/plant.sh
# Remakes the pictures of the effects and of the projection room, from build/.
set -euo pipefail
cd "$(dirname "$0")/../.."
export GST_PLUGIN_PATH=$PWD/build PATH=$PWD/build/tools/analogtv:$PATH

effects=("lever=0.35 wipe-pattern=diamond border-width=0.03 border-colour=0xff8000"
  "lever=0.3 wipe-pattern=circle softness=0.15 position-x=0.4 position-y=-0.3"
  "lever=0.5 modulation-depth=0.06 modulation-frequency=4 border-width=0.015"
  "spotlight-radius=0.3 spotlight-surround=0.35 softness=0.03 position-x=-0.3")
panels=()
for n in "${!effects[@]}"; do
  read -ra effect <<<"${effects[n]}"
  panels+=(cvbstestsrc num-buffers=1 pattern=smpte-bars ! "s$n.sink_0"
    videotestsrc num-buffers=1 pattern=pinwheel foreground-color=0xff20a0ff ! ntscenc ! "s$n.sink_1"
    cvbsswitch "name=s$n" transition=wipe next-input=1 "${effect[@]}" ! ntscdec ! videoconvert
    ! deinterlace fields=top ! videoscale add-borders=false
    ! "video/x-raw,width=360,height=270,pixel-aspect-ratio=1/1" ! "all.sink_$n")
done
gst-launch-1.0 -q compositor name=all sink_1::xpos=360 sink_2::xpos=720 sink_3::xpos=1080 \
  ! videoconvert ! "video/x-raw,format=Y444,colorimetry=1:4:7:1" ! jpegenc quality=80 snapshot=true \
  ! filesink location=docs/images/effects.jpg "${panels[@]}"

sed -n '/^\[room\]/,/^booth/p' docs/projection.md >build/hall.room
analogtv projection --room build/hall.room --plan docs/images/room.svg --force >/dev/null

#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Rolls pages of text up the picture, or crawls lines across it, and records the NTSC waveform.

usage: roll_and_crawl.py roll|crawl PIXELS_A_SECOND RECORDING.tbc PAGE...
"""

import math
import sys

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstController", "1.0")
from gi.repository import Gst, GstController  # noqa: E402

WIDTH, HEIGHT = 720, 480
# A picture for each field, so that the text moves smoothly.
FIELDS = f"video/x-raw,format=AYUV,width={WIDTH},height={HEIGHT},framerate=60000/1001"


def move(pad: Gst.Pad, axis: str, start: float, end: float, seconds: float) -> None:
    path = GstController.InterpolationControlSource(mode=GstController.InterpolationMode.LINEAR)
    path.set(0, start)
    path.set(round(seconds * Gst.SECOND), end)
    pad.add_control_binding(GstController.DirectControlBinding.new_absolute(pad, axis, path))


def record(rolls: bool, speed: float, recording: str, pages: list[str]) -> None:
    axis, size, place = ("ypos", HEIGHT, "center") if rolls else ("xpos", WIDTH, "bottom")
    travel = size * (len(pages) + 1)
    fields = math.ceil(travel / speed * 60000 / 1001)
    # Each page is drawn once, on nothing, and then only moved.
    pipeline = Gst.parse_launch(
        f"compositor name=keyer background=black ! {FIELDS},pixel-aspect-ratio=10/11 ! ntscenc !"
        " tbcsink name=output"
        + "".join(
            f" videotestsrc num-buffers=1 pattern=solid-color foreground-color=0 !"
            f" {FIELDS},pixel-aspect-ratio=10/11 !"
            f" textoverlay name=page{number} valignment={place} font-desc=Sans,24 !"
            f" imagefreeze num-buffers={fields} ! {FIELDS} ! keyer.sink_{number}"
            for number in range(len(pages))
        )
    )
    pipeline.get_by_name("output").set_property("location", recording)
    for number, text in enumerate(pages):
        pipeline.get_by_name(f"page{number}").set_property("text", text)
        start = size * (number + 1)
        pad = pipeline.get_by_name("keyer").get_static_pad(f"sink_{number}")
        move(pad, axis, start, start - travel, travel / speed)

    pipeline.set_state(Gst.State.PLAYING)
    wanted = Gst.MessageType.ERROR | Gst.MessageType.EOS
    message = pipeline.get_bus().timed_pop_filtered(Gst.CLOCK_TIME_NONE, wanted)
    pipeline.set_state(Gst.State.NULL)
    if message.type == Gst.MessageType.ERROR:
        sys.exit(message.parse_error()[0].message)


if __name__ == "__main__":
    if len(sys.argv) < 5 or sys.argv[1] not in ("roll", "crawl") or float(sys.argv[2]) <= 0:
        sys.exit(__doc__)
    Gst.init(None)
    record(sys.argv[1] == "roll", float(sys.argv[2]), sys.argv[3], sys.argv[4:])

#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Records the decoded picture of a raw NTSC capture, and prints the meter's readings.

usage: record_capture.py CAPTURE FORMAT RATE RECORDING.mkv      for instance: tape.u8 u8 28636363
"""

import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402


def print_readings(readings: Gst.Structure) -> None:
    names = (readings.nth_field_name(index) for index in range(readings.n_fields()))
    values = ((name, readings.get_value(name)) for name in names)
    print(", ".join(f"{name} {value:.1f}" for name, value in values if isinstance(value, float)))


def record(capture: str, sample_format: str, rate: int, recording: str) -> None:
    pipeline = Gst.parse_launch(
        f"filesrc name=input ! rawaudioparse pcm-format={sample_format} sample-rate={rate} "
        "num-channels=1 ! cvbslock ! cvbsmeter ! ntscdec ! video/x-raw,format=I422_10LE ! "
        "avenc_ffv1 ! matroskamux ! filesink name=output"
    )
    pipeline.get_by_name("input").set_property("location", capture)
    pipeline.get_by_name("output").set_property("location", recording)
    pipeline.set_state(Gst.State.PLAYING)

    wanted = Gst.MessageType.ELEMENT | Gst.MessageType.ERROR | Gst.MessageType.EOS
    try:
        while True:
            message = pipeline.get_bus().timed_pop_filtered(Gst.CLOCK_TIME_NONE, wanted)
            if message.type == Gst.MessageType.EOS:
                return
            if message.type == Gst.MessageType.ERROR:
                sys.exit(message.parse_error()[0].message)
            if message.has_name("cvbsmeter"):
                print_readings(message.get_structure())
    finally:
        pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    if len(sys.argv) != 5:
        sys.exit(__doc__)
    Gst.init(None)
    record(sys.argv[1], sys.argv[2], int(sys.argv[3]), sys.argv[4])

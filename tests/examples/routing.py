#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""A distribution switcher with talkback, exclusion and salvos, and a tour of what it does.

Each output station has a cvbsswitch, and each source an audiomixer that hears the stations which
are watching it. Here sources are shades of grey and microphones are tones, so that they can be told
apart. A real plant has cameras, microphones and live sinks in their places.
"""

import cmath
import struct

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

SOURCES = range(3)
STATIONS = range(2)
NOTHING = len(SOURCES)  # An input that does not exist is black.
QUEUE = "queue max-size-buffers=1"
SINK = "appsink sync=false max-buffers=1"
BUFFERS_IN_FLIGHT = 12


class Router:
    """The master control. `choose` is all that a station itself may do."""

    def __init__(self, plant: Gst.Pipeline) -> None:
        self.plant = plant
        self.routes = dict.fromkeys(STATIONS, NOTHING)
        self.excluded: set[tuple[int, int]] = set()
        self.before_salvo: dict[int, int] = {}
        for station in STATIONS:
            self.route(station, NOTHING)

    def route(self, station: int, source: int) -> None:
        """Overrides whatever the station chose. Its talkback follows."""
        if (station, source) in self.excluded:
            source = NOTHING
        self.routes[station] = source
        self.plant.get_by_name(f"switch{station}").set_property("active-input", source)
        for each in SOURCES:
            pad = self.plant.get_by_name(f"talkback{each}").get_static_pad(f"sink_{station}")
            pad.set_property("mute", each != source)

    def choose(self, station: int, source: int) -> None:
        if (station, source) not in self.excluded and station not in self.before_salvo:
            self.route(station, source)

    def exclude(self, station: int, source: int) -> None:
        self.excluded.add((station, source))
        self.route(station, self.routes[station])

    def salvo(self, routes: dict[int, int]) -> None:
        for station, source in routes.items():
            self.before_salvo.setdefault(station, self.routes[station])
            self.route(station, source)

    def restore(self) -> None:
        while self.before_salvo:
            self.route(*self.before_salvo.popitem())


def build_plant() -> Gst.Pipeline:
    parts = []
    for source in SOURCES:
        parts.append(
            f"videotestsrc pattern=solid-color foreground-color={0xFF404040 + 0x404040 * source} !"
            f" video/x-raw,framerate=25/1 ! palenc ! tee name=source{source}"
            f" audiomixer name=talkback{source} ! {SINK} name=earpiece{source}"
        )
    for station in STATIONS:
        parts.append(
            f"audiotestsrc freq={1000 * (station + 1)} volume=0.25 samplesperbuffer=480 !"
            f" audio/x-raw,format=F32LE,rate=48000,channels=1 ! tee name=microphone{station}"
            f" cvbsswitch name=switch{station} ! {SINK} name=monitor{station}"
        )
        for source in SOURCES:
            parts.append(f"source{source}. ! {QUEUE} ! switch{station}.sink_{source}")
            parts.append(f"microphone{station}. ! {QUEUE} ! talkback{source}.sink_{station}")
    return Gst.parse_launch(" ".join(parts))


def latest(plant: Gst.Pipeline, kind: str, numbers: range) -> list[bytes]:
    """What the sinks of one kind get, once all that was on its way has passed."""
    sinks = [plant.get_by_name(f"{kind}{number}") for number in numbers]
    for _ in range(BUFFERS_IN_FLIGHT):
        buffers = [sink.emit("pull-sample").get_buffer() for sink in sinks]
    return [buffer.extract_dup(0, buffer.get_size()) for buffer in buffers]


def source_seen(raster: bytes) -> str:
    row_bytes, black, white = 2 * 1136, 16384, 54016
    (code,) = struct.unpack_from("<H", raster, 100 * row_bytes + 2 * 600)
    quarters = round(4 * (code - black) / (white - black))
    return str(quarters - 1) if quarters else "-"


def stations_heard(sound: bytes) -> str:
    samples = memoryview(sound).cast("f")
    heard = []
    for station in STATIONS:
        step = 2j * cmath.pi * 1000 * (station + 1) / 48000
        level = 2 * abs(sum(x * cmath.exp(step * n) for n, x in enumerate(samples))) / len(samples)
        if level > 1e-5:
            heard.append(f"{station} at {level / 0.25:.2f}")
    return " and ".join(heard) or "-"


def tour() -> None:
    plant = build_plant()
    router = Router(plant)

    def show(step: str) -> None:
        seen = ", ".join(map(source_seen, latest(plant, "monitor", STATIONS)))
        heard = ", ".join(map(stations_heard, latest(plant, "earpiece", SOURCES)))
        print(f"{step}: stations see {seen}; sources hear {heard}")

    plant.set_state(Gst.State.PLAYING)
    try:
        router.choose(0, 0)
        router.choose(1, 1)
        show("chosen")
        router.choose(0, 2)
        show("changed")
        router.salvo({0: 1, 1: 1})
        router.choose(0, 0)
        show("salvo")
        router.restore()
        show("restored")
        router.exclude(0, 2)
        router.choose(0, 2)
        show("excluded")
    finally:
        plant.set_state(Gst.State.NULL)


if __name__ == "__main__":
    Gst.init(None)
    tour()

# SPDX-License-Identifier: LGPL-2.1-or-later
"""What three copies gain, beside ld-disc-stacker if it is installed, and what stacking costs.

usage: stacking.py DIGITAL-DISC-PROGRAM

Both stackers get the same .tbc files, which start on the same frame, as the peer needs.
"""

import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
from benchmark import AVX2, DISC, LAUNCH, NOISY, RF, best_cost, cost_of, scene

RATE, FRAMES = 28636363, 8
PEER_MODES = {"its default": "", "its mean": "--mode 0"}
SHORT, LONG, FAR = 10, 130, 1500  # Frames.


def disc(seed, snr_db, dropouts=0):
    """Returns a capture of a disc whose carrier is so far above the noise, and drops out."""
    cost_of(
        f"{LAUNCH} {scene(480, FRAMES)} ! ntscenc ! {DISC} !"
        " audio/x-raw,format=F32LE,channels=1 ! filesink location=carrier"
    )
    carrier = np.fromfile("carrier", "<f4")
    carrier /= carrier.std()
    random = np.random.default_rng(seed)
    for start in random.integers(len(carrier), size=dropouts * FRAMES):
        carrier[start:][: random.integers(RATE * 20e-6)] = 0
    carrier += random.normal(0, 10 ** (-snr_db / 20), len(carrier))
    name = f"{seed}.{RATE}.s16"
    np.round(8000 * carrier).astype("<i2").tofile(name)
    return name


def tape(seed, wear, frames=FRAMES):
    name = f"{seed}.{RATE}.u8"
    cost_of(
        f"{LAUNCH} {scene(480, frames)} ! ntscenc ! tapeenc seed={seed} {wear} ! {RF} !"
        f" filesink location={name}"
    )
    return name


# How the clean capture is made, and how copy 1, 2 or 3.
CASES = {
    "Discs, equal noise": (lambda: disc(0, 90), lambda n: disc(n, 26)),
    "Discs, 4 dB apart": (lambda: disc(0, 90), lambda n: disc(n, 34 - 4 * n)),
    "Discs, 20 dropouts a frame": (lambda: disc(0, 90), lambda n: disc(n, 26, 20)),
    "Tapes' luminance": (lambda: tape(0, ""), lambda n: tape(n, "snr=22 jitter=20")),
}


def decoded(capture):
    name = f"{capture.split('.')[0]}.tbc"
    cost_of(f"analogtv decode --force {capture} {name}")
    # The peer takes only discs with picture numbers.
    with closing(sqlite3.connect(f"{name}.db")) as database, database:
        for frame in range(FRAMES):
            code = 0xF00001 + frame
            row = 1, 2 * frame, 0, code, code
            database.execute("INSERT OR REPLACE INTO vbi VALUES (?, ?, ?, ?, ?)", row)
    return name


def error_power(name, clean):
    """Each field's level and position are fitted first, since stacking leaves them to the lead."""

    def fields(path):
        return np.fromfile(path, "<u2").reshape(-1, 263, 910)[4:12, 30:250, 150:870].astype(float)

    power = 0
    for field, known in zip(fields(name), fields(clean)):
        terms = np.stack([known**0, known, np.gradient(known, axis=1)], axis=-1).reshape(-1, 3)
        power += np.linalg.lstsq(terms, field.ravel(), rcond=None)[1][0]
    return power


def gains():
    peers = PEER_MODES if shutil.which("ld-disc-stacker") else {}
    print("| Gain over the first copy, dB | Ours |", *(f"ld-disc-stacker, {p} |" for p in peers))
    print("|---|--:|" + "--:|" * len(peers))
    for title, (make_clean, make_copy) in CASES.items():
        clean = decoded(make_clean())
        a, b, c = (decoded(make_copy(n)) for n in (1, 2, 3))
        cells = []
        for command in [
            f"analogtv decode --copy {b} --copy {c} {a}",
            *(f"ld-disc-stacker --no-map {mode} {a} {b} {c}" for mode in peers.values()),
        ]:
            cost_of(f"{command} out.tbc")
            cells.append(10 * np.log10(error_power(a, clean) / error_power("out.tbc", clean)))
            for output in Path().glob("out*"):
                output.unlink()
        print(f"| {title} |", *(f"{cell:.1f} |" for cell in cells), flush=True)


def discs_with_sound(program):
    """Three captures with noise of their own, whose digital and analogue sound is noise too."""
    cost_of(
        f"{LAUNCH} {scene(480, LONG + 20)} ! ntscenc ! {DISC.replace(str(RATE), '40000000')} !"
        " audio/x-raw,format=F32LE,channels=1 ! filesink location=carrier"
    )
    rf = np.fromfile("carrier", "<f4")
    rf /= np.sqrt(2) * rf[:1000000].std()
    random = np.random.default_rng(0)
    random.normal(0, 3000, (len(rf) // 900, 2)).astype("<i2").tofile("in.pcm")
    rf += np.frombuffer(subprocess.check_output([program, str(len(rf)), "in.pcm"]), "f4")
    for carrier_hz in 2301136, 2812499:
        hertz = np.repeat(random.normal(carrier_hz, 30e3, len(rf) // 8000 + 1), 8000)[: len(rf)]
        rf += 0.05 * np.sin(2 * np.pi / 40e6 * np.cumsum(hertz, out=hertz), out=hertz)
    names = [f"{n}_40msps.s8" for n in (1, 2, 3)]
    for name in names:
        np.round(80 * rf + 2 * random.standard_normal(len(rf), "f4")).astype("i1").tofile(name)
    return names


def seconds_a_frame(settings, sound_pads):
    sinks = "".join(f" in.{pad} ! fakesink async=false" for pad in ["video", *sound_pads])
    short, long = (
        best_cost(f"{LAUNCH} analogtvsrc name=in {settings} frames={n} {sinks}", **AVX2)
        for n in (SHORT, LONG)
    )
    return (long.cpu_seconds - short.cpu_seconds) / (LONG - SHORT)


def cost(program):
    for title, (a, b, c), sound_pads in (
        ("tapes", [tape(n, "snr=22", LONG + 20) for n in (1, 2, 3)], []),
        ("discs with sound", discs_with_sound(program), ["audio", "audio_1"]),
    ):
        alone, stacked = (
            seconds_a_frame(f"location={a} output=rasters {copies}", sound_pads)
            for copies in ("", f"copy-locations=<{b},{c}>")
        )
        print(f"Stacking three {title} adds {100 * (stacked / alone / 3 - 1):.0f} % to decoding.")


def memory():
    """No two frames of the scene are alike, so the copy must be searched for the late start."""
    cost_of(
        f"{LAUNCH} videotestsrc num-buffers={FAR + LONG} pattern=zone-plate kx2=3 ky2=2 kt=3 kxt=1"
        " ! video/x-raw,width=64,height=48,framerate=30000/1001 ! videoscale !"
        f" video/x-raw,width=720,height=480 ! ntscenc ! {NOISY} ! tbcsink location=whole.tbc"
    )
    cost_of(f"analogtv decode --start-frame {FAR} whole.tbc late.tbc")
    Path("copy.tbc").symlink_to("whole.tbc")
    Path("copy.tbc.db").symlink_to("whole.tbc.db")
    for title, lead in (
        (f"{LONG} frames", f"whole.tbc frames={LONG}"),
        (f"{FAR + LONG} frames", "whole.tbc"),
        (f"{LONG} frames, {FAR} into the copy", "late.tbc"),
    ):
        used = cost_of(f"{LAUNCH} analogtvsrc copy-locations=<copy.tbc> location={lead} ! fakesink")
        print(f"Two .tbc files, {title}: {used.peak_mib:.0f} MiB", flush=True)


if __name__ == "__main__":
    for table in gains, partial(cost, os.path.abspath(sys.argv[1])), memory:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            table()

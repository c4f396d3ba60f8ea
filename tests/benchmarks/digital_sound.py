# SPDX-License-Identifier: LGPL-2.1-or-later
"""A disc's digital sound on poor RF, beside ld-decode with ld-process-efm if they are installed.

usage: digital_sound.py DIGITAL-DISC-PROGRAM

Each decoder gets the same samples, and is scored on the same tenth of a second of two tones.
"""

import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

RATE, FRAMES = 40e6, 7
SCORED = slice(2500, 6910)
CLICK = 1000  # An error of more codes than this, which is 30 dB below full scale.


def programme():
    """A little noise makes each pair of samples show its place."""
    turns = 2 * np.pi * np.arange(12000)[:, None] * np.array([997, 3001]) / 44100
    noise = np.random.default_rng(1).normal(0, 4, turns.shape)
    return np.round(12000 * np.sin(turns) + noise).astype("<i2")


def noisy(rf, decibels):
    """The carrier is so far above the noise in 12 MHz."""
    power = 0.5 * 10 ** (-decibels / 10) * RATE / 2 / 12e6
    return rf + np.random.default_rng(2).normal(0, np.sqrt(power), rf.size)


def with_dropouts(rf, length_us, each_ms):
    return rf * ((np.arange(rf.size) / RATE + 0.001) % (each_ms / 1e3) > length_us / 1e6)


def without_bass(rf, corner_hz):
    """As behind a small coupling capacitor."""
    size = 1 << rf.size.bit_length()
    jf = 1j * np.fft.rfftfreq(size, 1 / RATE)
    return np.fft.irfft(np.fft.rfft(rf, size) * jf / (jf + corner_hz))[:rf.size]


FAULTS = {
    "Noise 30 dB down": lambda rf: noisy(rf, 30),
    "Noise 27 dB down": lambda rf: noisy(rf, 27),
    "Noise 24 dB down": lambda rf: noisy(rf, 24),
    "Noise 20 dB down": lambda rf: noisy(rf, 20),
    "30 µs lost every 10 ms": lambda rf: noisy(with_dropouts(rf, 30, 10), 36),
    "1 ms lost every 25 ms": lambda rf: noisy(with_dropouts(rf, 1000, 25), 36),
    "4 ms lost every 70 ms": lambda rf: noisy(with_dropouts(rf, 4000, 70), 36),
    "A high-pass at 300 kHz": lambda rf: noisy(without_bass(rf, 300e3), 30),
}


def run(command, folder):
    subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)


def picture_carrier(folder):
    """The I of an FM link at a disc's frequencies, with an amplitude of 1."""
    run(
        f"gst-launch-1.0 videotestsrc num-buffers={FRAMES} ! ntscenc ! tvmod system=fm"
        " emphasis=false deviation=1700000 vision-offset=8464300 !"
        " audio/x-raw,format=F32LE,rate=40000000 ! filesink location=iq",
        folder,
    )
    carrier = np.fromfile(folder / "iq", "<f4")[::2]
    return carrier / np.sqrt(2 * np.mean(carrier**2))


def ours(folder):
    run(
        "gst-launch-1.0 capturesrc location=rf.s16 sample-rate=40000000 ! discdec name=disc"
        " disc.digital ! filesink location=out.pcm",
        folder,
    )


def peer(folder):
    run("ld-decode -t 1 --disable_analog_audio rf.s16 peer", folder)
    run("ld-process-efm peer.efm out.pcm", folder)


def score(got, pcm):
    """The samples that are not exact, and the clicks among them. Missing ones count as silent."""
    places = {pair: n for n, pair in enumerate(map(tuple, pcm.tolist()))}
    delays = Counter(
        places[pair] - n for n, pair in enumerate(map(tuple, got.tolist())) if pair in places
    )
    delay = delays.most_common(1)[0][0] if delays else 0
    placed = np.pad(got.astype(int), ((len(pcm), 2 * len(pcm)), (0, 0)))[len(pcm) - delay:]
    errors = abs(placed[SCORED] - pcm[SCORED]).max(axis=1)
    return f"{np.count_nonzero(errors)}, {np.count_nonzero(errors > CLICK)}"


def main(program):
    decoders = {"discdec": ours}
    if shutil.which("ld-decode") and shutil.which("ld-process-efm"):
        decoders["ld-decode"] = peer
    pcm = programme()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        pcm.tofile(folder / "in.pcm")
        rf = picture_carrier(folder)
        sound = subprocess.check_output([program, str(rf.size), folder / "in.pcm"])
        rf += np.frombuffer(sound, "f4")
        print("| Wrong samples, clicks | " + " | ".join(decoders) + " |")
        print("|---|" + "--:|" * len(decoders))
        for title, fault in FAULTS.items():
            np.round(8000 * fault(rf)).astype("<i2").tofile(folder / "rf.s16")
            cells = []
            for decode in decoders.values():
                decode(folder)
                cells.append(score(np.fromfile(folder / "out.pcm", "<i2").reshape(-1, 2), pcm))
                for output in [folder / "out.pcm", *folder.glob("peer.*")]:
                    output.unlink()
            print(f"| {title} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1])

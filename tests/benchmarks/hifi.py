# SPDX-License-Identifier: LGPL-2.1-or-later
"""The speed, noise and clicks of hifidec, beside hifi-decode if that is on the path.

Both read the same files from hifienc: VHS hi-fi at 10 MS/s in 8 bits, with a tone on each carrier.
"""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from benchmark import AVX2, LAUNCH, cost_of

RATE = 48000
DECODERS = {
    "hifidec": f"{LAUNCH} capturesrc location=IN ! hifidec ! wavenc ! filesink location=OUT",
    "hifi-decode": f"hifi-decode --ntsc -f 10 -t 1 --overwrite --audio_rate {RATE} IN OUT",
}
# The tone in hertz and dBFS, and the tape's faults.
TAPES = {
    "Quiet, 30 dB": (1000, -45, "snr=30 head-switch=false"),
    "Quiet, 12 dB": (1000, -45, "snr=12 head-switch=false"),
    "Head switches, 400 Hz": (400, -19, "snr=30"),
    "Head switches, 10 kHz": (10000, -19, "snr=30"),
    "20 dropouts a second": (1000, -19, "snr=30 dropout-rate=20"),
}
SHORT_SECONDS, LONG_SECONDS = 2, 12


def record(path, seconds, hz, dbfs, faults):
    cost_of(
        f"{LAUNCH} audiotestsrc freq={hz} volume={10 ** (dbfs / 20)} samplesperbuffer={RATE}"
        f" num-buffers={seconds} ! audio/x-raw,format=F32LE,rate={RATE} ! hifienc {faults} !"
        f" audio/x-raw,format=U8 ! filesink location={path}"
    )


def decode(command, rf, out):
    return cost_of(command.replace("IN", str(rf)).replace("OUT", str(out)), **AVX2)


def residue_db(path, hz):
    """Below the tone: the rms of all else, and its highest peak. Half a second settles."""
    command = ["ffmpeg", "-v", "error", "-i", str(path), "-f", "f32le", "-"]
    pairs = np.frombuffer(subprocess.run(command, capture_output=True, check=True).stdout, "<f4")
    sound = pairs[::2][3 * RATE // 4 : 7 * RATE // 4].astype(float)
    phase = 2 * np.pi * hz / RATE * np.arange(len(sound))
    basis = np.c_[np.sin(phase), np.cos(phase), np.ones_like(phase)]
    fit = np.linalg.lstsq(basis, sound, rcond=None)[0]
    rest, peak = sound - basis @ fit, np.hypot(*fit[:2])
    return 20 * np.log10([peak / np.sqrt(2) / rest.std(), peak / abs(rest).max()])


def main(folder):
    decoders = {name: line for name, line in DECODERS.items() if shutil.which(line.split()[0])}
    rf, out = folder / "hifi_10msps.u8", folder / "sound.wav"
    print("| |", " | ".join(decoders), "|")
    print("|---|" + "--:|" * len(decoders))
    for name, (hz, dbfs, faults) in TAPES.items():
        record(rf, SHORT_SECONDS, hz, dbfs, faults)
        cells = []
        for command in decoders.values():
            decode(command, rf, out)
            cells.append("{:.1f}, {:.1f}".format(*residue_db(out, hz)))
        print(f"| {name} |", " | ".join(cells), "|", flush=True)

    costs = []
    for seconds in SHORT_SECONDS, LONG_SECONDS:
        record(rf, seconds, *TAPES["Head switches, 400 Hz"])
        costs.append([decode(command, rf, out) for command in decoders.values()])
    speeds = [
        (LONG_SECONDS - SHORT_SECONDS) / (long.cpu_seconds - short.cpu_seconds)
        for short, long in zip(*costs)
    ]
    print("| × real time, for each CPU |", " | ".join(f"{each:.2g}" for each in speeds), "|")
    print("| MiB |", " | ".join(f"{cost.peak_mib:.0f}" for cost in costs[1]), "|")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))

# SPDX-License-Identifier: LGPL-2.1-or-later
"""Draws docs/images/stacking.jpg, and prints the gains that docs/restoring.md quotes.

usage: stacking.py PHOTOGRAPH docs/images/stacking.jpg
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

WEAR = "snr=22 jitter=20 dropout-rate=200"
CROP = "crop=400:300:200:90,scale=600:496"


def run(line: str, folder: str) -> bytes:
    return subprocess.run(line.split(), cwd=folder, check=True, stdout=subprocess.PIPE).stdout


def record(name: str, wear: str, folder: str) -> str:
    name += ".28636363.u8"
    run(
        "gst-launch-1.0 -q filesrc location=in.png ! pngdec ! imagefreeze num-buffers=8 !"
        " video/x-raw,framerate=30000/1001 ! videoconvert ! ntscenc !"
        f" tapeenc {wear} ! audio/x-raw,format=U8,rate=28636363 ! filesink location={name}",
        folder,
    )
    return name


def decode(inputs: str, folder: str) -> tuple[np.ndarray, np.ndarray]:
    """The planes of three frames, and part of one as RGB."""
    run(f"analogtv decode --force --rows 480 {inputs} out.mkv", folder)
    read = "ffmpeg -v error -ss 0.06 -i out.mkv -f rawvideo"
    planes = np.frombuffer(run(f"{read} -frames 3 -pix_fmt yuv444p10le -", folder), "<u2")
    shown = np.frombuffer(run(f"{read} -frames 1 -vf {CROP} -pix_fmt rgb24 -", folder), "u1")
    return planes.reshape(3, 3, 480, 720)[..., 10:-20, 20:-20] / 4, shown.reshape(496, 600, 3)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        Image.open(sys.argv[1]).convert("RGB").resize((720, 480)).save(Path(folder) / "in.png")
        clean, _ = decode(record("clean", "", folder), folder)
        a, b, c = (record(f"copy{seed}", f"{WEAR} seed={seed}", folder) for seed in (1, 2, 3))
        one, left = decode(a, folder)
        three, right = decode(f"--copy {b} --copy {c} {a}", folder)
    errors = [np.mean((planes - clean) ** 2, axis=(0, 2, 3)) for planes in (one, three)]
    print("gains of Y', Cb and Cr in dB:", np.round(10 * np.log10(errors[0] / errors[1]), 1))
    gap = np.full((496, 8, 3), 255, "u1")
    Image.fromarray(np.hstack([left, gap, right])).save(sys.argv[2], quality=88)


if __name__ == "__main__":
    main()

# SPDX-License-Identifier: LGPL-2.1-or-later
"""Prints how filmdec and libavfilter's bwdif deinterlace, which docs/restoring.md quotes.

usage: deinterlacing.py PHOTOGRAPH...
"""

import subprocess
import sys

import numpy as np
from PIL import Image, ImageFilter

FIELDS, NOISE_CODES = 40, 1.5
PIXELS_A_FIELD = {"slow": (0.6, 0.2), "pan": (3.3, 0.0), "diagonal": (2.2, 1.4)}
OURS = (
    "gst-launch-1.0 -q fdsrc ! rawvideoparse format=y42b width=720 height=480"
    " framerate=30000/1001 interlaced=true top-field-first=true ! filmdec ! fdsink"
)
PEER = (
    "ffmpeg -v error -f rawvideo -pix_fmt yuv422p -s 720x480 -i -"
    " -vf bwdif=mode=send_field:parity=tff -f rawvideo -"
)


def in_motion(path: str, across: float, down: float) -> np.ndarray:
    """A whole picture for each field, softened a little as a camera would."""
    image = Image.open(path).convert("L").resize((900, 600)).filter(ImageFilter.GaussianBlur(0.6))
    moves = ((1, 0, across * n, 0, 1, down * n) for n in range(FIELDS))
    return np.stack([image.transform((720, 480), Image.AFFINE, m, Image.BICUBIC) for m in moves])


def luminance_from(command: str, frames: np.ndarray) -> np.ndarray:
    planes = np.stack([frames, np.full_like(frames, 128)], axis=1).tobytes()
    made = subprocess.run(command.split(), input=planes, check=True, stdout=subprocess.PIPE).stdout
    return np.frombuffer(made, "u1").reshape(-1, 2, 480, 720)[:, 0].astype("f4")


def advantage_db(truth: np.ndarray) -> float:
    frames = truth[0::2] + np.random.default_rng(0).normal(0, NOISE_CODES, truth[0::2].shape)
    frames[:, 1::2] += truth[1::2, 1::2].astype(int) - truth[0::2, 1::2]
    frames = np.clip(np.round(frames), 0, 255).astype("u1")
    ours, peers = luminance_from(OURS, frames)[2:-2], luminance_from(PEER, frames)
    errors = np.array([np.mean((frame - truth) ** 2, axis=(1, 2)) for frame in ours])
    shown = errors.argmin(axis=1)
    return 10 * np.log10(np.mean((peers[shown] - truth[shown]) ** 2) / errors.min(axis=1).mean())


if __name__ == "__main__":
    for name, speed in PIXELS_A_FIELD.items():
        gain = np.mean([advantage_db(in_motion(path, *speed)) for path in sys.argv[1:]])
        print(f"{name}: filmdec's error is {gain:.1f} dB below bwdif's")

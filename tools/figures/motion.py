#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Scores separation=motion on video clips, beside 2d and 3d. Needs build/ and FFmpeg."""

import argparse
import subprocess
from pathlib import Path

import numpy as np
from PIL import Image

from decoders import SYSTEMS, Array, System, as_sent, decoder, encode, psnr

SEPARATIONS = "2d", "3d", "motion"
FIRST_FRAME, FRAMES = 90, 14


def load(system: System, path: Path) -> Array:
    """Each frame of the clip becomes one of the signal."""
    filters = f"trim=start_frame={FIRST_FRAME},scale=720:{system.rows}:flags=lanczos"
    options = f"-vf {filters} -frames:v {FRAMES} -fps_mode passthrough -pix_fmt rgb24 -f rawvideo -"
    data = subprocess.check_output(["ffmpeg", "-v", "fatal", "-i", str(path), *options.split()])
    return np.frombuffer(data, np.uint8).reshape(FRAMES, system.rows, 720, 3) / np.float32(255)


def save_errors(path: Path, sent: Array, found: list[Array]) -> None:
    """The pictures side by side, over their errors at eight times the size."""
    sheet = np.block([[[each] for each in found], [[0.5 + 8 * (each - sent)] for each in found]])
    Image.fromarray(np.round(255 * np.clip(sheet, 0, 1)).astype(np.uint8)).save(path)


def print_row(system: System, path: Path, folder: Path | None) -> None:
    pictures = load(system, path)
    sent = [as_sent(picture) for picture in pictures[1:-1]]
    cells, least_gain = [], np.inf
    for snr in 0, 35:
        rasters = encode(system, pictures, snr)
        found = [decoder(name)(system, rasters)[1:-1] for name in SEPARATIONS]
        scores = np.array([[psnr(*pair) for pair in zip(run, sent)] for run in found])
        cells += [f"{score:.1f}" for score in scores.mean(axis=1)]
        gains = scores[-1] - scores[-2]
        least_gain, worst = min(least_gain, gains.min()), gains.argmin()
        if folder:
            name = f"{path.stem}-{system.name}-{snr}.png"
            save_errors(folder / name, sent[worst], [run[worst] for run in found[1:]])
    print(f"| {system.name.upper()} | {path.name} | {' | '.join(cells)} | {least_gain:+.1f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", nargs="+", type=Path)
    parser.add_argument("--worst", type=Path, help="a folder for the frames that gain least on 3d")
    arguments = parser.parse_args()
    if arguments.worst:
        arguments.worst.mkdir(parents=True, exist_ok=True)
    for system in SYSTEMS:
        for path in arguments.clips:
            print_row(system, path, arguments.worst)


if __name__ == "__main__":
    main()

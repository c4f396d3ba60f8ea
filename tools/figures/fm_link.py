#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Sends pictures over noisy FM links, from build/.

usage: tools/figures/fm_link.py picture|threshold

picture draws docs/images/fm-link.jpg, and prints how far each panel is from the scene.
threshold prints the table of threshold extension in docs/carriers.md.
"""

import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

Array = NDArray[Any]

ROOT = Path(__file__).resolve().parents[2]
PICTURES = "video/x-raw,width=720,height=576,framerate=25/1"
SCENE = (
    "videotestsrc num-buffers=5 pattern=smpte75 ! textoverlay text=Мир font-desc=Sans,40"
    f" valignment=center ! {PICTURES}"
)
PANEL = 560, 420
CODECS = {
    "PAL": ("palenc", "paldec"),
    "Compressed components": ("tdmcompress ratio=4:3", "video/x-raw,width=1152 ! tdmexpand"),
}


def run(pipeline: str, dtype: str) -> Array:
    command = ["gst-launch-1.0", "-q", *shlex.split(f"{pipeline} ! fdsink sync=false")]
    environment = {**os.environ, "GST_PLUGIN_PATH": str(ROOT / "build")}
    return np.frombuffer(subprocess.check_output(command, env=environment), dtype)


def transmit(rasters: str, deviation_hz: float, rate_hz: int) -> Array:
    return run(
        f"{rasters} ! tvmod system=fm deviation={deviation_hz} !"
        f" audio/x-raw,format=F32LE,rate={rate_hz}",
        "<c8",
    )


def with_noise(iq: Array, carrier_to_noise_db: float, share_of_rate: float) -> Array:
    """The ratio holds within a channel that is this share of the sample rate."""
    rms = abs(iq[0]) * 10 ** (-carrier_to_noise_db / 20) / np.sqrt(2 * share_of_rate)
    return iq + rms * np.random.default_rng(1).standard_normal(2 * iq.size, "f4").view("<c8")


def receive(iq: Array, rate_hz: int, elements: str, dtype: str) -> Array:
    with tempfile.NamedTemporaryFile() as file:
        iq.astype("<c8").tofile(file.name)
        return run(
            f"filesrc location={file.name} blocksize=1048576 ! rawaudioparse pcm-format=f32le"
            f" num-channels=2 sample-rate={rate_hz} ! {elements}",
            dtype,
        )


def picture() -> None:
    rate_hz, carrier_to_noise_db = 20_000_000, 24
    to_rgb = "videoconvert ! video/x-raw,format=RGB,width=720,height=576"
    truth = run(f"{SCENE} ! {to_rgb}", "u1").reshape(-1, 576, 720, 3)[2]
    sheet = Image.new("RGB", (2 * PANEL[0], 2 * PANEL[1]))
    font = ImageFont.truetype("DejaVuSans.ttf", 20)
    for column, (name, (encoder, decoder)) in enumerate(CODECS.items()):
        iq = transmit(f"{SCENE} ! {encoder}", 3e6, rate_hz)
        for row, mhz in enumerate((7.5, 12)):
            noisy = with_noise(iq, carrier_to_noise_db, mhz * 1e6 / rate_hz)
            chain = f"tvdemod bandwidth={mhz}e6 emphasis=on ! cvbslock ! {decoder} ! {to_rgb}"
            rgb = receive(noisy, rate_hz, chain, "u1").reshape(-1, 576, 720, 3)[2]
            error = (rgb - truth.astype(float))[8:-8, 24:-24]
            print(f"{name}, {mhz} MHz: {10 * np.log10(255**2 / np.mean(error**2)):.1f} dB")

            panel = Image.fromarray(rgb).resize(PANEL, Image.Resampling.LANCZOS)
            draw = ImageDraw.Draw(panel)
            draw.rectangle((0, PANEL[1] - 32, *PANEL), "black")
            draw.text((10, PANEL[1] - 28), f"{name}, {mhz} MHz channel", "white", font)
            sheet.paste(panel, (column * PANEL[0], row * PANEL[1]))
    sheet.save(ROOT / "docs/images/fm-link.jpg", quality=70)


def snr_db(video: Array, clean: Array) -> float:
    """Blanking to white over the rms error, once gain and offset are matched."""
    part = slice(clean.size // 5, -clean.size // 5)
    gain, offset = np.polyfit(clean[part].astype(float), video[part].astype(float), 1)
    return float(20 * np.log10(0.7 / np.std((video[part] - offset) / gain - clean[part])))


def threshold() -> None:
    rate_hz, channel_hz = 40_000_000, 27e6
    ratios = np.array([14, 10, 8, 7, 6, 5, 4, 3, 2])

    def video(signal: Array, extension: bool) -> Array:
        receiver = f"tvdemod bandwidth={channel_hz} threshold-extension={extension}"
        return receive(signal, rate_hz, f"{receiver} ! audio/x-raw,format=F32LE", "<f4")

    print("| Carrier to noise, dB |", " | ".join(map(str, ratios)), "| Threshold |")
    print("|---|" + "--:|" * (ratios.size + 1))
    for scene, pattern in ("Grey ramp", "gradient"), ("Colour bars", "smpte75"):
        rasters = f"videotestsrc num-buffers=3 pattern={pattern} ! {PICTURES} ! palenc"
        iq = transmit(rasters, 16e6, rate_hz)
        clean = video(iq, False)
        for name, extension in ("plain", False), ("extended", True):
            signals = (with_noise(iq, ratio, channel_hz / rate_hz) for ratio in ratios)
            scores = np.array([snr_db(video(signal, extension), clean) for signal in signals])
            shortfall = scores[0] - (ratios[0] - ratios) - scores
            cells = [*scores, np.interp(1, shortfall, ratios)]
            print(f"| {scene}, {name} |", " | ".join(f"{cell:.1f}" for cell in cells), "|")


if __name__ == "__main__":
    if sys.argv[1:] not in (["picture"], ["threshold"]):
        sys.exit(__doc__)
    {"picture": picture, "threshold": threshold}[sys.argv[1]]()

#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Draws docs/images/decoders.png, or scores the decoders on photographs. Needs build/."""

import argparse
import os
import subprocess
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Callable

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

Array = NDArray[Any]  # Pictures are R'G'B' in 0..1, shaped (frames, rows, 720, 3).

ROOT = Path(__file__).resolve().parents[2]
FONT = "/usr/share/fonts/truetype/dejavu/DejaVuSans-Bold.ttf"
TO_CODES = np.array([[65.481, 128.553, 24.966], [-37.797, -74.203, 112], [112, -93.786, -18.214]])
CODE_OFFSETS = np.array([16, 128, 128])
FRAMES = 5
SCORED = 2  # It has neighbours on both sides.


@dataclass(frozen=True)
class System:
    name: str
    rows: int
    raster: str
    rate: str
    encoder_options: str = ""


SYSTEMS = [
    System("ntsc", 480, "width=910 height=525", "30000/1001"),
    System("pal", 576, "width=1135 height=625", "25/1"),
]
SECAM = System("secam", 576, "width=1135 height=625", "25/1")
Decoder = Callable[[System, bytes], Array]


def run(data: bytes, elements: str) -> bytes:
    with TemporaryDirectory() as folder:
        Path(folder, "in").write_bytes(data)
        pipeline = f"filesrc location=in ! {elements} ! filesink location=out"
        environment = {**os.environ, "GST_PLUGIN_PATH": str(ROOT / "build")}
        subprocess.run(
            ["gst-launch-1.0", "-q", *pipeline.split()], check=True, cwd=folder, env=environment
        )
        return Path(folder, "out").read_bytes()


def encode(system: System, pictures: Array, snr: int = 0) -> bytes:
    codes = np.round(4 * (pictures @ TO_CODES.T + CODE_OFFSETS)).astype("<u2")
    return run(
        codes.transpose(0, 3, 1, 2).tobytes(),
        f"rawvideoparse format=y444-10le width=720 height={system.rows} colorimetry=bt601 "
        f"framerate={system.rate} interlaced=true top-field-first=true ! "
        f"{system.name}enc {system.encoder_options}" + (f" ! cvbschannel snr={snr}" if snr else ""),
    )


def decoder(separation: str) -> Decoder:
    def decode(system: System, rasters: bytes) -> Array:
        data = run(
            rasters,
            f"rawvideoparse format=gray16-le {system.raster} framerate={system.rate} ! "
            f"{system.name}dec separation={separation} ! video/x-raw,format=Y444_10LE",
        )
        codes = np.frombuffer(data, "<u2").reshape(-1, 3, system.rows, 720).transpose(0, 2, 3, 1)
        return np.asarray((codes / 4 - CODE_OFFSETS) @ np.linalg.inv(TO_CODES).T)

    return decode


def as_sent(picture: Array) -> Array:
    """With the colour differences through the encoders' equiband filter."""
    pixels = np.arange(-6, 7)
    taps = np.sinc(2 * 2.0 / 13.5 * pixels) * np.i0(4 * np.sqrt(1 - (pixels / 6.75) ** 2))
    codes = picture @ TO_CODES.T
    codes[..., 1:] = ndimage.convolve1d(codes[..., 1:], taps / taps.sum(), axis=1)
    return np.asarray(codes @ np.linalg.inv(TO_CODES).T)


def pan(photograph: Array, pixels_per_field: int) -> Array:
    pictures = np.empty((FRAMES, len(photograph), 720, 3))
    for field in range(2 * FRAMES):
        left = field * pixels_per_field
        pictures[field // 2, field % 2 :: 2] = photograph[field % 2 :: 2, left : left + 720]
    return pictures


def load(system: System, path: Path) -> Array:
    """The top left corner, mirrored where it is too small."""
    rgb = np.asarray(Image.open(path).convert("RGB"))[: system.rows, :768] / 255
    return np.pad(
        rgb, ((0, system.rows - rgb.shape[0]), (0, 768 - rgb.shape[1]), (0, 0)), "symmetric"
    )


def psnr(found: Array, sent: Array) -> float:
    return float(-10 * np.log10(np.mean((found - sent)[8:-8, 24:-24] ** 2)))


def print_yc_score(system: System, paths: list[Path]) -> None:
    size, lines = system.raster.split("height=")
    height = f"height={2 * int(lines)}"
    yc = replace(system, raster=size + height, encoder_options=f"! video/x-raw,{height}")
    pictures = np.stack([load(system, path)[:, :720] for path in paths])
    found = decoder("notch")(yc, encode(yc, pictures))
    score = np.mean([psnr(picture, as_sent(sent)) for picture, sent in zip(found, pictures)])
    print(f"| {system.name.upper()} as Y/C | {score:.1f} |")


def print_scores(system: System, paths: list[Path], decoders: dict[str, Decoder]) -> None:
    photographs = [load(system, path) for path in paths]
    scores = []
    for n, photograph in enumerate(photographs):
        slides = [photographs[(n + frame) % len(paths)][:, :720] for frame in range(FRAMES)]
        still = pan(photograph, 0)
        for pictures, snr in (
            (still, 0),
            (pan(photograph, 1 + n % 3), 0),
            (np.stack(slides), 0),
            (still, 35),
        ):
            rasters, sent = encode(system, pictures, snr), as_sent(pictures[SCORED])
            for decode in decoders.values():
                scores.append(psnr(decode(system, rasters)[SCORED], sent))

    title = f"{system.name.upper()} {system.encoder_options}".strip()
    print(f"| {title} | Still | Pan | Cuts | Still, 35 dB noise |")
    for name, row in zip(decoders, np.reshape(scores, (len(paths), 4, -1)).mean(axis=0).T):
        print(f"| {name} | " + " | ".join(f"{score:.1f}" for score in row) + " |")


def chart(system: System) -> Array:
    """Lettering, bars that meet, and a zone plate."""
    image = Image.new("RGB", (768, system.rows), (40, 40, 40))
    draw = ImageDraw.Draw(image)
    for n, colour in enumerate([(191, 191, 0), (0, 191, 191), (0, 191, 0), (191, 0, 191)]):
        draw.rectangle((200 + 22 * n, 224, 221 + 22 * n, 241), colour)
        draw.rectangle((266 - 22 * n, 242, 287 - 22 * n, 259), colour)
    draw.text((204, 204), "Millimetres", "white", ImageFont.truetype(FONT, 12))

    rgb = np.asarray(image) / 255
    y, x = np.ogrid[:40, -44:44]
    rgb[260:300, 200:288] = 0.5 + 0.3 * np.cos(0.024 * (x * x + y * y))[..., None]
    return pan(rgb, 0)


def draw_crops(path: Path) -> None:
    width, height, heading = 176, 200, 24
    separations = ["lowpass", "notch", "2d", "3d"]
    sheet = Image.new("RGB", (5 * (width + 4) - 4, 2 * (height + heading)), "white")
    for row, system in enumerate(SYSTEMS):
        source = chart(system)
        rasters = encode(system, source)
        crops = {f"{system.name.upper()} source": source[SCORED]}
        crops |= {name: decoder(name)(system, rasters)[SCORED] for name in separations}
        for column, (name, picture) in enumerate(crops.items()):
            left, top = column * (width + 4), row * (height + heading)
            crop = np.round(255 * np.clip(picture[200:300, 200:288], 0, 1)).astype(np.uint8)
            sheet.paste(Image.fromarray(crop.repeat(2, 0).repeat(2, 1)), (left, top + heading))
            ImageDraw.Draw(sheet).text((left, top + 4), name, "black", ImageFont.truetype(FONT, 14))
    sheet.save(path, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photographs", nargs="*", type=Path, help="print scores for these")
    photographs = parser.parse_args().photographs
    if not photographs:
        draw_crops(ROOT / "docs/images/decoders.png")
        return
    for system in SYSTEMS:
        names = "notch", "2d", "3d", "motion"
        print_scores(system, photographs, {name: decoder(name) for name in names})
    for system in SECAM, replace(SECAM, encoder_options="notch=false"):
        print_scores(system, photographs, {name: decoder(name) for name in ("notch", "rebuild")})
    for system in *SYSTEMS, SECAM:
        print_yc_score(system, photographs)


if __name__ == "__main__":
    main()

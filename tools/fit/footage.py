# SPDX-License-Identifier: LGPL-2.1-or-later
"""Whole fields in which a camera and several objects move, to fit the following of motion on."""

from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageFilter

import scenes
from scenes import Array, Random, Scene

WIDTH = 512
MARGIN = 64  # pixels of canvas around the picture
OVERSAMPLING = 2


def _canvas(photographs: list[Image.Image], rows: int, random: Random) -> Image.Image:
    """A photograph, mirrored where it is too small, or a wall of drawn graphics."""
    width, height = WIDTH + 2 * MARGIN, rows + 2 * MARGIN
    if random.random() < 0.8:
        image = photographs[random.integers(len(photographs))]
        scale = random.uniform(0.45, 1)
        size = round(image.width * scale), round(image.height * scale)
        rgb = np.asarray(image.resize(size, Image.Resampling.LANCZOS), np.float32) / 255
        grey = (rgb @ scenes.LUMA)[..., None]
        rgb = grey + random.uniform(0.35, 1.1) * (rgb - grey)
        rgb = np.rot90(rgb, int(random.integers(4)))
    else:
        rgb = np.concatenate([scenes.any_view(photographs, random)[0](0, 0) for _ in range(5)])
    missing = max(height - rgb.shape[0], 0), max(width - rgb.shape[1], 0)
    rgb = np.pad(rgb, ((0, missing[0]), (0, missing[1]), (0, 0)), "symmetric")
    top, left = (random.integers(have - want + 1) for have, want in zip(rgb.shape, (height, width)))
    codes = np.clip(rgb[top : top + height, left : left + width] * 255 + 0.5, 0, 255)
    image = Image.fromarray(codes.astype(np.uint8))
    if random.random() < 0.4:  # a lens, or an earlier recording
        image = image.filter(ImageFilter.GaussianBlur(random.uniform(0.4, 1.3)))
    return image.resize((OVERSAMPLING * width, OVERSAMPLING * height), Image.Resampling.LANCZOS)


@dataclass
class Track:
    """For the frames before, now and after: from a place in the picture to one on the canvas."""

    matrices: Array  # (3, 2, 3), about the middle of the picture

    @staticmethod
    def at_random(random: Random, still: float) -> "Track":
        kind = random.choice(["still", "pan", "free"], p=[still, 0.35, 0.65 - still])
        speed = np.exp(random.uniform(np.log(0.15), np.log(30)))
        step = np.zeros((2, 3))
        if kind == "pan":
            step[0, 2] = random.choice([-1, 1]) * random.choice([speed, random.uniform(1, 9)])
        elif kind == "free":
            step[:, 2] = speed * random.normal(0, (0.7, 0.4))
            zoom, turn, *shear = random.normal(0, 1, 4) * 10 ** random.uniform(-3.7, -1.8)
            step[:, :2] = [[zoom, turn + shear[0] / 2], [-turn, zoom + shear[1] / 2]]
        unevenness = step * random.normal(0, 0.3, (2, 3)) * (random.random() < 0.5)
        return Track(np.eye(2, 3) + np.stack([unevenness - step, 0 * step, step]))

    def view(self, canvas: Image.Image, frame: int, rows: int) -> Array:
        """The top field."""
        matrix, middle = self.matrices[frame], np.array([WIDTH, rows]) / 2
        offset = matrix[:, 2] + matrix[:, :2] @ (np.array([0, -0.5]) - middle) + middle + MARGIN
        whole = OVERSAMPLING * np.column_stack([matrix[:, 0], 2 * matrix[:, 1], offset])
        field = canvas.transform(
            (WIDTH, rows // 2),
            Image.Transform.AFFINE,
            tuple(whole.ravel()),
            Image.Resampling.BICUBIC,
        )
        return np.asarray(field, np.float32) / 255

    def oval(self, frame: int, rows: int, centre: Array, radii: Array) -> Array:
        """How much of each pixel of the top field an oval on the canvas covers."""
        x, y = np.meshgrid(np.arange(WIDTH) - WIDTH / 2, np.arange(0, rows, 2) - rows / 2)
        across, down = (row[0] * x + row[1] * y + row[2] for row in self.matrices[frame])
        distance = np.hypot((across - centre[0]) / radii[0], (down - centre[1]) / radii[1])
        return np.asarray(np.clip((1 - distance) * radii.min() / 1.5, 0, 1)[..., None])


def three_frames(photographs: list[Image.Image], rows: int, random: Random) -> Scene:
    ground, other = (_canvas(photographs, rows, random) for _ in range(2))
    camera = Track.at_random(random, still=0.2)
    frames = np.stack([camera.view(ground, frame, rows) for frame in range(3)])
    for _ in range(random.choice([0, 1, 2, 3])):
        track = Track.at_random(random, still=0.08)
        ovals = [
            (random.uniform(-0.5, 0.5, 2) * (WIDTH, rows), np.exp(random.uniform(1.5, 5, 2)))
            for _ in range(4)
        ]
        for frame in range(3):
            cover = np.max([track.oval(frame, rows, *oval) for oval in ovals], axis=0)
            frames[frame] += cover * (track.view(other, frame, rows) - frames[frame])

    kind = random.choice(
        ["plain", "light", "fade", "colour", "cut", "cuts"], p=[0.62, 0.12, 0.05, 0.04, 0.11, 0.06]
    )
    if kind == "light":
        frames *= random.normal(1, 0.015, (3, 1, 1, 3)) * random.normal(1, 0.02, (3, 1, 1, 1))
    elif kind == "fade":
        share = random.uniform(0.01, 0.15) * np.arange(3)[:, None, None, None]
        frames += share * (camera.view(other, 1, rows) - frames)
    elif kind == "colour":  # which a search on luminance cannot see
        grey = (frames @ scenes.LUMA)[..., None]
        frames = grey + (frames - grey) * random.uniform(-0.5, 1, (3, 1, 1, 1))
    elif kind == "cut":
        frames[random.choice([0, 2])] = camera.view(other, 1, rows)
    elif kind == "cuts":
        frames[0] = camera.view(other, 1, rows)
        frames[2] = frames[0] if random.random() < 0.3 else frames[0, ::-1, ::-1]
    if random.random() < 0.25:  # grain, which is part of the picture
        frames += random.normal(0, 10 ** random.uniform(-2.7, -1.8), (*frames.shape[:3], 1))
    return Scene(frames.astype(np.float32), False)

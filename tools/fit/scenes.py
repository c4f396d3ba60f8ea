# SPDX-License-Identifier: LGPL-2.1-or-later
"""Short moving scenes to fit on: crops of photographs, and drawn graphics."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

Array = NDArray[Any]
Random = np.random.Generator
# R'G'B' seen with the camera moved right and down, in pixels.
View = Callable[[float, float], Array]

WIDTH, HEIGHT = 256, 64
MARGIN = 24  # pixels that the camera may move each way
LUMA = np.array([0.299, 0.587, 0.114], np.float32)
FONT = "/usr/share/fonts/truetype/dejavu/DejaVuSans-Bold.ttf"

# Debian 12 package: (where it puts its pictures, the ones used).
PHOTOGRAPHS = {
    "python3-skimage": (
        "usr/lib/python3/dist-packages/skimage/data/{}",
        [
            "astronaut.png",
            "chelsea.png",
            "coffee.png",
            "motorcycle_left.png",
            "motorcycle_right.png",
            "rocket.jpg",
            "brick.png",
            "camera.png",
            "grass.png",
            "gravel.png",
        ],
    ),
    "mate-backgrounds": (
        "usr/share/backgrounds/mate/nature/{}.jpg",
        ["Blinds", "Dune", "Garden", "GreenMeadow", "LadyBird", "RainDrops", "TwoWings", "Wood"],
    ),
    "lomiri-wallpapers-16.04": (
        "usr/share/backgrounds/{}.jpg",
        [
            "Bridge_by_Sander_Klootwijk",
            "Dragonfly_by_Bolly",
            "Wine_by_Jakkub_Mede",
            "aitzgorri_by_Aitzol_Berasategi",
            "life_by_Aitzol_Berasategi",
            "picosdeeuropa_by_Aitzol_Berasategi",
        ],
    ),
    "plasma-workspace-wallpapers": (
        "usr/share/wallpapers/{}/contents/images/2560x1600.jpg",
        [
            "Autumn",
            "BytheWater",
            "ColdRipple",
            "ColorfulCups",
            "EveningGlow",
            "FallenLeaf",
            "OneStandsOut",
            "Path",
        ],
    ),
    "libjxl-testdata": (
        "usr/share/libjxl-testdata/{}.png",
        [
            "jxl/flower/flower",
            "external/wesaturate/500px/cvo9xd_keong_macan_srgb8",
            "external/wesaturate/500px/tmshre_riaphotographs_srgb8",
            "external/wesaturate/500px/u76c0g_bliznaca_srgb8",
        ],
    ),
}


def load_photographs(root: Path) -> list[Image.Image]:
    """The photographs of the packages, installed or unpacked under `root`."""
    photographs = []
    for pattern, names in PHOTOGRAPHS.values():
        for name in names:
            image = Image.open(root / pattern.format(name)).convert("RGB")
            image.thumbnail((1200, 1200), Image.Resampling.LANCZOS)
            photographs.append(image)
    return photographs


def _view_of(image: Image.Image, scale: float, random: Random) -> View:
    """A window at a random place, which reduces the image by `scale`."""
    left = random.uniform(0, image.width - (WIDTH + 2 * MARGIN) * scale)
    top = random.uniform(0, image.height - (HEIGHT + 2 * MARGIN) * scale)
    left, top = np.floor(left), np.floor(top)

    def view(right: float, down: float) -> Array:
        x, y = left + (MARGIN + right) * scale, top + (MARGIN + down) * scale
        box = (x, y, x + WIDTH * scale, y + HEIGHT * scale)
        return (
            np.asarray(image.resize((WIDTH, HEIGHT), Image.Resampling.LANCZOS, box), np.float32)
            / 255
        )

    return view


def _photograph(photographs: list[Image.Image], random: Random) -> View:
    """The more detailed of two crops, since most of a wallpaper is out of focus."""

    def crop() -> View:
        image = photographs[random.integers(len(photographs))]
        if random.random() < 0.6:
            image = image.transpose(Image.Transpose(int(random.integers(7))))
        largest = min(image.width / (WIDTH + 2 * MARGIN), image.height / (HEIGHT + 2 * MARGIN))
        smallest = min(max(1, 0.45 * largest), largest)
        return _view_of(image, random.uniform(smallest, largest) - 1e-6, random)

    view = max(crop(), crop(), key=lambda v: float(np.abs(np.diff(v(0, 0), axis=1)).mean()))
    saturation = random.uniform(0.35, 1.1)
    order = random.permutation(3) if random.random() < 0.3 else np.arange(3)

    def graded(right: float, down: float) -> Array:
        rgb = view(right, down)[..., order]
        grey = (rgb @ LUMA)[..., None]
        return np.asarray(grey + saturation * (rgb - grey))

    return graded


def _colour(random: Random) -> tuple[int, ...]:
    kind = random.random()
    if kind < 0.35:
        return (int(random.choice([0, 255, random.integers(256)])),) * 3
    if kind < 0.7:
        return tuple(int(v) for v in random.integers(2, size=3) * random.choice([191, 255]))
    return tuple(int(v) for v in random.integers(256, size=3))


def _graphic(random: Random) -> View:
    """Bars, boxes, discs, gratings and lettering, drawn at twice the size."""
    width, height = 2 * (WIDTH + 2 * MARGIN), 2 * (HEIGHT + 2 * MARGIN)
    image = Image.new("RGB", (width, height), _colour(random))
    draw = ImageDraw.Draw(image)
    if random.random() < 0.6:
        for left in np.cumsum(random.integers(30, 160, size=12)):
            draw.rectangle((int(left), 0, width, height), _colour(random))
    for _ in range(random.integers(9)):
        x, y = int(random.integers(-40, width)), int(random.integers(height))
        box = (x, y, x + int(random.integers(8, 300)), y + int(random.integers(8, 120)))
        kind, colour = random.random(), _colour(random)
        if kind < 0.35:
            draw.rectangle(box, colour)
        elif kind < 0.45:
            draw.ellipse(box, colour)
        elif kind < 0.6:
            grey, pitch = int(random.integers(100, 256)), random.uniform(4.5, 16)
            lean = random.choice([0, 0, random.uniform(-40, 40)])
            draw.rectangle(box, (0, 0, 0))
            for left in np.arange(box[0], box[2], pitch):
                draw.line((left, box[1], left + lean, box[3]), (grey,) * 3, round(pitch / 2))
        else:
            text = "".join(chr(code) for code in random.integers(48, 123, size=16))
            draw.text(
                (x - 100, y), text, colour, ImageFont.truetype(FONT, int(random.integers(22, 70)))
            )
    return _view_of(image, 2, random)


def _blocks(random: Random) -> View:
    """Rows of flat colours, whose sharp edges are where a comb leaves dots."""
    width, height = WIDTH + 2 * MARGIN, HEIGHT + 2 * MARGIN
    image = Image.new("RGB", (width, height))
    draw = ImageDraw.Draw(image)
    for top in np.cumsum([0, *random.integers(8, 32, size=14)]):
        for left in np.cumsum([0, *random.integers(16, 120, size=8)]):
            bar = tuple(int(v) for v in random.integers(2, size=3) * random.choice([191, 255]))
            colour = bar if random.random() < 0.6 else _colour(random)
            draw.rectangle((int(left), int(top), width, height), colour)
    return _view_of(image, 1, random)


def _rules(random: Random) -> View:
    """Thin lines on flat grounds. Most differ from the ground in colour alone."""
    width, height = WIDTH + 2 * MARGIN, HEIGHT + 2 * MARGIN
    ground = np.array(_colour(random), float)
    if random.random() < 0.6:
        ground = random.uniform(50, 200) + random.uniform(0, 0.3) * (ground - ground.mean())
    ground = np.clip(ground, 0, 255)
    image = Image.new("RGB", (width, height), tuple(int(v) for v in ground))
    draw = ImageDraw.Draw(image)
    for top in np.cumsum(random.integers(5, 24, size=16)):
        ink = np.array(_colour(random) if random.random() < 0.4 else random.uniform(0, 255, 3))
        if random.random() < 0.75:
            ink = random.uniform(0.3, 1) * (ink - ink @ LUMA) + ground @ LUMA + random.normal(0, 6)
        left = int(random.integers(-100, width // 2))
        rise = int(random.integers(-3, 4)) * (random.random() < 0.15)
        draw.line(
            (left, int(top), left + int(random.integers(60, 400)), int(top) + rise),
            tuple(int(v) for v in np.clip(ink, 0, 255)),
            int(random.choice([1, 2, 2, 2, 3, 4])),
        )
    return _view_of(image, 1, random)


def _waves(random: Random, like_colour: bool = False) -> View:
    """Part of a zone plate in luminance, over slower ones in colour."""
    heights = random.uniform(0, (0.35, 0.2, 0.2)) * (random.random(3) < (0.85, 0.6, 0.6))
    across = random.uniform(-1, 1, 3) * (2.4, 0.6, 0.6)  # radians a pixel
    along = random.uniform(-1, 1, 3) * (3, 0.5, 0.5) * random.random()
    curves = random.uniform(-1, 1, 3) * (0.004, 0.001, 0.001)
    if like_colour:  # around the subcarriers, where only other frames tell detail from colour
        heights[0] = random.uniform(0.03, 0.4)
        across[0] = random.choice([1.67, 1.67, 2.06]) + random.normal(0, 0.15)
        along[0] = random.choice([-3, -2, -2, -1, 1, 2, 2, 3]) * np.pi / 4
        curves[0] *= random.uniform(0, 4)
    to_rgb = np.array([[1, 1, 1], [0, -0.344, 1.772], [1.402, -0.714, 0]])

    def view(right: float, down: float) -> Array:
        x = np.arange(WIDTH)[:, None] - WIDTH / 2 + right
        y = np.arange(HEIGHT)[:, None, None] - HEIGHT / 2 + down
        waves = heights * np.cos(across * x + along * y + curves * (x * x + y * y))
        return np.asarray(0.5 + waves @ to_rgb, np.float32)

    return view


@dataclass
class Scene:
    fields: Array  # R'G'B' of the same field in successive frames: (frames, lines, pixels, 3)
    drawn: bool


def any_view(photographs: list[Image.Image], random: Random) -> tuple[View, bool]:
    if random.random() < 0.64:
        return _photograph(photographs, random), False
    if random.random() < 0.12:
        return _rules(random), True
    makers: list[Callable[[Random], View]] = [_graphic, _blocks, _waves]
    return makers[random.integers(3)](random), True


def single_field(photographs: list[Image.Image], random: Random) -> Scene:
    view, drawn = any_view(photographs, random)
    return Scene(view(0, 0)[None, ::2], drawn)


def _motion(random: Random) -> Array:
    """Pixels right and down in a frame."""
    if random.random() < 0.25:
        # About half a subcarrier cycle, which makes fine detail pass for still colour.
        return np.array([random.uniform(1.2, 2.4) * random.choice([-1, 1]), 0])
    speed = np.exp(random.uniform(np.log(0.15), np.log(MARGIN - 1))) * random.choice([-1, 1])
    directions = np.array([(1, 0), (1, 0), (0, 1), random.uniform(-1, 1, 2)])
    return np.asarray(speed * directions[random.integers(4)])


def three_frames(photographs: list[Image.Image], random: Random) -> Scene:
    """A still, a pan, an object that moves over a still, a fade, a change of colour, or cuts."""
    view, drawn = any_view(photographs, random)
    if random.random() < 0.15:
        view, drawn = _waves(random, like_colour=True), True
    other, _ = any_view(photographs, random)
    right, down = _motion(random)
    kind = random.choice(
        ["still", "pan", "object", "fade", "colour", "cut", "cuts"],
        p=[0.34, 0.28, 0.14, 0.04, 0.04, 0.08, 0.08],
    )
    moving = kind == "pan" or (kind == "cut" and random.random() < 0.4)
    frames = np.stack([view(right * t * moving, down * t * moving) for t in (-1, 0, 1)])
    if kind == "object":
        x, y = np.meshgrid(
            np.arange(WIDTH) - random.uniform(0, WIDTH), np.arange(HEIGHT) - HEIGHT / 2
        )
        reach = random.uniform(4, 70, 2)
        for t in -1, 0, 1:
            inside = np.hypot((x + right * t) / reach[0], (y + down * t) / reach[1]) < 1
            frames[t + 1][inside] = other(right * t, down * t)[inside]
    elif kind == "fade":
        share = random.uniform(0.01, 0.15) * np.arange(3)[:, None, None, None]
        frames += share * (other(0, 0) - frames)
    elif kind == "colour":  # at constant luminance, which a luminance motion detector cannot see
        grey = (frames @ LUMA)[..., None]
        frames = grey + (frames - grey) * random.uniform(-0.5, 1, (3, 1, 1, 1))
    elif kind == "cut":
        frames[random.choice([0, 2])] = other(0, 0)
    elif kind == "cuts":
        frames[0], frames[2] = other(0, 0), other(0, 0) if random.random() < 0.3 else other(
            MARGIN, MARGIN
        )
    return Scene(frames[:, ::2], drawn)

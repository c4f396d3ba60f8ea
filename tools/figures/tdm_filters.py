#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Draws docs/images/tdm-filters.png: measured vertical responses on the paper's curves.

Needs build/, and Debian's python3-matplotlib.
"""

import os
import subprocess
from pathlib import Path
from typing import Any, Callable

import matplotlib.pyplot as plt
import numpy as np
from numpy import cos, pi
from numpy.typing import NDArray
from PIL import Image

Array = NDArray[Any]
Response = Callable[[Array], Array]

ROOT = Path(__file__).resolve().parents[2]
AMPLITUDE = 0.3
PAPERS_RESET_PEAK = 0.534992
STRIP_PIXELS = 40
# In radians a field line, one for each strip. None is its own alias.
ANGLES = pi * (np.arange(720 // STRIP_PIXELS) + 0.5) / (720 // STRIP_PIXELS)
STRIP_MIDDLES = np.arange(STRIP_PIXELS // 2, 720, STRIP_PIXELS)
FIELD_LINES = np.arange(8, 280)  # Clear of the ends.

PRE_FILTERS: dict[str, Response] = {
    "two-line": lambda a: cos(a / 2),
    "three-line": lambda a: 0.5 + 0.5 * cos(a),
    "five-line": lambda a: 0.5 + 0.5625 * cos(a) - 0.0625 * cos(3 * a),
    "seven-line": lambda a: 0.625 + 0.625 * cos(a) - 0.125 * cos(2 * a) - 0.125 * cos(3 * a),
}
POST_FILTERS: dict[str, Response] = {
    "repeat": lambda a: cos(a / 2),
    "linear": lambda a: 0.5 + 0.5 * cos(a),
    "seven-line": lambda a: 0.5 * (1 + 1.092 * cos(a) - 0.092 * cos(3 * a)),
}
PAIRS = [
    ("two-line", "repeat"),
    ("three-line", "linear"),
    ("five-line", "seven-line"),
    ("seven-line", "seven-line"),
]


def send_waves(elements: str, field_line: Array = np.arange(576)[:, None] // 2) -> Array:
    """The 16-bit words that come out for a grey picture with a vertical colour wave a strip."""
    colour = 512 + 896 * AMPLITUDE * cos(np.repeat(ANGLES, STRIP_PIXELS) * field_line)
    picture = np.round([np.full_like(colour, 502), colour, colour]).astype("<u2")
    pipeline = (
        "fdsrc ! rawvideoparse format=y444-10le width=720 height=576 framerate=25/1 "
        f"colorimetry=bt601 interlaced=true top-field-first=true ! {elements} ! fdsink"
    )
    output = subprocess.check_output(
        ["gst-launch-1.0", "-q", *pipeline.split()],
        input=picture.tobytes(),
        env={**os.environ, "GST_PLUGIN_PATH": str(ROOT / "build")},
    )
    return np.frombuffer(output, "<u2").astype(float)


def gains(field: Array) -> Array:
    """For each strip's column of a field, the gain to its own angle and to the alias."""
    found = []
    for angle, column in zip(ANGLES, field[FIELD_LINES].T):
        phases = np.outer(FIELD_LINES, [angle, pi - angle])
        fit = np.linalg.lstsq(np.hstack([cos(phases), np.sin(phases)]), column, rcond=None)[0]
        found.append(np.hypot(fit[:2], fit[2:]) / AMPLITUDE)
    return np.transpose(found)


def measure_sent(pre: str) -> Array:
    raster = send_waves(f"tdmcompress ratio=3:2 pre-filter={pre}").reshape(625, 1296)
    return gains((raster[22:310, 204 + (STRIP_MIDDLES - 6) // 2] - 35200) / 37632)[0]


def measure_received(pre: str, post: str) -> Array:
    planes = send_waves(
        f"tdmcompress pre-filter={pre} ! tdmexpand post-filter={post} ! "
        "video/x-raw,format=Y444_10LE"
    ).reshape(3, 576, 720)
    return gains((planes[1, ::2][:, STRIP_MIDDLES] - 512) / 896)


def measure_standing_alias(pre: str, post: str) -> Array:
    """With alternation=reset, the sum of the two aliases that stand still in a whole frame."""
    planes = send_waves(
        (
            f"tdmcompress alternation=reset pre-filter={pre} ! tdmexpand post-filter={post} ! "
            "video/x-raw,format=Y444_10LE"
        ),
        np.arange(576)[:, None] / 2,
    ).reshape(3, 576, 720)
    rows = np.arange(2 * FIELD_LINES[0], 2 * FIELD_LINES[-1])
    found = []
    for angle, column in zip(ANGLES, (planes[1][rows][:, STRIP_MIDDLES].T - 512) / 896):
        phases = np.outer(rows / 2, [angle, angle + pi, angle - pi])
        fit = np.linalg.lstsq(np.hstack([cos(phases), np.sin(phases)]), column, rcond=None)[0]
        found.append(np.hypot(fit[1:3], fit[4:]).sum() / AMPLITUDE)
    return np.array(found)


def draw(axes: Any, label: str, paper: Response, measured: Array) -> float:
    """Returns the largest difference."""
    fine = np.linspace(0, pi, 200)
    (curve,) = axes.plot(fine / pi, abs(paper(fine)), label=label, linewidth=1)
    axes.plot(ANGLES / pi, measured, "o", markersize=3.5, color=curve.get_color())
    return float(np.abs(measured - np.abs(paper(ANGLES))).max())


def main() -> None:
    figure, grid = plt.subplots(2, 3, figsize=(12, 6), sharex=True, layout="constrained")
    pre_axes, post_axes, spare_axes, wanted_axes, alias_axes, reset_axes = grid.flat
    spare_axes.remove()
    errors = []
    for name, response in PRE_FILTERS.items():
        errors.append(draw(pre_axes, name, response, measure_sent(name)))
    for name, response in POST_FILTERS.items():
        errors.append(draw(post_axes, name, response, measure_received("none", name)[0]))
    for pre, post in PAIRS:
        before, after = PRE_FILTERS[pre], POST_FILTERS[post]
        wanted, alias = measure_received(pre, post)
        label = f"{pre}, {post}"
        errors.append(draw(wanted_axes, label, lambda a: before(a) * after(a), wanted))
        errors.append(draw(alias_axes, label, lambda a: before(a) * after(pi - a), alias))
        standing = measure_standing_alias(pre, post)
        errors.append(
            draw(reset_axes, label, lambda a: 2**0.5 * before(a) * after(pi - a), standing)
        )
    reset_axes.axhline(PAPERS_RESET_PEAK, color="grey", linestyle=":", label="The paper's peak")

    for axes, title in (
        (pre_axes, "Pre-filters"),
        (post_axes, "Post-filters"),
        (wanted_axes, "Figure 1a: the wanted wave"),
        (alias_axes, "Figure 1b: its alias"),
        (reset_axes, "Figure 2: its alias with reset"),
    ):
        axes.set(title=title, xlim=(0, 1), ylim=(0, 1.25), ylabel="Gain")
        axes.grid(alpha=0.3)
        axes.legend(fontsize=8, loc="upper right")
    figure.supxlabel("θ/π of the input wave.  Lines: the paper's formulas.  Dots: measured.")

    path = ROOT / "docs/images/tdm-filters.png"
    figure.savefig(path, dpi=100)
    Image.open(path).convert("RGB").quantize(128).save(path, optimize=True)
    print(f"largest difference from the paper: {max(errors):.4f}")


if __name__ == "__main__":
    main()

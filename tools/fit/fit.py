#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
r"""Fits the tables of the 2d and 3d separators, and prints them as C++.

It needs python3-scipy, python3-pil and fonts-dejavu-core. Each fit takes about ten minutes.

  apt-get download python3-skimage mate-backgrounds lomiri-wallpapers-16.04 \
      plasma-workspace-wallpapers libjxl-testdata
  for package in *.deb; do dpkg -x "$package" pictures; done
  for system in ntsc pal; do
      tools/fit/fit.py $system --root pictures > gst/composite/comb/${system}_model.h
      meson compile -C build motion-examples
      tools/fit/motion.py $system --root pictures > gst/composite/motion/${system}_network.cpp
  done
  scripts/lint --format gst/composite/comb/*_model.h gst/composite/motion/*_network.cpp

The networks of 3d and motion read the first network's last hidden layer, so a new first one needs
them fitted again. The tables in the tree were trained further with --start, so a fit from nothing
gives others.
"""

import argparse
import contextlib
import sys
from dataclasses import astuple
from pathlib import Path
from typing import Callable

import numpy as np
from PIL import Image

import composite
import scenes
import spatial
import tables
import temporal
from composite import Signal, System
from scenes import Random, Scene

SIZES = {
    "ntsc": (composite.NTSC, spatial.Size(energies=13, inputs=28, hidden=(16, 16), terms=20)),
    "pal": (composite.PAL, spatial.Size(energies=11, inputs=22, hidden=(16, 12), terms=14)),
}


def fit(
    system: System,
    size: spatial.Size,
    photographs: list[Image.Image],
    random: Random,
    start: tables.Tables | None,
    field_steps: int,
) -> tables.Tables:
    def signals(make: Callable[[list[Image.Image], Random], Scene], count: int) -> Signal:
        parts = (
            astuple(composite.transmit(system, make(photographs, random), random))
            for _ in range(count)
        )
        return Signal(*map(np.concatenate, zip(*parts)))

    if start:
        model = start.model
    else:
        examples = spatial.Examples(system, signals(scenes.single_field, 800), 400_000, random)
        model = spatial.choose(system, examples, size, random)
    blend = start.frame_network if start else None
    if start and not field_steps:
        rounded = start.field_network
    else:
        examples = spatial.Examples(system, signals(scenes.single_field, 3000), 2_400_000, random)
        rounded, divisors = spatial.refine(model, examples, field_steps)
        del examples  # gigabytes
        if blend:
            blend.weights[0][-len(divisors) :] *= divisors[:, None]
    moving = signals(scenes.three_frames, 3200)
    blend = temporal.fit(system, model, rounded, moving, 80_000, random, blend)
    return tables.Tables(model, rounded, blend)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("system", choices=SIZES)
    parser.add_argument(
        "--root",
        type=Path,
        default=Path("/"),
        help="where these Debian packages are unpacked: " + ", ".join(scenes.PHOTOGRAPHS),
    )
    parser.add_argument(
        "--start",
        type=Path,
        help="tables whose terms and energies are kept, and whose networks are trained further",
    )
    parser.add_argument(
        "--keep-field-network", action="store_true", help="train only the network of 3d"
    )
    arguments = parser.parse_args()
    system, size = SIZES[arguments.system]
    try:
        photographs = scenes.load_photographs(arguments.root)
    except FileNotFoundError as error:
        parser.error(f"{error.filename} is missing; see --help for the packages")
    steps = 0 if arguments.keep_field_network else 40_000
    start = tables.parse(arguments.start.read_text()) if arguments.start else None
    with contextlib.redirect_stdout(sys.stderr):
        fitted = fit(system, size, photographs, np.random.default_rng(1), start, steps)
    print(tables.source(system, fitted), end="")


if __name__ == "__main__":
    main()

#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits the network of separation=motion, and prints it as C++."""

import argparse
import contextlib
import ctypes
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image

import composite
import footage
import scenes
import tables
from composite import Signal, System
from network import Network, Trainer
from scenes import Array, Random
from spatial import EDGE, flatten, gated_objective
from temporal import ERROR_FLOOR, with_limited_gates

LIBRARY = Path(__file__).resolve().parents[2] / "build/tests/check/composite/libmotion-examples.so"
SYSTEMS = {"ntsc": composite.NTSC, "pal": composite.PAL}
HIDDEN = 24, 12
TERMS = 10  # as in gst/composite/motion/follower.cpp
SIGNAL_ONE, INPUT_ONE = 1 << 14, 1 << 10
MOST_INPUTS = 48
SCENES, CELLS_OF_EACH = 600, 4000
REGRET = 2  # extra weight on a cell that comes out worse than in 3d


@dataclass
class Examples:
    inputs: Array
    terms: Array
    picture: Array  # what the terms should add up to
    sent: Array
    scene_of_cell: Array


def _examine(system: System, received: Signal, random: Random) -> Array:
    """The engine's numbers for the middle frame, as (cells, numbers) without the spoilt cells."""
    _, lines, columns = received.composite.shape
    cells = columns // (2 * composite.CELL)
    frame, line = np.ogrid[:3, :lines]
    v_signs = 1.0 - 2 * ((frame + line) % 2) * system.switches_v
    phases = np.angle(received.carrier[..., 0]).astype(float)
    missing = random.choice(3, p=[0.04, 0.04, 0.92])
    out = np.empty(lines * cells * (MOST_INPUTS + 8 * (TERMS + 2)), np.int16)
    rows = ctypes.CDLL(str(LIBRARY)).motion_examples(
        system.switches_v,
        columns,
        *(each.ctypes.data_as(ctypes.c_void_p) for each in (received.composite, phases, v_signs)),
        bool(missing != 0),
        bool(missing != 1),
        out.ctypes.data_as(ctypes.c_void_p),
    )
    numbers = out[: lines * rows * cells].reshape(lines, rows, cells)[..., EDGE:-EDGE]
    return numbers.transpose(0, 2, 1).reshape(-1, rows)


def make_examples(system: System, photographs: list[Image.Image], random: Random) -> Examples:
    parts = []
    for _ in range(SCENES):
        scene = footage.three_frames(photographs, 576 if system.switches_v else 480, random)
        received = composite.transmit(system, scene, random)
        numbers = _examine(system, received, random)
        chosen = random.permutation(len(numbers))[:CELLS_OF_EACH]
        inputs, signals = np.split(numbers[chosen].astype(np.float32), [-8 * (TERMS + 2)], axis=1)
        signals = signals.reshape(-1, TERMS + 2, 8) / SIGNAL_ONE
        picture = flatten(received.picture[1])[chosen] - signals[:, -2]
        sent = flatten(received.sent[1])[chosen] - signals[:, -1]
        parts.append((inputs / INPUT_ONE, signals[:, :TERMS], picture, sent))
    order = random.permutation(SCENES * CELLS_OF_EACH)
    inputs, terms, picture, sent = (np.concatenate(values)[order] for values in zip(*parts))
    return Examples(inputs, terms, picture, sent, order // CELLS_OF_EACH)


def fit(examples: Examples, steps: int, random: Random) -> Network:
    linear = gated_objective(examples.terms, 0, examples.picture, examples.sent)
    regret = np.full(len(examples.terms), REGRET, np.float32)
    network = Network([examples.inputs.shape[1], *HIDDEN, TERMS], random)
    trainer = Trainer(examples.scene_of_cell, random, ERROR_FLOOR)
    objective = with_limited_gates(linear, regret, TERMS)
    print(f"{trainer.train(network, examples.inputs, objective, steps, 0.003):.2f} dB", flush=True)
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("system", choices=SYSTEMS)
    parser.add_argument("--root", type=Path, default=Path("/"), help="as for fit.py")
    arguments = parser.parse_args()
    if not LIBRARY.exists():
        parser.error("first run: meson compile -C build motion-examples")
    try:
        photographs = scenes.load_photographs(arguments.root)
    except FileNotFoundError as error:
        parser.error(f"{error.filename} is missing; see fit.py --help for the packages")
    system, random = SYSTEMS[arguments.system], np.random.default_rng(1)
    with contextlib.redirect_stdout(sys.stderr):
        network = fit(make_examples(system, photographs, random), 80_000, random)
    print(tables.motion_source(system, network), end="")


if __name__ == "__main__":
    main()

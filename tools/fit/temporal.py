# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits the blend of a field's own separation with two combs across frames."""

import numpy as np

import composite
from byte_network import ByteNetwork
from composite import Signal, System
from network import Network, Objective, Trainer
from scenes import Array, Random
from spatial import EDGE, Lines, Model, flatten, gated_objective

HIDDEN = 24, 12
LUMA_TERMS = 2
ERROR_FLOOR = 2e-4
REGRET = 10  # extra weight, in a moving scene, on doing worse than the field alone


def _select(received: Signal, frame: int | Array) -> Signal:
    """One frame, or each scene's own choice of frame, from scenes of three."""
    index = np.arange(0, len(received.composite), 3) + frame
    return Signal(
        received.composite[index],
        received.carrier[index],
        received.picture[index],
        received.sent[index],
    )


def _combs(system: System, before: Array, now: Array, after: Array) -> tuple[Array, Array]:
    """Two estimates of the chrominance, both exact where nothing moves."""
    if system.switches_v:
        return 0.5 * (before + after).conj(), now + np.complex64(0.5j) * (after - before)
    return 0.5 * (now + before), 0.5 * (now + after)


def _features(
    system: System, model: Model, field_network: ByteNetwork, frames: list[Signal]
) -> tuple[Array, Array, Array, Array]:
    """The network's inputs, the terms that it gates, and what they should add up to."""
    lines = Lines(system, frames[1])
    picture, sent = lines.separate(model, field_network)
    wide = [composite.demodulate(frame) for frame in frames]
    first, second = _combs(system, *wide)
    changes = [first - second] + [
        composite.split_bands(composite.coarse_luma(frames[1].composite - other.composite))[1]
        for other in frames[::2]
    ]
    energies = [
        lines.shifted(energy, line)
        for energy in map(composite.log_energy, changes)
        for line in range(-2, 3)
    ]
    terms = [picture - sent, lines.shifted(second - first, 0)]
    for comb in first, second, wide[1]:
        step = lines.shifted(comb, 0) - picture
        low = composite.split_bands(step)[2]
        energies += [composite.log_energy(low), composite.log_energy(step - low)]
        terms += [low, step - low]
    energies += [lines.shifted(composite.log_energy(comb - wide[1]), 0) for comb in (first, second)]
    hidden = field_network.activations(lines.inputs(model.inputs))[-2]
    inputs = np.concatenate([np.stack(energies, axis=-1), hidden], axis=-1)[:, :, EDGE:-EDGE]
    return (
        inputs.reshape(-1, inputs.shape[-1]),
        np.stack([flatten(term) for term in terms[:-2]], axis=1),
        flatten(lines.shifted(frames[1].picture, 0) - picture),
        flatten(lines.shifted(frames[1].sent, 0) - sent),
    )


def with_limited_gates(linear: Objective, regret: Array, count: int) -> Objective:
    """For `count` gates from 0 to 1, with more weight on each cell that they make worse."""
    unblended = linear(slice(None), np.zeros((len(regret), count), np.float32))[0]

    def limited(batch: slice, gates: Array) -> tuple[Array, Array]:
        error, slope = linear(batch, np.clip(gates, 0, 1))
        # A gate just past its limit still feels the slope, so that none gets stuck there.
        outside = np.abs(gates - np.clip(gates, 0, 1))
        worse = error > unblended[batch]
        return error, slope * (1 + regret[batch] * worse)[:, None] / (1 + 8 * outside) ** 2

    return limited


def fit(
    system: System,
    model: Model,
    field_network: ByteNetwork,
    received: Signal,
    steps: int,
    random: Random,
    start: Network | None,
) -> Network:
    """`received` holds three frames of each scene. Without `start`, the weights begin at random."""
    scenes = len(received.composite) // 3
    # At the ends of a stream NTSC's one neighbour stands in for the other.
    lone = (random.random(scenes) < 0.1) & (not system.switches_v)
    frames = [_select(received, 2 * lone), _select(received, 1), _select(received, 2)]
    features = _features(system, model, field_network, frames)
    order = random.permutation(len(features[0]))
    inputs, terms, picture, sent = (values[order] for values in features)
    linear = gated_objective(terms, LUMA_TERMS, picture, sent)
    scene_of_cell = order // (len(order) // scenes)
    unblended, combed = (
        linear(slice(None), np.full(terms.shape[:2], gate, np.float32))[0] for gate in (0, 0.5)
    )
    moving = np.bincount(scene_of_cell, combed - unblended) > 0
    regret = REGRET * moving[scene_of_cell].astype(np.float32)
    objective = with_limited_gates(linear, regret, terms.shape[1])
    network = start or Network([inputs.shape[1], *HIDDEN, terms.shape[1]], random)
    trainer = Trainer(scene_of_cell, random, ERROR_FLOOR)
    error = trainer.train(network, inputs, objective, steps, 0.001 if start else 0.003)
    print(f"{system.name} across frames: {error:.2f} dB", flush=True)
    return network

# SPDX-License-Identifier: LGPL-2.1-or-later
"""Rounds the field's network to 8 bits, as gst/composite/comb/byte_network.h runs it."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Callable

import numpy as np

from network import Network
from scenes import Array

LOWEST_ENERGY, CODES_PER_ENERGY = -2, 48
HIDDEN_CODES = 256  # to 1, as the network across frames sees them
FRACTION_ONE, GATE_ONE = 1 << 15, 1 << 14
# Sums are 16 bits wide, and may saturate where two neighbouring weights add up to more than 128.
MOST_TOTAL_WEIGHT, MOST_PAIR_WEIGHT = 257, 127
SAMPLE = slice(0, 400_000)

# Of least squares for the weights of the gates, from what they multiply in each cell.
NormalEquations = Callable[[Array], tuple[Array, Array]]


@dataclass
class ByteLayer:
    """Each output is (codes @ weights + bias) * scale, and in a hidden layer that over 2^15."""

    weights: Array
    biases: Array
    scales: Array

    def apply(self, codes: Array, last: bool) -> Array:
        sums = codes @ self.weights.astype(np.float32) + self.biases.astype(np.float32)
        scaled = sums * self.scales.astype(np.float32)
        if last:
            return np.asarray(np.clip(scaled / GATE_ONE, -2, 2))
        return np.asarray(np.clip(np.round(scaled / FRACTION_ONE), 0, 255))


def _energy_codes(energies: Array) -> Array:
    return np.asarray(np.clip(np.round((energies - LOWEST_ENERGY) * CODES_PER_ENERGY), 0, 255))


@dataclass
class ByteNetwork:
    layers: list[ByteLayer]

    def activations(self, inputs: Array) -> list[Array]:
        """As Network's."""
        found, codes = [inputs], _energy_codes(inputs)
        for layer in self.layers[:-1]:
            codes = layer.apply(codes, False)
            found.append(codes / HIDDEN_CODES)
        return found + [self.layers[-1].apply(codes, True)]

    def as_floats(self) -> Network:
        """The same function without its rounding, to be trained further."""
        weights, biases = [], []
        for layer in self.layers:
            last = layer is self.layers[-1]
            scales = layer.scales / (GATE_ONE if last else FRACTION_ONE * HIDDEN_CODES)
            weights.append(layer.weights * scales * HIDDEN_CODES)
            biases.append(layer.biases * scales)
        network = Network.of(weights, biases)
        count, gain = len(weights[0]), CODES_PER_ENERGY / HIDDEN_CODES
        network.change_inputs(gain * np.eye(count), np.full(count, -LOWEST_ENERGY * gain))
        return network


def _round_weights(ideal: Array, covariance: Array, step: float) -> Array:
    """In steps. Each weight's error is passed on to the inputs that resemble its own."""
    spread = np.linalg.cholesky(np.linalg.inv(covariance)).T
    weights = ideal / step
    for row in range(len(weights)):
        error = weights[row] - np.round(weights[row])
        weights[row:] -= spread[row, row:] / spread[row, row] * error
    return np.asarray(np.round(weights))


def _fits(weights: Array) -> Array:
    """For each unit's column of weights."""
    pairs = np.add.reduceat(weights, np.arange(0, len(weights), 2))
    largest = np.maximum(np.abs(pairs).max(axis=0), np.abs(weights).max(axis=0))
    total = np.abs(weights).sum(axis=0)
    return np.asarray((total <= MOST_TOTAL_WEIGHT) & (largest <= MOST_PAIR_WEIGHT))


def _round_unit(ideal: Array, covariance: Array, unit: float) -> tuple[Array, int]:
    """The weights, and the least scale at which they fit."""
    scale = max(int(np.abs(ideal).sum() / MOST_TOTAL_WEIGHT / unit * 0.9), 1)
    while True:
        weights = _round_weights(ideal, covariance, scale * unit)
        if _fits(weights):
            return weights, scale
        scale += 1 + scale // 100


def _round_layer(network: Network, inputs: Array, importance: Array, units: Array) -> ByteLayer:
    """The network's first layer, for inputs in 256ths. `units` are what a scale of 1 is worth."""
    share = importance / importance.sum()
    codes = inputs.astype(float) * HIDDEN_CODES
    mean = share @ codes
    covariance = ((codes - mean) * share[:, None]).T @ (codes - mean) + 0.1 * np.eye(len(mean))
    ideal = network.weights[0].astype(float) / HIDDEN_CODES
    wanted = mean @ ideal + network.biases[0]
    rounded = [_round_unit(column, covariance, unit) for column, unit in zip(ideal.T, units)]
    weights = np.stack([column for column, _ in rounded], axis=1)
    scales = np.array([scale for _, scale in rounded])
    return ByteLayer(weights, np.round(wanted / (scales * units) - mean @ weights), scales)


def round_gates(network: Network, hidden: Array, normal_equations: NormalEquations) -> ByteLayer:
    """The last layer, all at once: beside a strong edge, one gate must make up for another."""
    codes = np.pad(hidden * HIDDEN_CODES, ((0, 0), (0, 1)), constant_values=1)
    matrix, wanted = normal_equations(codes / GATE_ONE)
    start = GATE_ONE * np.vstack([network.weights[0] / HIDDEN_CODES, network.biases[0]]).ravel()
    damping = 1e-5 * np.diag(matrix) + 1e-9 * np.diag(matrix).mean()
    matrix = matrix + np.diag(damping)
    ideal = np.linalg.solve(matrix, wanted + damping * start)
    scales = np.ones(len(network.biases[0]))
    while True:
        steps = np.tile(scales, codes.shape[1])
        rows = _round_weights(ideal / steps, matrix * np.outer(steps, steps), 1)
        rows = rows.reshape(codes.shape[1], -1)
        if _fits(rows[:-1]).all():
            return ByteLayer(rows[:-1], rows[-1], scales)
        scales += ~_fits(rows[:-1])


def _ceilings(network: Network, inputs: Array, loss: Callable[[Array], float]) -> Array:
    """For each unit of the first layer, the highest value that its 8 bits should reach."""
    hidden = network.activations(inputs)[1]
    rest = Network.of(network.weights[1:], network.biases[1:])
    ceilings = []
    for unit, values in enumerate(hidden.T.copy()):

        def loss_under(ceiling: float, unit: int = unit, values: Array = values) -> float:
            hidden[:, unit] = np.minimum(np.round(values / ceiling * 256), 255) * ceiling / 256
            return loss(rest.activations(hidden)[-1])

        ceilings.append(min(max(values.max(), 0.01) * 0.75 ** np.arange(7), key=loss_under))
        hidden[:, unit] = values
    return np.array(ceilings)


def round_network(
    network: Network,
    energies: Array,
    importance: Array,
    loss: Callable[[Array], float],
    train: Callable[[Network, Array], object],
    normal_equations: NormalEquations,
) -> tuple[ByteNetwork, Array]:
    """Rounds one layer after another, and trains the rest to make up for each.

    `loss` scores the gates of the SAMPLE of the cells, whose `importance` guides the rounding. Also
    returns what each unit of the last hidden layer has been divided by.
    """
    network, layers = deepcopy(network), []
    inputs = _energy_codes(energies) / HIDDEN_CODES
    count, gain = energies.shape[1], HIDDEN_CODES / CODES_PER_ENERGY
    network.change_inputs(gain * np.eye(count), np.full(count, LOWEST_ENERGY))
    while len(network.weights) > 1:
        ceilings = _ceilings(network, inputs[SAMPLE], loss)
        units = ceilings / HIDDEN_CODES / FRACTION_ONE
        layers.append(_round_layer(network, inputs[SAMPLE], importance, units))
        inputs = layers[-1].apply(inputs * HIDDEN_CODES, False) / HIDDEN_CODES
        network = Network.of(network.weights[1:], network.biases[1:])
        train(network, inputs * ceilings.astype(np.float32))
        network.change_inputs(np.diag(ceilings), np.zeros_like(ceilings))
    layers.append(round_gates(network, inputs, normal_equations))
    return ByteNetwork(layers), ceilings

# SPDX-License-Identifier: LGPL-2.1-or-later
"""The gating network, two rectified layers and a linear one, and its optimiser."""

from typing import Callable

import numpy as np

from scenes import Array, Random

# Given a batch and its gates: each cell's squared error, and that error's gradient in the gates.
Objective = Callable[[slice, Array], tuple[Array, Array]]

BATCH = 1024
ERROR_FLOOR = 1e-3  # a scene with less squared error in a cell than this gains no more weight


class Network:
    def __init__(self, sizes: list[int], random: Random) -> None:
        self.weights = [
            random.normal(0, rows**-0.5, (rows, columns)).astype(np.float32)
            for rows, columns in zip(sizes, sizes[1:])
        ]
        self.weights[-1] *= 0.01
        self.biases = [np.full(columns, 0.1, np.float32) for columns in sizes[1:]]
        self.biases[-1] *= 0

    @staticmethod
    def of(weights: list[Array], biases: list[Array]) -> "Network":
        network = Network([1, 1], np.random.default_rng(0))
        network.weights = [layer.astype(np.float32) for layer in weights]
        network.biases = [layer.astype(np.float32) for layer in biases]
        return network

    def activations(self, inputs: Array) -> list[Array]:
        """The inputs, each hidden layer, and the gates."""
        layers = [inputs]
        for weights, biases in zip(self.weights, self.biases):
            layer = layers[-1] @ weights + biases
            layers.append(layer if weights is self.weights[-1] else np.maximum(layer, 0, out=layer))
        return layers

    def gradients(self, layers: list[Array], slope: Array) -> list[Array]:
        """Of the weights, then of the biases."""
        of_weights, of_biases = [], []
        for index in reversed(range(len(self.weights))):
            of_weights.append(layers[index].T @ slope)
            of_biases.append(np.ones(len(slope), np.float32) @ slope)
            if index:
                slope = (slope @ self.weights[index].T) * (layers[index] > 0)
        return of_weights[::-1] + of_biases[::-1]

    def add_gate(self) -> None:
        self.weights[-1] = np.pad(self.weights[-1], ((0, 0), (0, 1)))
        self.biases[-1] = np.pad(self.biases[-1], (0, 1))

    def change_inputs(self, matrix: Array, offset: Array) -> None:
        """Takes inputs x from now on, where the old ones were x @ matrix + offset."""
        self.biases[0] = (self.biases[0] + offset @ self.weights[0]).astype(np.float32)
        self.weights[0] = (matrix @ self.weights[0]).astype(np.float32)


class Trainer:
    """Adam on the mean over scenes of log error, which is what a mean PSNR measures."""

    def __init__(
        self, scene_of_cell: Array, random: Random, error_floor: float = ERROR_FLOOR
    ) -> None:
        self.scene_of_cell, self.random, self.error_floor = scene_of_cell, random, error_floor
        self.scene_error = np.full(scene_of_cell.max() + 1, 0.02, np.float32)

    def weight(self, batch: slice) -> Array:
        return np.asarray(1 / (self.scene_error[self.scene_of_cell[batch]] + self.error_floor))

    def train(
        self, network: Network, inputs: Array, objective: Objective, steps: int, rate: float
    ) -> float:
        """Returns the mean scene error in dB. Inputs are decorrelated for faster descent."""
        mean = inputs[:50000].mean(axis=0)
        variances, axes = np.linalg.eigh(np.cov(inputs[:50000].T))
        whiten = (axes * (variances + 0.03) ** -0.5 @ axes.T).astype(np.float32)
        network.change_inputs(np.linalg.inv(whiten), mean)
        parameters = network.weights + network.biases
        momenta, powers = ([np.zeros_like(p) for p in parameters] for _ in range(2))
        totals, counts = np.zeros_like(self.scene_error), np.zeros_like(self.scene_error)
        for step in range(1, steps + 1):
            start = int(self.random.integers(len(inputs) - BATCH))
            batch = slice(start, start + BATCH)
            layers = network.activations((inputs[batch] - mean) @ whiten)
            error, slope = objective(batch, layers[-1])
            gradients = network.gradients(layers, slope * self.weight(batch)[:, None])
            warm_up_and_decay = min(1, step / 30, 1.5 * (1 - step / steps) + 0.005)
            size = rate * warm_up_and_decay * (1 - 0.99**step) ** 0.5
            for parameter, gradient, momentum, power in zip(parameters, gradients, momenta, powers):
                momentum += 0.1 * (gradient - momentum)
                power += 0.01 * (gradient * gradient - power)
                parameter -= size * momentum / (np.sqrt(power) + 1e-9)
            totals += np.bincount(self.scene_of_cell[batch], error, len(totals))
            counts += np.bincount(self.scene_of_cell[batch], minlength=len(totals))
            if counts.mean() > 100:
                self.scene_error += 0.5 * (totals / np.maximum(counts, 1) - self.scene_error)
                totals[:], counts[:] = 0, 0
        network.change_inputs(whiten, -mean @ whiten)
        return float(10 * np.log10(self.scene_error + self.error_floor).mean())

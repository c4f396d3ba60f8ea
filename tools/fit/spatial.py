# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits the separator within a field: which terms and energies it uses, and its network."""

from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

import composite
from byte_network import SAMPLE, ByteNetwork, round_network
from composite import LUMA, NARROW, PLANES, Signal, System
from network import Network, Objective, Trainer
from scenes import Array, Random

EDGE = 3  # cells at each end of a scene's lines that filters spoil
PICTURE_WEIGHT = np.tile(np.array([4.3, 1.65], np.float32), composite.CELL)  # of U and V in R'G'B'
LUMA_WEIGHT = 1.5  # of chrominance that is left in the luminance
ROUNDING_ERROR_FLOOR = 1e-4  # lower than in training, since rounding shows on clean graphics


class Turn(NamedTuple):
    """Conjugates a complex number or not, then turns it by right angles."""

    quarters: int = 0
    conjugate: bool = False

    def __call__(self, values: Array) -> Array:
        values = values.conj() if self.conjugate else values
        return values * np.complex64(1j**self.quarters) if self.quarters else values


class Term(NamedTuple):
    """turn(plane[line] + other_turn(other_plane[other_line])); line 0 is the one decoded."""

    plane: int
    line: int
    other_plane: int
    other_line: int
    other_turn: Turn
    turn: Turn


class Energy(NamedTuple):
    """Of plane[line] + turn(plane[line - distance])."""

    plane: int
    distance: int
    turn: Turn


class Input(NamedTuple):
    energy: Energy
    line: int


@dataclass
class Model:
    inputs: list[Input]
    luma_terms: list[Term]  # added only to the chrominance that is taken out of the luminance
    terms: list[Term]
    network: Network


class Lines:
    """The planes of a stack of fields, seen from each line that has all its neighbours."""

    def __init__(self, system: System, received: Signal) -> None:
        self.system = system
        self.planes = composite.split_bands(composite.demodulate(received))
        self.planes.append(composite.coarse_luma(received.composite))

    def shifted(self, values: Array, line: int) -> Array:
        reach = self.system.reach
        return values[:, reach + line : values.shape[1] - reach + line]

    def term(self, term: Term) -> Array:
        other = term.other_turn(self.shifted(self.planes[term.other_plane], term.other_line))
        return term.turn(self.shifted(self.planes[term.plane], term.line) + other)

    def inputs(self, inputs: list[Input]) -> Array:
        """(fields, lines, cells, inputs)"""
        energies = {}
        for energy in {each.energy for each in inputs}:
            plane = self.planes[energy.plane]
            energies[energy] = composite.log_energy(
                plane + energy.turn(np.roll(plane, energy.distance, axis=1))
            )
        return np.stack(
            [self.shifted(energies[each.energy], each.line) for each in inputs], axis=-1
        )

    def separate(self, model: Model, network: ByteNetwork) -> tuple[Array, Array]:
        """The chrominance to show, and the chrominance to take out of the luminance."""
        gates = network.activations(self.inputs(model.inputs))[-1]
        parts = [
            np.repeat(gates[..., index], composite.CELL, axis=-1) * self.term(term)
            for index, term in enumerate(model.luma_terms + model.terms)
        ]
        picture = self.shifted(self.planes[NARROW], 0) + sum(parts[len(model.luma_terms) :])
        return picture, picture + sum(parts[: len(model.luma_terms)])


def flatten(plane: Array) -> Array:
    """(cells, 2 * CELL) real numbers, without the spoilt cells."""
    inner = composite.cells(plane)[..., EDGE:-EDGE, :]
    return (
        np.ascontiguousarray(inner, np.complex64).view(np.float32).reshape(-1, 2 * composite.CELL)
    )


def difference(system: System, plane: int, line: int, other_line: int, turn: Turn = Turn()) -> Term:
    """The difference of two lines, which is zero in a flat colour."""
    return Term(
        plane,
        line,
        plane,
        other_line,
        Turn(2, system.switches_v and (line - other_line) % 2 == 1),
        turn,
    )


def candidate_terms(system: System) -> list[Term]:
    turns = [
        Turn(quarters, conjugate) for quarters in (0, 1) for conjugate in {False, system.switches_v}
    ]
    terms = []
    for plane, turn in product(range(LUMA), turns):
        if plane < NARROW:
            terms.append(Term(plane, 0, plane + 1, 0, Turn(2), turn))
        elif plane > NARROW:
            terms.append(Term(plane, 0, plane, 0, Turn(), turn))
        for line in range(1, system.reach + 1):
            pairs = (line, 0), (-line, 0), (line, -line)
            terms += [difference(system, plane, *pair, turn) for pair in pairs]
            if plane > NARROW:
                terms.append(Term(plane, line, plane, -line, Turn(), turn))
    return terms


def candidate_inputs(system: System) -> list[Input]:
    energies = [Energy(LUMA, 1, Turn(2)), Energy(LUMA, 2, Turn(2))]
    for plane in range(1, LUMA):
        energies.append(Energy(plane, 0, Turn()))
        energies += [Energy(plane, 1, Turn(quarters)) for quarters in range(4)]
        energies += [Energy(plane, 2, Turn(quarters)) for quarters in (0, 2)]
        if system.switches_v:
            energies += [Energy(plane, 1, Turn(quarters, True)) for quarters in (0, 2)]
    lines = {0: (-1, 0, 1), 1: (-1, 0, 1, 2), 2: (0, 1, 2)}
    return [Input(energy, line) for energy in energies for line in lines[energy.distance]]


class Examples:
    """Cells of many scenes in random order, with the terms chosen so far."""

    def __init__(self, system: System, received: Signal, count: int, random: Random) -> None:
        self.lines = Lines(system, received)
        base = self.lines.shifted(self.lines.planes[NARROW], 0)
        total = len(flatten(base))
        self.order = random.permutation(total)[:count]
        self.picture = flatten(self.lines.shifted(received.picture, 0) - base)[self.order]
        self.sent = flatten(self.lines.shifted(received.sent, 0) - base)[self.order]
        self.trainer = Trainer(self.order // (total // len(base)), random)
        self.cells_per_line = base.shape[2] // composite.CELL
        field, line, cell = np.unravel_index(
            self.order, (*base.shape[:2], self.cells_per_line - 2 * EDGE)
        )
        row = field * received.composite.shape[1] + line + system.reach
        self.places = row * self.cells_per_line + cell + EDGE

    def inputs(self, inputs: list[Input]) -> Array:
        return np.asarray(
            self.lines.inputs(inputs)[:, :, EDGE:-EDGE].reshape(-1, len(inputs))[self.order]
        )

    def term(self, term: Term, count: int | None = None) -> Array:
        def fetch(plane: int, line: int) -> Array:
            places = self.places[:count] + line * self.cells_per_line
            return self.lines.planes[plane].reshape(-1, composite.CELL).take(places, axis=0)

        values = fetch(term.plane, term.line) + term.other_turn(
            fetch(term.other_plane, term.other_line)
        )
        return term.turn(values).view(np.float32)


def _errors(
    terms: Array, luma_terms: int, picture: Array, sent: Array, gates: Array
) -> tuple[Array, Array]:
    """In the picture's chrominance, and in what is taken out of the luminance."""
    common = (gates[:, None, luma_terms:] @ terms[:, luma_terms:])[:, 0]
    extra = np.einsum("ck,cks->cs", gates[:, :luma_terms], terms[:, :luma_terms])
    return common - picture, common + extra - sent


def gated_objective(terms: Array, luma_terms: int, picture: Array, sent: Array) -> Objective:
    """The R'G'B' error of a gated sum of terms; the first `luma_terms` act on luminance alone."""

    def evaluate(batch: slice, gates: Array) -> tuple[Array, Array]:
        chroma, luma = _errors(terms[batch], luma_terms, picture[batch], sent[batch], gates)
        slope = (terms[batch] @ (PICTURE_WEIGHT * chroma + LUMA_WEIGHT * luma)[..., None])[..., 0]
        slope[:, :luma_terms] = np.einsum(
            "cks,cs->ck", terms[batch, :luma_terms], LUMA_WEIGHT * luma
        )
        return chroma**2 @ PICTURE_WEIGHT + LUMA_WEIGHT * np.einsum("cs,cs->c", luma, luma), slope

    return evaluate


def _best_new_term(
    examples: Examples, model: Model, inputs: Array, terms: Array, pool: Array
) -> int:
    """The candidate that a gate on the present hidden layer would gain most from."""
    batch = slice(0, pool.shape[0])
    *_, hidden, gates = model.network.activations(inputs[batch])
    picture, luma = _errors(
        terms[batch], len(model.luma_terms), examples.picture[batch], examples.sent[batch], gates
    )
    weight = examples.trainer.weight(batch)[:, None]
    axes = np.linalg.svd(hidden[:4000] - hidden.mean(axis=0), full_matrices=False)[2][:7]
    basis = np.pad(hidden @ axes.T, ((0, 0), (0, 1)), constant_values=1)
    match = (
        (pool @ (PICTURE_WEIGHT * picture + LUMA_WEIGHT * luma)[..., None])[..., 0] * weight
    ).T @ basis
    products = (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
    gram = ((np.einsum("cks,cks->ck", pool, pool) * weight).T @ products).reshape(-1, 8, 8)
    return int(
        np.argmax(
            np.einsum(
                "ki,ki->k", match, np.linalg.solve(gram + np.eye(8), match[..., None])[..., 0]
            )
        )
    )


def _take_out(pool: Array, term: Array) -> None:
    """Leaves in each candidate only what a multiple of the term cannot supply."""
    share = (pool @ term[..., None]).sum(axis=0) / np.sum(term * term)
    pool -= share * term[:, None]


def _drop_inputs(model: Model, inputs: Array, by_energy: bool, keep: int) -> Array:
    """Drops the inputs, or whole energies, that the rest can best stand in for."""
    mean, precision = inputs[:40000].mean(axis=0), np.linalg.inv(np.cov(inputs[:40000].T))
    weights = model.network.weights[0].astype(float)
    model.network.biases[0] += (mean @ weights).astype(np.float32)
    importance = np.linalg.norm(model.network.weights[1], axis=1)
    groups: dict[object, list[int]] = {}
    for index, each in enumerate(model.inputs):
        groups.setdefault(each.energy if by_energy else each, []).append(index)

    def loss(group: list[int]) -> float:
        rows = weights[group] * importance
        return float(np.sum(rows * np.linalg.solve(precision[np.ix_(group, group)], rows)))

    while len(groups) > keep:
        group = groups.pop(min(groups, key=lambda key: loss(groups[key])))
        share = precision[:, group] @ np.linalg.inv(precision[np.ix_(group, group)])
        weights, precision = weights - share @ weights[group], precision - share @ precision[group]
    kept = sorted(sum(groups.values(), []))
    model.inputs = [model.inputs[index] for index in kept]
    model.network.weights[0] = weights[kept].astype(np.float32)
    model.network.biases[0] -= mean[kept] @ model.network.weights[0]
    return np.ascontiguousarray(inputs[:, kept])


@dataclass(frozen=True)
class Size:
    energies: int
    inputs: int
    hidden: tuple[int, int]
    terms: int


def choose(system: System, examples: Examples, size: Size, random: Random) -> Model:
    """Grows the terms one by one from few, while pruning the inputs from many."""
    sides = [
        difference(system, plane, line, 0, Turn(0, system.switches_v and line % 2 == 1))
        for plane, line in [
            (NARROW, -1),
            (NARROW, 1),
            (PLANES.index("Half"), -1 - system.switches_v),
            (PLANES.index("Half"), 1 + system.switches_v),
        ]
    ]
    start = sides + [Term(plane, 0, plane + 1, 0, Turn(2), Turn()) for plane in range(NARROW)]
    luma_terms = sides[:2] if system.switches_v else []
    pool_inputs, candidates = candidate_inputs(system), candidate_terms(system)
    sizes = [len(pool_inputs), *size.hidden, len(luma_terms + start)]
    model = Model(pool_inputs, luma_terms, start, Network(sizes, random))
    inputs = examples.inputs(model.inputs)
    pool = np.stack([examples.term(term, 40000) for term in candidates + start], axis=1)
    for index in range(len(candidates), pool.shape[1]):
        _take_out(pool, pool[:, index].copy())
    terms = np.stack([examples.term(term) for term in luma_terms + start], axis=1)

    def train(steps: int) -> None:
        objective = gated_objective(terms, len(luma_terms), examples.picture, examples.sent)
        error = examples.trainer.train(model.network, inputs, objective, steps, 0.004)
        print(
            f"{system.name}: {len(model.inputs)} inputs, {len(model.terms)} terms, {error:.2f} dB",
            flush=True,
        )

    train(1000)
    all_energies = len({each.energy for each in pool_inputs})
    for energies in np.geomspace(0.7 * all_energies, size.energies, size.terms - len(start)):
        best = _best_new_term(examples, model, inputs, terms, pool)
        _take_out(pool, pool[:, best].copy())
        model.terms.append(candidates[best])
        model.network.add_gate()
        terms = np.concatenate([terms, examples.term(model.terms[-1])[:, None]], axis=1)
        inputs = _drop_inputs(model, inputs, True, round(energies))
        train(400)
    for count in np.linspace(len(model.inputs), size.inputs, 4)[1:]:
        inputs = _drop_inputs(model, inputs, False, round(count))
        train(400)
    return model


def normal_equations(
    terms: Array, luma_terms: int, examples: Examples, weight: Array, features: Array
) -> tuple[Array, Array]:
    """Of gated_objective(), weighted, for gates that are `features` times a matrix."""
    count, gates = features.shape[1], terms.shape[1]
    matrix, wanted = np.zeros((count * count, gates * gates)), np.zeros((count, gates))
    for start in range(0, len(terms), 50_000):
        batch = slice(start, start + 50_000)
        shown = PICTURE_WEIGHT * terms[batch]
        shown[:, :luma_terms] = 0
        lost = LUMA_WEIGHT * terms[batch]
        seen = terms[batch] * (np.arange(gates) >= luma_terms)[:, None]
        gram = shown @ seen.transpose(0, 2, 1) + lost @ terms[batch].transpose(0, 2, 1)
        match = shown @ examples.picture[batch, :, None] + lost @ examples.sent[batch, :, None]
        weighted = features[batch].astype(float) * weight[batch, None]
        products = weighted[:, :, None] * features[batch, None, :]
        matrix += products.reshape(len(gram), -1).T @ gram.reshape(len(gram), -1)
        wanted += weighted.T @ match[..., 0]
    square = matrix.reshape(count, count, gates, gates).transpose(0, 2, 1, 3)
    return square.reshape(count * gates, -1), wanted.ravel()


def refine(model: Model, examples: Examples, steps: int) -> tuple[ByteNetwork, Array]:
    """Trains the model's network further, then does as round_network()."""
    terms = np.stack([examples.term(term) for term in model.luma_terms + model.terms], axis=1)
    objective = gated_objective(terms, len(model.luma_terms), examples.picture, examples.sent)
    inputs, trainer = examples.inputs(model.inputs), examples.trainer
    if steps:
        trainer.train(model.network, inputs, objective, steps, 0.004)

    errors = objective(slice(None), model.network.activations(inputs)[-1])[0]
    trainer.scene_error[:] = np.bincount(trainer.scene_of_cell, errors) / np.bincount(
        trainer.scene_of_cell
    )
    weight = trainer.weight(SAMPLE)
    strict_weight = 1 / (trainer.scene_error[trainer.scene_of_cell] + ROUNDING_ERROR_FLOOR)
    return round_network(
        model.network,
        inputs,
        np.sqrt(weight * np.einsum("cks,cks->c", terms[SAMPLE], terms[SAMPLE])),
        lambda gates: float(objective(SAMPLE, gates)[0] @ weight),
        lambda network, hidden: trainer.train(network, hidden, objective, 12_000, 0.0005),
        partial(normal_equations, terms, len(model.luma_terms), examples, strict_weight),
    )

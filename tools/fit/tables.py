# SPDX-License-Identifier: LGPL-2.1-or-later
"""Writes fitted models as C++ tables, and reads them back."""

import ast
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from byte_network import ByteLayer, ByteNetwork
from composite import PLANES, System
from network import Network
from spatial import Energy, Input, Model, Term, Turn


@dataclass
class Tables:
    model: Model
    field_network: ByteNetwork  # the model's network, rounded
    frame_network: Network


def _array(kind: str, name: str, items: list[str]) -> str:
    return f"constexpr std::array<{kind}, {len(items)}> k{name}{{{{{', '.join(items)}}}}};\n"


def _turn(turn: Turn) -> str:
    return f"{{{turn.quarters}, {str(turn.conjugate).lower()}}}"


def _term(term: Term) -> str:
    return (
        f"{{Band::k{PLANES[term.plane]}, {term.line}, "
        f"Band::k{PLANES[term.other_plane]}, {term.other_line}, "
        f"{_turn(term.other_turn)}, {_turn(term.turn)}}}"
    )


def _layers(name: str, network: Network) -> str:
    """Each layer as its biases, then a row of weights for each input."""
    text, layers = "", []
    for index, (weights, biases) in enumerate(zip(network.weights, network.biases), 1):
        text += _array(
            "float",
            f"{name}Layer{index}",
            [f"{value:.5f}F" for value in (*biases, *weights.ravel())],
        )
        layers.append(f"{{{len(biases)}, k{name}Layer{index}}}")
    return text + _array("Layer", f"{name}Network", layers)


def _byte_layers(name: str, network: ByteNetwork) -> str:
    """Each layer as its biases, its scales, then a row of weights for each input."""
    text, layers = "", []
    for index, layer in enumerate(network.layers, 1):
        values = (*layer.biases, *layer.scales, *layer.weights.ravel())
        text += _array("int", f"{name}Layer{index}", [str(int(value)) for value in values])
        layers.append(f"{{{len(layer.biases)}, k{name}Layer{index}}}")
    return text + _array("ByteLayer", f"{name}Network", layers)


def source(system: System, fitted: Tables) -> str:
    model, space = fitted.model, system.name.lower()
    energies = list(dict.fromkeys(each.energy for each in model.inputs))
    tables = [
        _array(
            "Energy",
            "Energies",
            [f"{{Band::k{PLANES[e.plane]}, {e.distance}, {_turn(e.turn)}}}" for e in energies],
        ),
        _array(
            "Input",
            "Inputs",
            [f"{{{energies.index(each.energy)}, {each.line}}}" for each in model.inputs],
        ),
        _array("Term", "Terms", [_term(term) for term in model.luma_terms + model.terms]),
        _byte_layers("Field", fitted.field_network),
        _layers("Frame", fitted.frame_network),
    ]
    return "\n".join(
        [
            "// SPDX-License-Identifier: LGPL-2.1-or-later",
            "// Written by tools/fit/fit.py.",
            "#pragma once\n",
            "#include <array>\n",
            '#include "composite/comb/model.h"\n',
            f"namespace atv::separator {{\nnamespace {space} {{\n",
            *(table.replace("constexpr", "inline constexpr") for table in tables),
            f"}}  // namespace {space}\n",
            f"inline constexpr Model k{system.name}Model{{"
            f".energies = {space}::kEnergies, .inputs = {space}::kInputs, "
            f".terms = {space}::kTerms, .luma_terms = {len(model.luma_terms)}, "
            f".field_network = {space}::kFieldNetwork, "
            f".frame_network = {space}::kFrameNetwork}};\n",
            "}  // namespace atv::separator\n",
        ]
    )


def motion_source(system: System, network: Network) -> str:
    return "\n".join(
        [
            "// SPDX-License-Identifier: LGPL-2.1-or-later",
            "// Written by tools/fit/motion.py.\n",
            "#include <array>\n",
            '#include "composite/motion/follower.h"\n',
            "namespace atv::motion {\nnamespace {\n\nusing separator::Layer;\n",
            _layers("Motion", network),
            "}  // namespace\n",
            f"const std::span<const Layer> k{system.name}Network = kMotionNetwork;\n",
            "}  // namespace atv::motion\n",
        ]
    )


def _items(text: str, name: str) -> Any:
    """The contents of an array, as nested lists with bands by number."""
    found = re.search(rf"> k{name}(\{{.*?\}});", text, re.DOTALL)
    if not found:
        raise ValueError(f"there is no table k{name}")
    body = re.sub(r"Band::k(\w+)", lambda band: str(PLANES.index(band[1])), found[1])
    body = re.sub(r"(?<=\d)F", "", body).translate(str.maketrans("{}", "[]"))
    return ast.literal_eval(body.replace("true", "True").replace("false", "False"))[0]


def _rows(text: str, name: str) -> list[Any]:
    """Of each layer of a network."""
    return [
        np.array(_items(text, layer)).reshape(-1, int(outputs))
        for outputs, layer in re.findall(rf"\{{(\d+), k({name}Layer\d)\}}", text)
    ]


def parse(text: str) -> Tables:
    """The reverse of source()."""
    energies = [Energy(plane, gap, Turn(*turn)) for plane, gap, turn in _items(text, "Energies")]
    inputs = [Input(energies[index], line) for index, line in _items(text, "Inputs")]
    terms = [
        Term(plane, line, other_plane, other_line, Turn(*other_turn), Turn(*turn))
        for plane, line, other_plane, other_line, other_turn, turn in _items(text, "Terms")
    ]
    count = int(re.findall(r"luma_terms = (\d+)", text)[0])
    field = ByteNetwork([ByteLayer(rows[2:], rows[0], rows[1]) for rows in _rows(text, "Field")])
    frame = _rows(text, "Frame")
    return Tables(
        Model(inputs, terms[:count], terms[count:], field.as_floats()),
        field,
        Network.of([rows[1:] for rows in frame], [rows[0] for rows in frame]),
    )

# SPDX-License-Identifier: LGPL-2.1-or-later
"""Recordings whose every field shows its own number, for the tests of restoring."""

import json

import numpy as np
from recordings import NTSC, RecordingTest

NOISE_CODES = 700


def scene(number, rows, columns=720):
    """A smooth texture that pans, with its number as eight patches."""
    y, x = np.mgrid[:rows, :columns].astype("f4")
    x_moved = x + 5 * number
    picture = 0.45 + 0.15 * np.sin(x_moved / 9 + y / 40) + 0.15 * np.sin(x_moved / 50 - y / 23)
    picture[200:280] = 0.2 + 0.5 * (number >> (8 * x[0] / columns).astype(int) & 1)
    return picture


def numbers_in(luminance):
    """Of each frame's two fields."""
    patches = luminance[:, 220:260].reshape(-1, 20, 2, 8, 90)[..., 30:60].mean(axis=(1, 4))
    return ((patches > 115) << np.arange(8)).sum(axis=2)


class SceneTest(RecordingTest):
    def rasters(self, system, fields):
        """Black, with each field's scene drawn straight into its lines."""
        black = self.bars(system, 1)[0]
        rows, second, first_pixel = (480, 285, 122) if system is NTSC else (576, 335, 132)
        first, end = (round(x * system.rate / 13.5e6) for x in (first_pixel, first_pixel + 720))
        rasters = np.tile(black, (len(fields) // 2, 1, 1))
        scenes = {number: scene(number, rows, end - first) for number in set(fields)}
        for n, number in enumerate(fields):
            top = second if n % 2 else 22
            rasters[n // 2, top : top + rows // 2, first:end] = system.blanking + scenes[number][
                n % 2 :: 2
            ] * (system.white - system.blanking)
        return rasters

    def noisy(self, rasters, seed, codes=NOISE_CODES):
        noise = np.random.default_rng(seed).standard_normal(rasters.shape, "f4")
        return np.clip(rasters + codes * noise, 0, 65535).astype("u2")

    def read_tbc(self, system, name):
        fields = np.fromfile(self.folder / name, "<u2").reshape(-1, system.lines + 1, system.width)
        return fields[:, : system.lines].astype("f4")

    def errors(self, system, name, clean):
        """Each frame's rms error in the first field's picture, in units of NOISE_CODES."""
        difference = (self.read_tbc(system, name) - clean)[:, 30:250, 110:-40]
        return np.sqrt(np.mean(difference**2, axis=(1, 2))) / NOISE_CODES

    def programme(self, frames, system=NTSC):
        return self.rasters(system, np.repeat(frames, 2))

    def edit_fields(self, name, edit):
        """Calls edit(number, record) for each field in the JSON metadata, which then stands."""
        (self.folder / f"{name}.db").unlink(missing_ok=True)
        path = self.folder / f"{name}.json"
        metadata = json.loads(path.read_text())
        for number, record in enumerate(metadata["fields"]):
            edit(number, record)
        path.write_text(json.dumps(metadata))

    def number_pictures(self, name, numbers):
        """One for each frame, or None."""

        def edit(field, record):
            if field % 2 == 0 and numbers[field // 2] is not None:
                record["vbi"] = {"vbiData": [0] + 2 * [int(f"f{numbers[field // 2]:05}", 16)]}

        self.edit_fields(name, edit)

    def shown(self, name, rows=480):
        """The number in each frame, whose fields must agree."""
        numbers = numbers_in(self.luminance(name, 720, rows))
        np.testing.assert_array_equal(numbers[:, 0], numbers[:, 1])
        return numbers[:, 0].tolist()

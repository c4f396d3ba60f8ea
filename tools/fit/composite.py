# SPDX-License-Identifier: LGPL-2.1-or-later
"""A composite encoder at four samples a subcarrier cycle, and the decoder's fixed front end.

Chrominance is complex: U + jV, or U - jV on the lines where PAL inverts V. Blanking to white is 1.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from scenes import Array, Random, Scene

CELL = 4  # chrominance samples that share one set of gates; twice as many composite samples
RGB_TO_YUV = np.array(
    [
        [0.299, 0.587, 0.114],
        [-0.299 * 0.492111, -0.587 * 0.492111, 0.886 * 0.492111],
        [0.701 * 0.877283, -0.587 * 0.877283, -0.114 * 0.877283],
    ],
    np.float32,
)
PLANES = [
    "Wide",
    "Half",
    "Quarter",
    "Narrow",
    "FarBelow",
    "FarAbove",
    "MidBelow",
    "MidAbove",
    "NearBelow",
    "NearAbove",
    "Luma",
]
NARROW, LUMA = PLANES.index("Narrow"), PLANES.index("Luma")


@dataclass(frozen=True)
class System:
    name: str
    samples_per_256_pixels: int
    quarter_turns_per_line: int
    quarter_turns_per_frame: int
    switches_v: bool
    reach: int  # field lines that the decoder looks up and down


NTSC = System("Ntsc", 272, 2, 2, False, 2)
PAL = System("Pal", 336, 3, 3, True, 4)


def demodulation_taps() -> Array:
    """Flat to 0.6 of the subcarrier frequency, with nulls on luminance DC and the image."""
    half = np.arange(12)
    frequency = np.linspace(0, 0.5, 501)
    weight = np.select([frequency < 0.14, frequency < 0.17, frequency < 0.245], [3, 0.7, 0], 1.0)
    weight[[0, 250, 500]] = 1e6
    basis = np.cos(2 * np.pi * frequency[:, None] * half) * np.where(half, 2, 1)
    taps = np.linalg.lstsq(basis * weight[:, None], (frequency < 0.2) * weight, rcond=None)[0]
    return np.concatenate([taps[:0:-1], taps])


DEMODULATION_TAPS = demodulation_taps()


@dataclass
class Signal:
    composite: Array  # (frames, lines, samples)
    carrier: Array  # unit phasors, the same shape
    picture: Array  # the chrominance to show, at half the sample rate
    sent: Array  # the chrominance in the signal, which differs from that by PAL's phase error


def modulate(
    system: System, yuv: Array, phase_error: float, jitter: Array, start_phase: float
) -> Signal:
    """The signal of Y'UV (frames, lines, samples, 3) that is already at the sample rate."""
    frame, line, sample = np.ogrid[: yuv.shape[0], : yuv.shape[1], : yuv.shape[2]]
    turns = frame * system.quarter_turns_per_frame + line * system.quarter_turns_per_line + sample
    carrier = (np.array([1, 1j, -1, -1j]) * np.exp(1j * start_phase)).astype(np.complex64)[
        turns % 4
    ]
    v_sign = 1 - 2 * ((frame + line) % 2) * system.switches_v
    chroma = (yuv[..., 1] + 1j * v_sign * yuv[..., 2]).astype(np.complex64)
    sent = chroma * np.exp(1j * (phase_error + jitter)).astype(np.complex64)
    picture = chroma * np.float32(np.cos(phase_error))
    return Signal(
        (yuv[..., 0] + (sent * carrier).imag).astype(np.float32),
        carrier,
        picture[..., ::2],
        sent[..., ::2],
    )


def transmit(system: System, scene: Scene, random: Random) -> Signal:
    """The scene through an encoder and a circuit of random quality."""
    yuv = scene.fields @ RGB_TO_YUV.T
    taps = signal.firwin(13, random.uniform(1.4, 2.2), fs=13.5, window=("kaiser", 4))
    yuv[..., 1:] = ndimage.convolve1d(yuv[..., 1:], taps, axis=2)
    if random.random() < 0.2:  # a camera or a disc with less detail than a photograph
        yuv[..., 0] = ndimage.gaussian_filter1d(yuv[..., 0], random.uniform(0.4, 0.9), axis=2)
    yuv = signal.resample(yuv, system.samples_per_256_pixels * yuv.shape[2] // 256, axis=2)
    skewed = system.switches_v and random.random() < (0.6 if scene.drawn else 0.15)
    jitter = random.normal(0, 0.02, (*yuv.shape[:2], 1)) * (random.random() < 0.2)
    result = modulate(
        system, yuv, random.normal(0, 0.15) * skewed, jitter, random.uniform(0, 2 * np.pi)
    )
    snr = random.uniform(30, 48) if random.random() < 0.3 else random.uniform(52, 75)
    result.composite += random.normal(0, 10 ** (-snr / 20), result.composite.shape).astype(
        np.float32
    )
    return result


def demodulate(received: Signal) -> Array:
    """Chrominance with all its crosstalk, at half the sample rate."""
    mixed = 2j * received.composite * received.carrier.conj()
    return np.asarray(ndimage.convolve1d(mixed, DEMODULATION_TAPS, axis=-1)[..., ::2], np.complex64)


def coarse_luma(composite: Array) -> Array:
    """Luminance under a trap, pairs of samples packed as complex numbers to fill a plane."""
    luma = ndimage.convolve1d(composite, np.array([1, 2, 2, 2, 1]) / 8, axis=-1)
    return np.asarray(luma[..., ::2] + 1j * luma[..., 1::2], np.complex64)


def split_bands(wide: Array) -> list[Array]:
    """Three halvings of the bandwidth, then the two sidebands that each halving takes away."""
    lows, sidebands = [wide], []
    for step in 1, 2, 4:
        left, right = np.roll(lows[-1], step, axis=-1), np.roll(lows[-1], -step, axis=-1)
        low = 0.5 * lows[-1] + 0.25 * (left + right)
        rest, quadrature = lows[-1] - low, 0.25j * (right - left)
        lows.append(low)
        sidebands += [rest + quadrature, rest - quadrature]
    return lows + sidebands


def cells(plane: Array) -> Array:
    """A plane as (..., cells, CELL)."""
    return plane.reshape(*plane.shape[:-1], -1, CELL)


def log_energy(plane: Array) -> Array:
    """The energy of each cell's odd samples, on the engine's piecewise-linear log scale."""
    parts = np.ascontiguousarray(plane[..., 1::2], np.complex64).view(np.float32)
    parts = parts.reshape(*plane.shape[:-1], -1, CELL)
    energy = np.einsum("...i,...i", parts, parts)
    energy = (
        energy + 0.25 * (np.roll(energy, 1, axis=-1) + np.roll(energy, -1, axis=-1)) + 2.0**-18
    )
    return np.asarray(
        energy.astype(np.float32).view(np.int32).astype(np.float32) * 2.0**-25 - 29.25
    )

# SPDX-License-Identifier: LGPL-2.1-or-later
"""Measures the files that some pages' recipes leave in a test's folder."""

import wave

import numpy as np

WHITE = 51200


def fields(test, name):
    return np.fromfile(test.folder / name, "<u2").reshape(-1, 263, 910).astype(float)


def rgb_of(test, name):
    """A file's frames from 0 to 1, 720 by 480."""
    source = (
        "tbcsrc location={} ! ntscdec"
        if name.endswith("tbc")
        else "filesrc location={} ! decodebin3"
    )
    test.launch(
        f"{source.format(name)} ! videoconvert ! videoscale add-borders=false ! "
        "video/x-raw,format=RGB,width=720,height=480 ! filesink location=seen.rgb"
    )
    return np.fromfile(test.folder / "seen.rgb", "u1").reshape(-1, 480, 720, 3) / 255


def check_colour(part, wanted, tolerance=0.04):
    np.testing.assert_allclose(part.mean(axis=(0, 1)), wanted, atol=tolerance)


def a_flagged_still_has_no_burst(test):
    recalled = fields(test, "recalled.tbc")
    bursts = recalled[:, 100, 80:108].std(axis=1)
    test.assertLess(bursts[:4].max(), 20)
    test.assertGreater(bursts[4:].min(), 4000)
    test.assertAlmostEqual(recalled[0, 9, 200:800].mean(), WHITE, delta=2)


def the_still_crosses_the_slow_link(test):
    sent = rgb_of(test, "clip.mp4")[0]
    for frame in rgb_of(test, "received.tbc"):
        for x in range(40, 700, 103):
            check_colour(frame[100:200, x : x + 20], sent[100:200, x : x + 20].mean(axis=(0, 1)))


def the_zoomed_terminal_keeps_its_detail(test):
    line = fields(test, "converted.tbc")[0, 102, 200:800]
    # 40 pairs of squares cross the picture's 704 pixels, which are 747 samples.
    test.assertAlmostEqual(abs(np.fft.rfft(line - line.mean())).argmax(), 40 * 600 / 747, delta=1)


def each_picture_has_its_quarter(test):
    frame = rgb_of(test, "split.tbc")[0]
    check_colour(frame[50:200, 55:80], (0.75, 0.75, 0))
    check_colour(frame[20:220, 380:700], (1, 0, 0))
    check_colour(frame[260:460, 20:340], (0, 0, 1))
    check_colour(frame[260:460, 380:520], (1, 1, 1))
    check_colour(frame[260:460, 560:700], (0, 0, 0))


def the_preview_page_is_taken_to_air_between_frames(test):
    air, preview = rgb_of(test, "air.tbc"), rgb_of(test, "preview.tbc")
    check_colour(air[1, 370:470, 20:100], (0, 0, 0.75))
    test.assertLess(preview[1, 370:470, 20:100, 2].mean(), 0.05)
    test.assertGreater(air[1, 370:470, 200:520, 0].max(), 0.9)
    # Neither page changes the programme's colours.
    np.testing.assert_array_equal(air[1, :340], preview[1, :340])
    check_colour(air[1, 100:200, 130:190], (0.75, 0.75, 0))
    np.testing.assert_array_equal(air[2:], preview[2:])


def the_audition_channel_has_its_own_mix(test):
    for name, levels in ("programme.wav", (0.5, 0)), ("audition.wav", (0.05, 0.5)):
        with wave.open(str(test.folder / name)) as sound:
            samples = np.frombuffer(sound.readframes(4800), "<i2") / 32768
        np.testing.assert_allclose(abs(np.fft.rfft(samples))[[40, 100]] / 2400, levels, atol=0.002)


def to_xyz(red, green, blue, white):
    primaries = np.array([[x / y, 1, (1 - x - y) / y] for x, y in (red, green, blue, white)]).T
    return primaries[:, :3] * np.linalg.solve(primaries[:, :3], primaries[:, 3])


def the_phosphors_are_those_of_1953(test):
    """47 CFR 73.682 gives the primaries, illuminant C and a gamma of 2.2."""
    tube = to_xyz((0.67, 0.33), (0.21, 0.71), (0.14, 0.08), (0.310, 0.316))
    screen = to_xyz((0.64, 0.33), (0.30, 0.60), (0.15, 0.06), (0.3127, 0.3290))
    light = np.linalg.solve(screen, tube @ (np.array([0x60, 0xA0, 0x60]) / 255) ** 2.2)
    wanted = 1.055 * light ** (1 / 2.4) - 0.055
    check_colour(rgb_of(test, "phosphors.png")[0, 100:300, 100:600], wanted, 0.02)


def the_waveform_arrives_unchanged(test):
    test.launch("filesrc location=waveform.mkv ! decodebin ! tbcsink location=sent.tbc")
    np.testing.assert_array_equal(fields(test, "arrived.tbc"), fields(test, "sent.tbc"))


RESULT_CHECKS = {
    "plant-options": (
        a_flagged_still_has_no_burst,
        the_still_crosses_the_slow_link,
        the_zoomed_terminal_keeps_its_detail,
        each_picture_has_its_quarter,
        the_preview_page_is_taken_to_air_between_frames,
        the_audition_channel_has_its_own_mix,
        the_phosphors_are_those_of_1953,
    ),
    "recipes": (the_waveform_arrives_unchanged,),
}

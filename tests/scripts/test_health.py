# SPDX-License-Identifier: LGPL-2.1-or-later
"""A capture's health is measured and reported, and its picture can be tuned."""

import hashlib
import html
import json
import os
import re
import unittest

import numpy as np

from recordings import NTSC, RecordingTest, tones

RF_RATE = 20_000_000

# Opens the report as a browser does, and writes what it laid out into its own text.
INSPECTOR = """<iframe src="report.html" width="1000" height="3000"></iframe><pre></pre><script>
onload = () => {
  const page = frames[0].document, all = name => [...page.querySelectorAll(name)];
  document.querySelector("pre").textContent = JSON.stringify({
    title: page.title, text: page.body.innerText,
    pictures: all("img").map(each => each.naturalWidth),
    curves: all("path.curve0").map(each => each.getBBox().width),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    fetched: frames[0].performance.getEntriesByType("resource").length});
};</script>"""


class Health(RecordingTest):
    def info(self, name):
        return json.loads(self.succeed("analogtv", "info", "--json", name))

    def grades(self, found):
        return {each["figure"]: each["grade"] for each in found["verdicts"]}

    def tape(self, frames, faults=""):
        """Its RF, with an amplitude of about 1."""
        self.launch(
            f"cvbstestsrc num-buffers={frames} ! tapeenc {faults} !"
            f" audio/x-raw,format=F32LE,rate={RF_RATE} ! filesink location=rf.raw"
        )
        samples = np.fromfile(self.folder / "rf.raw", "<f4")
        return samples / (np.sqrt(2) * samples.std())

    def write_rf(self, samples, name="tape"):
        name = f"{name}.{RF_RATE}.u8"
        np.clip(np.round(128 + 128 * samples), 0, 255).astype("u1").tofile(self.folder / name)
        return name

    def test_level_and_clipping_for_any_converter(self):
        rasters = self.bars(NTSC, 3).ravel()
        signal = (rasters - rasters.mean()) / np.ptp(rasters)
        signal += np.random.default_rng(1).normal(0, 0.003, len(signal))
        for kind, bits, shift, gain, advice in (
            ("u8", 8, 0, 0.7, []),
            ("u8", 8, 0, 0.08, ["raise"]),
            ("s8", 8, 0, 1.1, ["lower"]),
            ("s16", 10, 6, 1.1, ["lower"]),
            ("s16", 12, 0, 1.1, ["lower"]),
            ("u16", 10, 0, 0.7, []),
        ):
            with self.subTest(kind=kind, bits=bits, gain=gain):
                half = 1 << bits - 1
                codes = np.clip(np.round(2 * half * gain * signal), -half, half - 1).astype(int)
                stored = (codes + (half if kind[0] == "u" else 0)) << shift
                name = f"in.{NTSC.rate}.{kind}"
                dtype = {"u8": "u1", "s8": "i1", "s16": "<i2", "u16": "<u2"}[kind]
                stored.astype(dtype).tofile(self.folder / name)
                found = self.info(name)
                clipped = 100 * np.isin(codes, (-half, half - 1)).mean()
                level = 50 * np.ptp(np.quantile(codes, (0.0005, 0.9995))) / half
                self.assertAlmostEqual(found["clipped_percent"], clipped, delta=1)
                self.assertAlmostEqual(found["level_percent"], level, delta=1)
                said = " ".join(each["advice"] or "" for each in found["verdicts"])
                self.assertEqual(re.findall("(raise|lower) the gain", said), advice)

    def test_a_weak_head_and_bad_tracking_are_told_apart(self):
        samples = 0.5 * self.tape(4)
        fields = np.arange(len(samples)) * 2 / (RF_RATE * NTSC.frame_seconds)
        even = self.info(self.write_rf(samples))
        self.assertAlmostEqual(even["rf_db"], -6, delta=1)
        self.assertEqual(even["health"], "good")

        weak = self.info(self.write_rf(samples * np.where(fields % 2 < 1, 1, 0.5)))
        self.assertAlmostEqual(-np.diff(weak["head_rf_db"])[0], 6, delta=0.5)
        self.assertEqual([self.grades(weak)[key] for key in ("heads", "track")], ["poor", "good"])

        fading = self.info(self.write_rf(samples * 10 ** (-8 / 20 * (fields % 1))))
        np.testing.assert_allclose(np.diff(np.reshape(fading["track_rf_db"], (2, 8))), -1, atol=0.5)
        self.assertEqual([self.grades(fading)[key] for key in ("heads", "track")], ["good", "poor"])

    def make_report(self):
        """Frame 6 has dropouts, and frame 3 is noisy."""
        samples = 0.5 * self.tape(10)
        frame = round(RF_RATE * NTSC.frame_seconds)
        for start in range(6 * frame + 60_000, 6 * frame + 260_000, 10_007):
            samples[start : start + 150] = 0
        noise = np.random.default_rng(1).normal(0, 0.004, len(samples))
        noise[3 * frame : 4 * frame] *= 10
        name = self.write_rf(samples + noise, "<img src=x>&amp;")
        self.write_wav("tone.wav", tones([1000], 0.4, 48000), 48000)
        self.analogtv(f"decode --sound tone.wav '{name}' out.mp4 report.html report.json")
        return name

    def test_the_report_finds_the_faults_and_shows_them_in_a_browser(self):
        name = self.make_report()
        found = json.loads((self.folder / "report.json").read_text())
        for fault, frame in ("dropouts", 6), ("noise", 3):
            worst = next(each for each in found["worst_frames"] if fault in each["fault"])
            self.assertAlmostEqual(worst["start"], frame * NTSC.frame_seconds, delta=0.005)
        self.assertAlmostEqual(found["snr_db"], self.info(name)["snr_db"], delta=1)
        charts = found["charts"]
        self.assertEqual(list(charts), ["noise", "dropouts", "lock", "rf", "sound_1", "spectrum"])
        self.assertAlmostEqual(charts["sound_1"]["peak"]["values"][3], -12, delta=0.2)
        self.assertAlmostEqual(charts["sound_1"]["rms"]["values"][3], -15, delta=0.2)
        spectrum = charts["spectrum"]["mean"]
        self.assertTrue(3.3 < np.argmax(spectrum["values"]) * spectrum["step"] < 4.5)
        files = {each["file"]: each["sha256"] for each in found["inputs"] + found["outputs"]}
        self.assertEqual(list(files), [name, "tone.wav", "out.mp4"])
        for path, digest in files.items():
            self.assertEqual(hashlib.sha256((self.folder / path).read_bytes()).hexdigest(), digest)

        shown = self.open_in_chromium()
        self.assertEqual((shown["title"], shown["overflow"], shown["fetched"]), (name, 0, 0))
        self.assertEqual(shown["pictures"], [192, 640, 640])
        self.assertEqual([width > 700 for width in shown["curves"]], [True] * 6)
        for text in *files.values(), *found["account"], "VHS":
            self.assertIn(text, shown["text"])

    def open_in_chromium(self):
        (self.folder / "inspector.html").write_text(INSPECTOR)
        options = (
            "--headless --disable-gpu --disable-quic --no-first-run --disable-sync"
            " --disable-background-networking --disable-component-update"
            " --allow-file-access-from-files --user-data-dir=profile --dump-dom"
        ).split() + ["--no-sandbox"] * (os.geteuid() == 0)
        page = self.succeed("chromium", *options, (self.folder / "inspector.html").as_uri())
        return json.loads(html.unescape(re.search("<pre>(.*)</pre>", page, re.DOTALL)[1]))

    def test_a_long_recording_has_no_more_steps_than_a_short_one(self):
        name = self.write_capture(NTSC, self.bars(NTSC, 4))
        os.truncate(self.folder / name, 1100 * 910 * 525 + 9000)
        self.analogtv(f"decode --quality fast {name} report.json")
        found = json.loads((self.folder / "report.json").read_text())
        self.assertEqual(self.grades(found)["lock"], "fair")
        curve = found["charts"]["lock"]["mean"]
        self.assertEqual(curve["values"], [0] * 2 + [100] * 548)
        self.assertAlmostEqual(curve["step"], 2 * NTSC.frame_seconds)

    def test_each_setting_does_what_it_says(self):
        name = self.write_tbc(NTSC, self.bars(NTSC, 1))

        def row(options):
            self.analogtv(f"decode --force --quality fast {options} {name} out.mkv")
            planes = self.ffmpeg("-i out.mkv -pix_fmt yuv444p10le -f rawvideo -")
            luma, blue, red = np.frombuffer(planes, "<u2").reshape(3, 486, 720)[:, 100] / 1.0
            return (luma - 64) / 876, complex(blue[160] - 512, red[160] - 512)

        luma, colour = row("")
        tuned, turned = row("--contrast 0.8 --brightness 0.1 --saturation 0.5 --hue -20")
        np.testing.assert_allclose(tuned, 0.8 * luma + 0.1, atol=0.002)
        self.assertAlmostEqual(turned / colour, 0.5 * np.exp(-1j * np.radians(20)), delta=0.01)
        softened = np.convolve(luma, [0.25, 0, 0.5, 0, 0.25], "same")
        np.testing.assert_allclose(row("--sharpness -1")[0][2:-2], softened[2:-2], atol=0.002)
        self.assertIn("from 0 to 2", self.analogtv(f"decode --contrast 3 {name} new.mkv", 2))
        self.assertIn("for pictures", self.analogtv(f"decode --hue 3 {name} new.tbc", 2))


if __name__ == "__main__":
    unittest.main()

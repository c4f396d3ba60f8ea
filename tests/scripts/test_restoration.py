# SPDX-License-Identifier: LGPL-2.1-or-later
"""decode --copy and --film, on pictures whose every field is known."""

import json
import unittest

import numpy as np
from numbered_scenes import NOISE_CODES, SceneTest, numbers_in
from recordings import NTSC, PAL, tones


class Stacking(SceneTest):
    def test_three_copies_are_lined_up_matched_and_mended(self):
        clean = self.programme(range(10))
        lead = self.noisy(clean[2:], 1)
        lead[3, 100:103, 300:500] = 60000
        self.write_tbc(NTSC, lead, "a.tbc")
        # Earlier, weaker, a sample and a half late, and with a frame twice.
        delay = np.exp(-2j * np.pi * 1.5 * np.fft.rfftfreq(NTSC.width))
        late = (np.fft.irfft(np.fft.rfft(clean) * delay) - 15360) * 0.92 + 15800
        self.write_tbc(NTSC, self.noisy(late[[0, 1, 2, 3, 4, 4, 5, 6, 7, 8, 9]], 2, 644), "b.tbc")
        # Later, and with a frame missing.
        self.write_tbc(NTSC, self.noisy(clean[[3, 4, 5, 6, 8, 9]], 3), "c.tbc")
        said = self.analogtv("decode --copy b.tbc --copy c.tbc a.tbc out.tbc")
        self.assertIn("b.tbc is stacked in 8 of 8 frames\n", said)
        self.assertIn("c.tbc is stacked in 6 of 8 frames, and left out", said)
        wanted = np.array([2, 3, 3, 3, 3, 2, 3, 3]) ** -0.5
        np.testing.assert_array_less(self.errors(NTSC, "out.tbc", clean[2:]), 1.05 * wanted)

    def test_a_noisier_copy_counts_for_less(self):
        clean = self.programme(range(2))
        self.write_tbc(NTSC, self.noisy(clean, 1, 3 * NOISE_CODES), "a.tbc")
        self.write_tbc(NTSC, self.noisy(clean, 2), "b.tbc")
        self.analogtv("decode --copy b.tbc a.tbc out.tbc")
        # A plain mean would give 1.58.
        np.testing.assert_array_less(self.errors(NTSC, "out.tbc", clean), 1.05)

    def test_copies_are_found_far_from_where_they_are_due(self):
        clean = self.programme(range(44))
        order = [*range(20, 34), *range(0, 4), *range(40, 44)]
        self.write_tbc(NTSC, self.noisy(clean[order], 1), "a.tbc")
        self.write_tbc(NTSC, clean, "b.tbc")
        said = self.analogtv("decode --copy b.tbc a.tbc out.tbc")
        self.assertRegex(said, "b.tbc is stacked in 22 of 22 frames; 0:00:00.73 of it are not used")
        np.testing.assert_array_less(self.errors(NTSC, "out.tbc", clean[order]), 0.5)

    def test_a_listed_dropout_is_filled_and_struck_off(self):
        clean = self.programme(range(2))
        self.write_tbc(NTSC, self.noisy(clean, 1), "a.tbc")
        self.write_tbc(NTSC, self.noisy(clean, 2), "b.tbc")
        for name, lines in ("a.tbc", [60, 90]), ("b.tbc", [90]):
            spans = {"startx": [300] * len(lines), "endx": [400] * len(lines), "fieldLine": lines}
            self.edit_fields(name, lambda n, field: n or field.update(dropOuts=spans))
        self.analogtv("decode --copy b.tbc a.tbc out.tbc")
        left = json.loads((self.folder / "out.tbc.json").read_text())["fields"][0]["dropOuts"]
        self.assertEqual(left["fieldLine"], [90])
        filled, donor = (self.read_tbc(NTSC, name)[0, 59, 300:400] for name in ("out.tbc", "b.tbc"))
        self.assertLess(np.std(filled - donor), NOISE_CODES / 3)

    def test_a_gap_is_filled_from_a_copy(self):
        clean = self.programme(range(9))
        broken = clean.copy()
        # It begins and ends in the middle of a frame.
        broken[4] = 15360
        broken[3, 285:, 130:890] = broken[5, 22:262, 130:890] = 50000
        broken[3, 150:262, 130:890] = broken[5, 285:400, 130:890] = 15360
        self.write_tbc(NTSC, broken, "a.tbc")
        self.write_tbc(NTSC, clean, "b.tbc")
        said = self.analogtv("decode --copy b.tbc --rows 480 a.tbc out.mkv")
        self.assertIn("frames without lock that it fills: 3", said)
        shown = numbers_in(self.luminance("out.mkv", 720, 480))
        self.assertEqual(shown.T.tolist(), 2 * [list(range(9))])

    def test_frames_that_are_skipped_come_back_and_the_sound_waits_for_them(self):
        """The second skip is longer than the frames that are held."""
        kept = [*range(4), *range(6, 10), *range(30, 34)]
        self.write_tbc(NTSC, self.noisy(self.programme(kept), 1), "a.tbc")
        self.write_tbc(NTSC, self.noisy(self.programme(range(34)), 2), "b.tbc")
        steps = np.repeat(np.array(kept) + 1, 1602)[: round(12 * 1601.6), None] / 64
        self.write_wav("steps.wav", steps, 48000)
        said = self.analogtv(
            "decode --rows 480 --copy b.tbc --sound steps.wav --sound-offset 0 a.tbc out.mkv"
        )
        self.assertIn("skipped frames that it puts back: 22\n", said)
        self.assertEqual(self.shown("out.mkv"), list(range(34)))
        heard = 64 * self.sounds("out.mkv")[0][800::1602, 0]
        np.testing.assert_allclose(heard, [n + 1 if n in kept else 0 for n in range(34)], atol=0.01)

    def test_a_copys_own_repeats_and_damage_are_not_taken_for_skips(self):
        self.write_tbc(NTSC, self.noisy(self.programme(range(10)), 1), "a.tbc")
        copy = self.programme([0, 1, 2, 3, 1, 2, 3, 4, 5, 6, 6, 7, 8, 9])
        copy[10, 22:, 130:890] = 60000 - copy[10, 22:, 130:890]
        self.write_tbc(NTSC, self.noisy(copy, 2), "b.tbc")
        said = self.analogtv("decode --rows 480 --copy b.tbc a.tbc out.mkv")
        self.assertEqual(said, "analogtv: the copy b.tbc is stacked in 10 of 10 frames\n")
        self.assertEqual(self.shown("out.mkv"), list(range(10)))

    def stack_still(self, frames, lead, ahead=0):
        """Each frame has a speck that adds up to nothing, on a line that the lead has lost."""
        clean = self.programme(frames).astype(int)
        for n, raster in enumerate(clean):
            raster[100, 160 + 20 * n : 180 + 20 * n] += 1500 * np.resize([1, -1], 20)
        for name, kept, first in ("a.tbc", lead, lead[0]), ("b.tbc", range(len(frames)), ahead):
            self.write_tbc(NTSC, clean[kept].astype("u2"), name)
            self.number_pictures(name, [first + n + 1 for n in range(len(kept))])
            self.launch(
                f"tbcsrc location={name} ! timecodestamper set=always"
                f" set-internal-timecode=00:00:01:{first:02} ! vbienc ! tbcsink"
                f" location=coded-{name}"
            )
            self.edit_fields(f"coded-{name}", lambda _, field: field.pop("vbi", None))
        lost = {"startx": [140], "endx": [810], "fieldLine": [101]}
        for prefix in "", "coded-":
            self.edit_fields(f"{prefix}a.tbc", lambda _, field: field.update(dropOuts=lost))
            self.analogtv(f"decode --force --copy {prefix}b.tbc {prefix}a.tbc out.tbc")
            difference = self.read_tbc(NTSC, "out.tbc") - clean[lead]
            self.assertLess(abs(difference[:, 100, 150:800]).max(), 100, prefix)

    def test_numbers_and_time_code_line_up_a_still_picture(self):
        self.stack_still([7] * 30, range(24, 28))

    def test_unrelated_numbers_give_way_to_the_pictures(self):
        self.stack_still([*range(5), *[7] * 15], range(0, 20), ahead=9)

    def test_lost_hifi_comes_from_the_other_capture(self):
        self.write_tbc(NTSC, self.programme(range(14)), "clean.tbc")
        times = np.arange(24000) / 48000
        sound = sum(0.02 * np.sin(2 * np.pi * 97.3 * n**2 * times) for n in range(1, 8))
        sound.astype("<f4").tofile(self.folder / "sound.raw")
        for name, skipped, lost_s in ("a", 0, 0.22), ("b", 2, 0.33):
            self.launch(
                "tbcsrc location=clean.tbc ! tapeenc ! audio/x-raw,format=U8,rate=15000000 !"
                " filesink location=video filesrc location=sound.raw ! rawaudioparse"
                " pcm-format=f32le sample-rate=48000 num-channels=1 ! hifienc snr=30 !"
                " audio/x-raw,format=U8,rate=5000000 ! filesink location=hifi"
            )
            video, hifi = (np.fromfile(self.folder / kind, "u1") for kind in ("video", "hifi"))
            hifi[round(5e6 * lost_s) :][:100000] = 128
            video[500500 * skipped :].tofile(self.folder / f"{name}_video_15msps.u8")
            hifi[500500 * skipped // 3 : len(video) // 3].tofile(
                self.folder / f"{name}_hifi_5msps.u8"
            )
        errors = []
        for copy in "", "--copy b_video_15msps.u8":
            said = self.analogtv(f"decode --force {copy} a_video_15msps.u8 out.mkv")
            heard = self.sounds("out.mkv")[0][:, 0]
            start = np.argmax(np.correlate(sound[:8000], heard[3000:5000])) - 3000
            errors.append(np.std(heard[5000:18000] - sound[start + 5000 : start + 18000]))
        self.assertRegex(said, r"its FM sound is used for 0:00:00\.0[3-9]")
        self.assertLess(errors[1], 0.1 * np.std(sound))
        self.assertGreater(errors[0], 0.2 * np.std(sound))

    def test_colour_is_turned_to_the_phase_of_the_first(self):
        for system, shifts in (NTSC, [1]), (PAL, [1, 2, 3]):
            bars = self.bars(system, 4)
            self.write_tbc(system, self.noisy(bars[:1], 0), "a.tbc")
            for shift in shifts:
                self.write_tbc(system, self.noisy(bars[shift : shift + 1], shift), "b.tbc")
                self.analogtv("decode --force --copy b.tbc a.tbc out.tbc")
                # The median leaves out the bars' edges, whose luminance is turned with the colour.
                errors = (self.read_tbc(system, "out.tbc") - bars[0])[0, 30:180, 150:-40]
                spread = np.median(abs(errors)) / 0.6745 / NOISE_CODES
                self.assertLess(spread, 0.8, (system, shift))

    def test_a_copy_of_something_else_is_named(self):
        self.write_tbc(NTSC, self.programme(range(3)), "a.tbc")
        self.write_tbc(NTSC, self.programme(range(100, 103)), "other.tbc")
        self.write_tbc(PAL, self.bars(PAL, 1), "pal.tbc")
        for name, cause in (
            ("other.tbc", "matches nowhere"),
            ("pal.tbc", "is of another standard"),
            ("missing.tbc", ""),
        ):
            said = self.analogtv(f"decode --force --copy {name} a.tbc out.mkv", 1)
            self.assertRegex(said, f"the copy .*{name}.*{cause}")
            self.assertEqual(self.names("out.mkv"), [])
        self.analogtv("decode --force --copy other.tbc a.tbc other.tbc", 1)


class Film(SceneTest):
    def decode_film(self, system, fields, options=""):
        self.write_tbc(system, self.noisy(self.rasters(system, fields), 1, 400), "film.tbc")
        rows = "--rows 480" if system is NTSC else ""
        said = self.analogtv(f"decode --film {rows} {options} film.tbc out.mkv")
        shown = numbers_in(self.luminance("out.mkv", 720, 480 if system is NTSC else 576))
        np.testing.assert_array_equal(shown[:, 0], shown[:, 1])
        return shown[:, 0].tolist(), said

    def test_each_frame_comes_once_through_edits_with_its_sound(self):
        fields = np.repeat(range(16), [2, 3, 2, 3, 2, 2, 3, 2, 3, 3, 2, 3, 2, 3, 2, 3])
        self.write_wav("tone.wav", tones([1000], 20 * NTSC.frame_seconds, 48000, 0.5), 48000)
        shown, said = self.decode_film(NTSC, fields, "--sound tone.wav --sound-offset 0")
        self.assertEqual(shown, list(range(16)))
        self.assertNotIn("film", said)
        video = self.probe("out.mkv")["video"][0]
        self.assertEqual(video["r_frame_rate"], "24000/1001")
        self.assertEqual(video["field_order"], "progressive")
        sound = self.sounds("out.mkv")[0][:, 0]
        self.assertEqual(len(sound), 16 * 2002)
        self.assertAlmostEqual(np.argmax(abs(sound) > 0.1), 24000, delta=2)

        # Of two still patches, that in the repeated field has half the noise power.
        patch = self.luminance("out.mkv", 720, 480)[1, 220:260, 650:700]
        self.assertLess(patch[0::2].std(), 0.85 * patch[1::2].std())
        self.assertIn("the pictures are film", self.analogtv("decode film.tbc plain.mkv"))

    def test_white_flags_give_the_cadence_where_the_pictures_do_not(self):
        """Only a speck moves, in one frame of the film after another."""
        counts = [2, 3, 3, 2, 2, 3, 2, 3, 3, 2, 3, 2]
        rasters = self.rasters(NTSC, [0] * 30)
        for field, picture in enumerate(np.repeat(range(12), counts)):
            first_row = 263 * (field % 2)
            rasters[field // 2, first_row + 60, 200 + 50 * picture :][:6] = 51200
            if field in np.cumsum([0, *counts]):
                rasters[field // 2, first_row + 10, 140:890] = 51200
        self.write_tbc(NTSC, self.noisy(rasters, 1, 400), "film.tbc")
        self.analogtv("decode --film --rows 480 film.tbc out.mkv")
        specks = self.luminance("out.mkv", 720, 480)[:, 76:78].argmax(axis=2)
        np.testing.assert_allclose(specks.T, 2 * [69 + 47.1 * np.arange(12)], atol=4)

    def test_pal_film_is_paired_across_its_frames(self):
        shown, _ = self.decode_film(PAL, np.repeat(range(7), 2)[1:-1])
        self.assertEqual(shown, list(range(6)))

    def test_video_is_deinterlaced_and_named(self):
        fields = [*np.repeat(range(4), [3, 2] * 2), *range(10, 30)]
        shown, said = self.decode_film(NTSC, fields)
        self.assertEqual(shown[:4], list(range(4)))
        np.testing.assert_allclose(shown[4:], 10.75 + 2.5 * np.arange(8), atol=0.8)
        self.assertIn("8 of 12 frames are not film", said)
        self.assertEqual(self.analogtv("decode film.tbc plain.mkv"), "")
        self.assertIn("--film is for pictures", self.analogtv("decode --film film.tbc a.tbc", 2))

    def test_video_is_deinterlaced_no_worse_than_by_bwdif(self):
        """The texture's detail falls with frequency, as a photograph's does."""
        down, across = np.fft.fftfreq(96)[:, None], np.fft.rfftfreq(128)
        spectrum = np.fft.rfft2(np.random.default_rng(1).standard_normal((96, 128)))
        spectrum *= np.exp(-7 * (down**2 + across**2)) / np.hypot(0.02, np.hypot(down, across))
        turn = np.exp(2j * np.pi * (1.4 * down + 2.2 * across))
        truth = np.array([128 + 4 * np.fft.irfft2(spectrum * turn**n) for n in range(30)])
        frames = np.full((15, 2, 96, 128), 128, "u1")
        frames[:, 0, 0::2], frames[:, 0, 1::2] = truth[0::2, 0::2], truth[1::2, 1::2]
        frames.tofile(self.folder / "in.yuv")
        self.launch(
            "filesrc location=in.yuv ! rawvideoparse format=y42b width=128 height=96"
            " framerate=30000/1001 interlaced=true top-field-first=true ! filmdec !"
            " filesink location=ours.yuv"
        )
        peer = "ffmpeg -pix_fmt yuv422p -s 128x96 -i in.yuv -vf bwdif=send_field:tff peer.yuv"
        self.succeed(*peer.split())
        errors = []
        for name in "ours.yuv", "peer.yuv":
            made = np.fromfile(self.folder / name, "u1").reshape(-1, 2, 96, 128)[3:-3, 0]
            errors.append(np.mean([np.var(f - truth, axis=(1, 2)).min() for f in made]))
        self.assertLess(errors[0], errors[1])


if __name__ == "__main__":
    unittest.main()

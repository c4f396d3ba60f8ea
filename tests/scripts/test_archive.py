# SPDX-License-Identifier: LGPL-2.1-or-later
"""What a recording holds reaches the output of `analogtv decode`. FFmpeg judges the files."""

import json
import os
import random
import re
import shlex
import unittest

import numpy as np

from commands import ROOT
from recordings import (
    CONTAINERS,
    NTSC,
    PAL,
    SHARING,
    RecordingTest,
    draw_captions,
    flash,
    level_db,
    pop_on,
    tones,
    with_parity,
)

SEEDS = range(int(os.environ.get("ANALOGTV_SEEDS", 4)))
TELETEXT_ROW = bytes([0x02, 0x02]) + with_parity(b"A row of teletext".ljust(40))


class RandomRecordings(RecordingTest):
    FRAMES = 22

    def draw(self, seed):
        """Writes a capture and its sound, and gives the arguments that decode them."""
        chance = random.Random(seed)
        self.system = system = (NTSC, PAL)[seed % 2]
        self.speed = chance.choice(
            [1, chance.uniform(0.9975, 1.0025), chance.uniform(0.9975, 1.0025)]
        )
        rasters = self.bars(system, self.FRAMES)
        self.flash_frame = chance.randrange(2, 6)
        flash(system, rasters[self.flash_frame])
        self.captions = {}
        for field in range(2):
            channel, start = 2 * field + chance.randint(1, 2), chance.choice([1, 8])
            self.captions[channel] = bytes(chance.choices(b"ABCDEFGH", k=4))
            draw_captions(system, rasters, start, field, pop_on(channel, self.captions[channel]))
        self.gap_frames = chance.randint(0, 2)
        rasters[17 : 17 + self.gap_frames] = system.blanking

        onset = self.flash_frame * system.frame_seconds / self.speed
        self.tracks, line = [], self.write_capture(system, rasters, self.speed)
        for number in range(chance.randint(1, 2)):
            frequencies = chance.sample(range(500, 6000, 450), chance.choice([1, 2, 3, 4, 6, 8]))
            rate = chance.choice([32000, 44100, 46875, 48000, 96000])
            name = self.write_wav(f"sound {number}.wav", tones(frequencies, 1, rate, onset), rate)
            self.tracks.append((name, np.array(frequencies)))
            line += f" --sound '{name}'"
        return line

    def check_pictures(self, name, found, pictures_a_frame):
        step = self.system.frame_seconds / pictures_a_frame
        np.testing.assert_allclose(
            found["times"], step * np.arange(self.FRAMES * pictures_a_frame), atol=0.00051
        )
        middles = self.luminance(name, 8, 8)[:, 2:4, 3:6].mean(axis=(1, 2))
        self.assertEqual(
            np.argmax(middles > middles.max() - 20), self.flash_frame * pictures_a_frame
        )

    def check_sound(self, name, found):
        self.assertEqual(len(found["audio"]), len(self.tracks))
        for stream, (source, frequencies) in zip(found["audio"], self.tracks):
            self.assertIn(source, stream["tags"].values())
            samples, rate = self.sound(name, stream), int(stream["sample_rate"])
            onset = np.argmax(abs(samples[:, 0]) > 0.12) / rate
            self.assertAlmostEqual(
                onset, self.flash_frame * self.system.frame_seconds, delta=0.0005
            )
            self.assertAlmostEqual(float(stream["start_time"]), 0, delta=0.008)
            steady = samples[round(0.27 * rate) : round(0.55 * rate)]
            self.assert_apart(steady, frequencies / self.speed, rate)
            self.assertAlmostEqual(
                len(samples) / rate, self.FRAMES * self.system.frame_seconds, delta=0.022
            )

    def test_everything_is_found_again_in_every_container(self):
        for seed in SEEDS:
            line = self.draw(seed)
            for container in CONTAINERS:
                with self.subTest(seed=seed, container=container):
                    name = f"out{seed}.{container}"
                    said = self.analogtv(f"decode --quality fast {line} {name}")
                    lost = re.search(r"(\d+) frames? had no lock", said)
                    self.assertEqual(bool(lost), self.gap_frames > 0, said)
                    found = self.probe(name)
                    self.check_pictures(name, found, 2 if container in SHARING else 1)
                    self.check_sound(name, found)
                    wanted = [f"out{seed}.cc{channel}.srt" for channel in self.captions]
                    self.assertEqual(self.names(f"out{seed}*.srt"), wanted)
                    for file, text in zip(wanted, self.captions.values()):
                        self.assertIn(file, said)
                        self.assertIn(text, self.ffmpeg(f"-i {file} -f srt -"))


class Sound(RecordingTest):
    def noise(self, samples, channels=2):
        return np.random.default_rng(1).integers(-32768, 32768, (samples, channels)) / 32768

    def joined(self, source, options=""):
        """The first track of three ranges, end to end, and of the whole."""
        ranges = "--frames 3", "--start-frame 3 --frames 14", "--start-frame 17", ""
        for number, part in enumerate(ranges):
            self.analogtv(f"decode --force --quality fast {source} {options} {part} {number}.mkv")
        *parts, whole = (self.sounds(f"{number}.mkv")[0] for number in range(4))
        return np.concatenate(parts), whole

    def test_locked_sound_is_unchanged_and_its_ranges_join(self):
        rasters, sound = self.bars(NTSC, 21), self.noise(30901)
        self.write_tbc(NTSC, rasters)
        (32768 * sound).astype("<i2").tofile(self.folder / "tape.pcm")
        self.analogtv("decode --waveform tape.tbc waveform.mkv")
        wav = self.write_wav("sound.wav", sound, 44100)
        for source in (
            "tape.tbc",
            "waveform.mkv",
            f"tape.tbc --sound {wav}",
            f"{self.write_capture(NTSC, rasters)} --sound {wav}",
        ):
            with self.subTest(source):
                parts, whole = self.joined(source)
                np.testing.assert_array_equal(whole, sound)
                np.testing.assert_array_equal(parts, sound)

    def test_resampled_sound_is_clean_and_its_ranges_join(self):
        capture = self.write_capture(NTSC, self.bars(NTSC, 21), 1.002)
        wav = self.write_wav("sound.wav", tones([1000], 1, 48000), 48000)
        parts, whole = self.joined(capture, f"--sound {wav}")
        self.assertAlmostEqual(len(parts), len(whole), delta=1)
        for samples, least_db in (whole[1000:-1000, 0], 60), (parts[1000:-1000, 0], 30):
            angles = 2 * np.pi * 1000 / 1.002 / 48000 * np.arange(len(samples))
            error = np.linalg.lstsq(np.c_[np.cos(angles), np.sin(angles)], samples, rcond=None)[1][
                0
            ]
            self.assertGreater(10 * np.log10(np.sum(samples**2) / error), least_db)

    def test_sound_in_syncs_that_starts_late_goes_beside(self):
        sounding = self.bars(
            NTSC, 12, "sisenc name=s", "audiotestsrc freq=1000 volume=0.25 ! s.audio"
        )
        capture = self.write_capture(NTSC, np.r_[self.bars(NTSC, 12), sounding])
        self.assertIn("out.sound1.flac", self.analogtv(f"decode {capture} out.mkv"))
        self.assertEqual(self.probe("out.mkv")["audio"], [])
        [late] = self.sounds("out.sound1.flac")
        self.assertEqual(len(late), round(24 * 1601.6))
        self.assertFalse(late[: 12 * 1600].any())
        self.assertAlmostEqual(level_db(late[14 * 1600 :, 0], 1000, 48000), -12, delta=0.2)

    def test_a_tbc_file_counts_its_sound_and_keeps_the_other_tracks(self):
        capture = self.write_capture(PAL, self.bars(PAL, 8), 0.998)
        self.write_wav("four.wav", tones([500, 1000, 1500, 2000], 0.4, 48000), 48000)
        self.write_wav("two.wav", tones([700, 1700], 0.4, 48000), 48000)
        said = self.analogtv(f"decode {capture} --sound four.wav --sound two.wav a.tbc")
        self.assertEqual(said, "analogtv: written beside it: a.tbc.sound1.wav\n")
        fields = json.loads((self.folder / "a.tbc.json").read_text())["fields"]
        self.assertEqual({field["audioSamples"] for field in fields}, {882})
        self.assertEqual((self.folder / "a.pcm").stat().st_size, 4 * 882 * 16)
        self.analogtv("decode a.tbc a.mkv")
        four, two = self.sounds("a.mkv")
        self.assert_apart(four, np.array([500, 1000, 1500, 2000]) / 0.998, 48000)
        self.assert_apart(two, np.array([700, 1700]) / 0.998, 44100)
        self.analogtv(f"decode --force {capture} a.tbc")
        self.assertEqual(self.names("a.*"), ["a.mkv", "a.tbc", "a.tbc.db", "a.tbc.json"])

    def test_what_is_left_out_is_named(self):
        capture = self.write_capture(
            NTSC, np.r_[np.full((20, 525, 910), 15360), self.bars(NTSC, 30)]
        )
        self.write_wav("long.wav", self.noise(3 * 48000, 10), 48000)
        said = self.analogtv(f"decode --quality fast {capture} --sound long.wav a.mp4")
        self.assertRegex(
            said, r"the first 0:00:00\.\d\d hold no picture, and are left out with their"
        )
        self.assertIn("the last 0:00:01.33 of long.wav come after the last picture", said)
        self.assertIn("written beside it: a.sound1.wav", said)
        self.assertEqual(self.sounds("a.sound1.wav")[0].shape[1], 10)


class Data(RecordingTest):
    def test_captions_reach_tracks_and_scenarist_files(self):
        rasters = self.bars(NTSC, 26)
        draw_captions(NTSC, rasters, 1, 0, pop_on(1, b"<i>Hi") + bytes(8) + b"\x14\x2c\x14\x2c")
        draw_captions(NTSC, rasters, 14, 1, pop_on(4, b"Four"))
        self.write_tbc(NTSC, rasters)
        for name in "a.mkv", "a.mov":
            self.analogtv(f"decode --quality fast tape.tbc {name}")
            text = self.ffmpeg(f"-i {name} -f srt -").decode()
            self.assertRegex(text, r"00:00:00,267 --> 00:00:00,467\n(<font.*>)?<\u2060?i>Hi")
        self.assertEqual(
            (self.folder / "a.scc").read_text(),
            (
                "Scenarist_SCC V1.0\n\n00:00:00;01\t9420 9420 9470 9470 bce9 3ec8 e980 942f"
                " 942f\n\n00:00:00;14\t942c 942c\n\n"
            ),
        )
        self.assertIn(b"Hi", self.ffmpeg("-i a.scc -f srt -"))
        self.assertIn("00:00:00;14\t9d20 9d20 1c70", (self.folder / "a.sc2").read_text())
        done = self.shell("analogtv decode tape.tbc - 2>&1 >piped.mkv")
        self.assertIn("loses the subtitle file of CC4", done)

    def test_an_old_file_beside_the_output_is_not_replaced(self):
        rasters = self.bars(NTSC, 10)
        draw_captions(NTSC, rasters, 0, 0, pop_on(1, b"Hi"))
        self.write_tbc(NTSC, rasters)
        (self.folder / "a.scc").write_text("precious")
        self.assertIn("the new one is a.part.scc", self.analogtv("decode tape.tbc a.mkv"))
        self.assertEqual((self.folder / "a.scc").read_text(), "precious")
        self.analogtv("decode --force tape.tbc a.mkv")
        self.assertEqual(self.names("a.*"), ["a.cc1.srt", "a.mkv", "a.scc"])

        self.analogtv("decode --force --start-frame 9 tape.tbc a.mkv")
        self.assertEqual(self.names("a.*"), ["a.mkv"])
        self.analogtv("decode tape.tbc a.mp4")
        said = self.analogtv("decode --force --start-frame 9 tape.tbc a.mkv")
        self.assertIn("a.scc was there before", said)
        self.assertEqual(self.names("a.*"), ["a.cc1.srt", "a.mkv", "a.mp4", "a.scc"])

    def test_teletext_goes_beside_and_its_ranges_join(self):
        (self.folder / "sent.t42").write_bytes(TELETEXT_ROW * 1000)
        self.write_tbc(
            PAL, self.bars(PAL, 5, "vbienc name=v", "filesrc location=sent.t42 ! v.teletext")
        )
        for options in "a.webm", "b.mkv --frames 2", "c.mkv --start-frame 2":
            self.assertIn(".t42", self.analogtv(f"decode tape.tbc {options}"))
        whole, first, second = ((self.folder / f"{name}.t42").read_bytes() for name in "abc")
        self.assertEqual(whole, TELETEXT_ROW * 5 * 32)
        self.assertEqual((first + second, len(first)), (whole, 2 * 32 * 42))

    def test_changes_are_chapters_and_the_commonest_shape_is_stated(self):
        def stretch(frames, time, shape):
            return self.bars(
                NTSC,
                frames,
                f"timecodestamper set-internal-timecode={time} ! vbienc aspect={shape}",
            )

        self.write_tbc(
            NTSC, np.r_[stretch(10, "10:00:00:00", "4:3"), stretch(12, "12:30:00:00", "16:9")]
        )
        sound = tones([700, 1700], 22 * NTSC.frame_seconds, 48000, 0.2)
        self.write_wav("sound.wav", sound, 48000)
        for container in CONTAINERS:
            with self.subTest(container):
                self.assertEqual(
                    self.analogtv(
                        f"decode --quality fast tape.tbc --sound sound.wav a.{container}"
                    ),
                    "",
                )
                found = self.probe(f"a.{container}")
                titles = [(time, title.replace(";", ":")) for time, title in found["titles"]]
                self.assertEqual(titles, [(0, "10:00:00:00, 4:3"), (0.33, "12:30:00:00, 16:9")])
                width, height = map(int, found["video"][0]["display_aspect_ratio"].split(":"))
                self.assertAlmostEqual(width / height, 1.785, delta=0.012)
                self.assertEqual(len(found["times"]), 44 if container in SHARING else 22)
                self.assertEqual(found["times"][0], 0)
                [heard] = self.sounds(f"a.{container}")
                self.assertAlmostEqual(np.argmax(abs(heard[:, 0]) > 0.12), 9600, delta=24)
        self.assertEqual(self.names("a.*"), ["a.mkv", "a.mov", "a.mp4", "a.webm"])
        self.assertRegex(self.probe("a.mov")["video"][0]["tags"]["timecode"], "10:00:00[:;]00")


class Files(RecordingTest):
    def test_rows_are_the_lines_that_the_standard_names(self):
        rasters = self.bars(NTSC, 2)
        rasters[:, :, 160:860] = np.where(rasters[:, :, 160:860] > 8000, NTSC.blanking, 1024)
        rasters[:, [14 - 1, 22 - 1, 263 - 1, 283 - 1], 200:400] = NTSC.white
        self.write_tbc(NTSC, rasters)
        for rows, height, order, white in (
            ("480", 480, "tb", []),
            ("486", 486, "bt", [0, 3, 485]),
            ("all", 526, "tb", [26, 39, 42, 524]),
        ):
            for container in "mkv", "mov":
                with self.subTest(rows=rows, container=container):
                    name = f"{rows}.{container}"
                    self.analogtv(f"decode tape.tbc --rows {rows} {name}")
                    video = self.probe(name)["video"][0]
                    self.assertEqual((video["height"], video["field_order"]), (height, order))
                    column = self.luminance(name, 720, height)[0, :, 160]
                    self.assertEqual(np.flatnonzero(column > 200).tolist(), white)

    def test_a_file_says_where_it_came_from_and_conforms(self):
        self.write_tbc(PAL, self.bars(PAL, 2))
        name = "tape: 100% 'é' <1>, \"2\""
        self.write_wav(f"{name}.wav", tones([700, 1700], 0.1, 48000), 48000)
        sound = shlex.quote(str(self.folder / f"{name}.wav"))
        for container in CONTAINERS:
            self.analogtv(
                f"decode {self.folder}/tape.tbc --quality best --sound {sound} 'a:b.{container}'"
            )
            found = self.probe(f"a:b.{container}")
            self.assertRegex(found["tags"]["encoded_by"], r"analogtv \d")
            self.assertEqual(found["tags"]["source_name"], "tape.tbc")
            self.assertEqual(found["tags"]["description"], "Time-base-corrected fields, PAL")
            self.assertEqual(
                shlex.split(found["tags"]["encoder_settings"]),
                ["decode", "--quality", "best", "--sound", f"{name}.wav"],
            )
        self.assertRegex(self.succeed("mediaconch", "-mc", "--force", "./a:b.mkv"), "^pass")

        self.shell(
            self.succeed(
                "analogtv",
                *shlex.split(
                    f"decode tape.tbc --quality best --sound {sound} b.mkv --print-pipeline"
                ),
            )
        )
        self.assertEqual(self.probe("b.mkv")["tags"], self.probe("a:b.mkv")["tags"])
        self.assertEqual(self.probe("b.mkv")["audio"][0]["tags"]["title"], f"{name}.wav")
        sums = [
            self.ffmpeg(f"-i file:{each} -map 0 -c copy -f framemd5 -")
            for each in ("a:b.mkv", "b.mkv")
        ]
        self.assertEqual(*sums)

    def test_a_waveform_keeps_its_samples_shape_and_black_level(self):
        self.launch(
            "videotestsrc num-buffers=3 pattern=black ! ntscenc setup=false widescreen=true !"
            " tbcsink location=a.tbc"
        )
        self.analogtv("decode --waveform a.tbc a.mkv")
        self.analogtv("decode a.mkv b.tbc")
        self.assertEqual((self.folder / "a.tbc").read_bytes(), (self.folder / "b.tbc").read_bytes())
        first, second = (
            json.loads((self.folder / f"{name}.tbc.json").read_text())["videoParameters"]
            for name in "ab"
        )
        self.assertEqual(
            (first, first["isWidescreen"], first["black16bIre"]), (second, True, 15360)
        )

    def test_stored_waveforms_open_with_their_tracks(self):
        stored = ROOT / "tests/data/waveform-with-track.mkv"
        self.analogtv(f"decode {stored} a.mkv")
        self.shell(f"cat {stored} | analogtv decode - b.mkv")
        # GStreamer's own muxer, with a track that ends long before the pictures.
        self.launch(
            "videotestsrc num-buffers=40 pattern=black ! ntscenc ! avenc_ffv1 ! matroskamux name=m"
            " ! filesink location=old.mkv audiotestsrc num-buffers=5 ! flacenc ! m."
        )
        self.analogtv("decode --quality fast old.mkv c.mkv")
        self.assertEqual(len(self.probe("c.mkv")["times"]), 40)
        for name in "a.mkv", "b.mkv":
            self.assertEqual(self.probe(name)["audio"][0]["tags"]["title"], "two tones.wav")
            self.assert_apart(self.sounds(name)[0], [1000, 3000], 48000)

    def test_a_pipe_takes_every_container(self):
        self.write_tbc(NTSC, self.bars(NTSC, 10))
        self.write_wav("sound.wav", tones([700, 1700], 0.4, 48000), 48000)
        for kind in CONTAINERS:
            self.shell(f"analogtv decode tape.tbc --sound sound.wav --to {kind} - | cat >a.{kind}")
            self.assertEqual(len(self.probe(f"a.{kind}")["times"]), 20 if kind in SHARING else 10)
            self.assert_apart(self.sounds(f"a.{kind}")[0][4000:12000], [700, 1700], 48000)


class Encode(RecordingTest):
    def write_clip(self, top_first, rate="30000/1001", channels=(2,), name="clip.mkv"):
        """A bar that moves right in each field, over black, with no range stated."""
        luma = np.full((8, 480, 720), 16, np.uint8)
        for field in range(16):
            luma[field // 2, (field + (not top_first)) % 2 :: 2, 100 + 20 * field :][:, :10] = 235
        np.concatenate([luma, np.full_like(luma, 128)], axis=1).tofile(self.folder / "clip.yuv")
        self.frequencies = [
            [500 + 300 * track + 900 * n for n in range(count)]
            for track, count in enumerate(channels)
        ]
        sounds = [
            self.write_wav(f"{n}.wav", tones(each, 0.4, 48000), 48000)
            for n, each in enumerate(self.frequencies)
        ]
        self.ffmpeg(
            f"-y -f rawvideo -pix_fmt yuv422p -s 720x480 -r {rate} -i clip.yuv"
            + "".join(f" -i {sound}" for sound in sounds)
            + "".join(f" -map {n}" for n in range(len(sounds) + 1))
            + f" -aspect 4:3 -field_order {'tt' if top_first else 'bb'} -colorspace smpte170m -c:v"
            f" ffv1 -c:a pcm_s16le {name}"
        )

    def test_fields_and_black_are_kept(self):
        for top_first, line in (
            (True, "clip.mkv"),
            (False, "clip.mkv"),
            (True, "- < <(cat clip.mkv)"),
        ):
            with self.subTest(top_first=top_first, line=line):
                self.write_clip(top_first)
                self.shell(f"analogtv encode --force --no-sound {line} signal.tbc")
                self.analogtv("decode --force --rows 480 signal.tbc back.mkv")
                frames = self.luminance("back.mkv", 720, 480)
                places = [
                    np.argmax(frame[240 + parity] > 125) for frame in frames for parity in (0, 1)
                ]
                self.assertEqual(np.diff(places).tolist(), [20] * 15)
                self.assertAlmostEqual(frames[:, 100:400, 30:80].mean(), 16, delta=0.5)

        # By way of 486 rows, to a picture for each field.
        self.shell("analogtv decode signal.tbc 486.mkv; analogtv encode 486.mkv again.tbc")
        self.analogtv("decode again.tbc back.mp4")
        places = [np.argmax(frame[240] > 125) for frame in self.luminance("back.mp4", 704, 480)]
        np.testing.assert_allclose(np.diff(places), [20] * 15, atol=1)

    def test_every_channel_of_every_track_comes_back(self):
        for options, channels, beside in (
            ("a.mkv", (2,), []),
            ("b.mkv --system pal", (2, 3), []),
            ("c.u8", (2, 1), ["c.u8.sound1.wav", "c.u8.sound2.wav"]),
            ("d.cs8 --system pal", (2,), []),
            ("e.cs8", (2,), ["e.cs8.sound1.wav"]),
            ("f.tbc", (6,), ["f.tbc.sound1.wav"]),
            ("g.tbc", (2, 2), ["g.tbc.sound2.wav"]),
        ):
            with self.subTest(options):
                self.write_clip(True, channels=channels)
                signal = options.split()[0]
                said = self.analogtv(f"encode clip.mkv {options}")
                self.assertEqual(self.names(f"{signal}.sound*"), beside)
                self.assertEqual(
                    said, f"analogtv: written beside it: {', '.join(beside)}\n" if beside else ""
                )
                self.analogtv(f"decode --force --quality fast {signal} back.mkv")
                streams = self.probe("back.mkv")["audio"]
                for frequencies in self.frequencies:
                    heard = [
                        (self.sound("back.mkv", stream), int(stream["sample_rate"]))
                        for stream in streams
                        if stream["channels"] == len(frequencies)
                    ]
                    samples, rate = max(
                        heard, key=lambda each: level_db(each[0][:, 0], frequencies[0], each[1])
                    )
                    self.assert_apart(samples[rate // 10 : rate // 5], frequencies, rate)

    def test_sound_that_a_pipe_loses_is_named(self):
        self.write_clip(True)
        self.assertIn(
            "track 1 is left out", self.shell("analogtv encode clip.mkv --to u8 - 2>&1 >a.u8")
        )
        self.assertIn(
            "its sound is left out", self.shell("cat clip.mkv | analogtv encode - b.u8 2>&1")
        )


if __name__ == "__main__":
    unittest.main()

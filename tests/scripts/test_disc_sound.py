# SPDX-License-Identifier: LGPL-2.1-or-later
"""A disc's digital sound and AC-3, from the files beside a .tbc file to each kind of output."""

import gzip
import json
import unittest

import numpy as np
from commands import ROOT
from recordings import NTSC, RecordingTest

# What tests/data/tbc/disc.efm.gz holds: three frames, with a dropout of 250 us in the second.
TONES = np.round(12000 * np.sin(2 * np.pi * np.arange(5000)[:, None] * [997, 3001] / 44100))
ADVANCE = round(0.0153 * 44100)


class DiscSound(RecordingTest):
    def setUp(self):
        super().setUp()
        self.write_tbc(NTSC, self.bars(NTSC, 3), "disc.tbc")
        self.runs = gzip.decompress((ROOT / "tests/data/tbc/disc.efm.gz").read_bytes())
        (self.folder / "disc.efm").write_bytes(self.runs)

    def add_ac3(self):
        tones = "|".join(f"0.25*sin(2*PI*{hz}*t)" for hz in (400, 700, 1000, 60, 1600, 1900))
        self.ffmpeg(f"-f lavfi -i aevalsrc={tones}:s=48000:d=0.09 -b:a 384k in.ac3")
        self.ffmpeg("-f ac3 -i in.ac3 -c copy disc.ac3.mka")

    def test_each_container_has_both_as_named_tracks(self):
        self.add_ac3()
        info = json.loads(self.succeed("analogtv", "info", "--json", "disc.tbc"))
        self.assertEqual([track["from"] for track in info["sound_tracks"]], ["digital", "ac3"])
        for name in "a.mkv", "a.mov", "a.mp4", "a.webm":
            said = self.analogtv(f"decode disc.tbc {name}")
            self.assertRegex(said, "digital sound: frames corrected: [2-4]; samples lost: 0")
            tags = [track["tags"] for track in self.probe(name)["audio"]]
            titles = [each.get("title") or each["handler_name"] for each in tags]
            self.assertEqual(titles, ["Disc, digital", "Disc, AC-3"])
            digital, surround = self.sounds(name)
            if name in ("a.mkv", "a.mov"):
                wanted = TONES[700 - ADVANCE : 4414 - ADVANCE]
                np.testing.assert_array_equal(32768 * digital[700:], wanted)
            else:
                self.assert_apart(0.686 * digital[1500:4500], (997, 3001), 48000, 30)
            if name == "a.webm":
                self.assert_apart(surround[900:4100], (400, 700, 1000, 60, 1600, 1900), 48000, 15)
            else:
                kept = self.ffmpeg(f"-i {name} -map 0:a:1 -c copy -f ac3 -")
                self.assertEqual(kept, (self.folder / "in.ac3").read_bytes())

    def test_a_copy_keeps_the_runs_with_their_counts_and_the_ac3(self):
        self.add_ac3()
        self.analogtv("decode disc.tbc copy.tbc")
        copied = (self.folder / "copy.efm").read_bytes()
        self.assertEqual(copied[:-5], self.runs[:len(copied) - 5])
        fields = json.loads((self.folder / "copy.tbc.json").read_text())["fields"]
        self.assertEqual(sum(field["efmTValues"] for field in fields), len(copied))
        self.assertAlmostEqual(len(copied), len(self.runs), delta=5)
        kept = self.ffmpeg("-i copy.ac3.mka -c copy -f ac3 -")
        self.assertEqual(kept, (self.folder / "in.ac3").read_bytes())
        self.analogtv("decode --no-sound disc.tbc silent.tbc")
        self.assertEqual(self.names("silent.*"), ["silent.tbc", "silent.tbc.db", "silent.tbc.json"])

    def test_ranges_join(self):
        self.analogtv("decode disc.tbc whole.mkv")
        self.analogtv("decode --frames 1 disc.tbc first.mkv")
        self.analogtv("decode --start-frame 1 disc.tbc rest.mkv")
        joined = np.concatenate(self.sounds("first.mkv") + self.sounds("rest.mkv"))
        np.testing.assert_array_equal(joined, self.sounds("whole.mkv")[0])

    def test_what_cannot_be_corrected_is_counted(self):
        spoilt = self.runs[:60000] + self.runs[60000:65000][::-1] + self.runs[65000:]
        (self.folder / "disc.efm").write_bytes(spoilt)
        self.assertRegex(self.analogtv("decode disc.tbc a.mkv"), r"samples lost: [2-9]\d\d\n")

    def test_dts_goes_untouched_beside_a_sharing_copy(self):
        self.launch(
            "tbcsrc name=in location=disc.tbc archivesink name=out location=a.mp4 in.src ! queue !"
            " ntscdec ! out.video in.digital ! queue ! capssetter caps=audio/x-raw,dts=true !"
            " out.audio_0"
        )
        self.assertEqual(self.probe("a.mp4")["audio"], [])
        kept = 32768 * self.sounds("a.sound1.flac")[0]
        np.testing.assert_array_equal(kept[700:], TONES[700 - ADVANCE : 4414 - ADVANCE])

    def test_runs_of_noise_make_no_track(self):
        """ld-decode writes an .efm file for every disc."""
        np.random.default_rng(1).integers(0, 13, 90000, "u1").tofile(self.folder / "disc.efm")
        self.assertEqual(self.analogtv("decode disc.tbc a.mkv"), "")
        self.assertEqual(self.probe("a.mkv")["audio"], [])


if __name__ == "__main__":
    unittest.main()

# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the recipes of docs/data.md make, and our data beside FFmpeg's readers and hacktv."""

import json
import re
import sqlite3
import unittest
from contextlib import closing

from commands import ROOT, CommandTest
from test_recipes import recipes

# Lines 10 to 21 of the first field, with the columns and levels of a BT.601 picture.
AS_PICTURE = "crop=764:12:129:9,scale=720:12,format=gray16le,lut=y=(val-15360)*1.564+4096"


class Data(CommandTest):
    def read(self, name):
        return (self.folder / name).read_bytes()

    def ffmpeg_reads(self, reader, key):
        log = self.attempt(
            *"ffmpeg -f rawvideo -pix_fmt gray16le -s 910x526 -i ntsc.tbc -vf".split(),
            f"{AS_PICTURE},format=gray,{reader},metadata=print",
            *"-f null -".split(),
        ).stderr
        return re.findall(rf"lavfi\.{reader}\.{key}=(\S+)", log)

    def check_films(self):
        subtitles = self.read("captions.srt").decode()
        self.assertRegex(subtitles, r"00,1\d\d --> 00:00:00,6\d\d\s.*Hello")
        for name, tags in ("captioned.mov", {"c608", "tmcd"}), ("timed.mov", {"tmcd"}):
            streams = json.loads(self.succeed("ffprobe", "-show_streams", "-of", "json", name))
            tracks = {stream["codec_tag_string"]: stream for stream in streams["streams"]}
            self.assertEqual(set(tracks), tags | {"jpeg"})
            self.assertEqual(tracks["tmcd"]["tags"]["timecode"], "10:00:00:00")

    def check_teletext(self):
        self.assertEqual(self.read("recovered.t42"), self.read("pages.t42"))
        self.succeed(*"ffmpeg -i page.png -f rawvideo -pix_fmt rgba page.rgba".split())
        pixels = self.read("page.rgba")
        yellow = [n for n in range(0, len(pixels), 4) if pixels.startswith(b"\xff\xff\0", n)]
        self.assertGreater(len(yellow), 200)
        self.assertEqual({25 * n // len(pixels) for n in yellow}, {2})

    def check_ffmpegs_readers(self):
        pairs = re.findall("....", self.read("hello.608").hex().upper() + "8080")
        self.assertEqual(self.ffmpeg_reads("readeia608", r"0\.cc"), [f"0x{p}" for p in pairs])
        times = [f"10:00:00:{frame:02}" for frame in range(20)]
        self.assertEqual(self.ffmpeg_reads("readvitc", "tc_str"), times)

    def test_the_recipes_give_what_they_promise(self):
        for recipe in recipes(ROOT / "docs/data.md"):
            self.succeed("bash", "-euo", "pipefail", "-c", recipe)
        self.check_films()
        self.check_teletext()
        self.check_ffmpegs_readers()

    def test_tbcsink_records_what_vbidec_reads(self):
        self.launch(
            "videotestsrc num-buffers=2 ! ntscenc ! timecodestamper"
            " set-internal-timecode=12:34:56:07 ! vbienc aspect=16:9 ! filesink location=raw"
        )
        # Adds "Hi" on line 21, and picture 12345 on lines 17 and 18.
        raw = bytearray(self.read("raw"))
        caption = "10" * 7 + "00011" + "".join(2 * bit for bit in f"{0xE9C8:016b}"[::-1])
        code = "".join("01" if bit == "1" else "10" for bit in f"{0xF12345:b}")
        for line, first, step, elements, high in (
            (21, 150, 910 / 64, caption, 33280),
            (17, 156, 14.318, code, 51200),
            (18, 156, 14.318, code, 51200),
        ):
            for x in range(int(len(elements) * step)):
                at = 2 * (910 * (line - 1) + first + x)
                level = high if elements[int(x / step)] == "1" else 15360
                raw[at], raw[at + 1] = level & 255, level >> 8
        (self.folder / "raw").write_bytes(raw)
        self.launch(
            "filesrc location=raw ! rawvideoparse format=gray16-le width=910 height=525"
            " framerate=30000/1001 ! vbidec ! tbcsink location=read.tbc"
        )

        metadata = json.loads(self.read("read.tbc.json"))
        first, second, third, _ = metadata["fields"]
        self.assertTrue(metadata["videoParameters"]["isWidescreen"])
        self.assertEqual(first["cc"], {"data0": ord("H"), "data1": ord("i")})
        self.assertEqual(first["vbi"], {"vbiData": [0, 0xF12345, 0xF12345]})
        self.assertEqual(first["vitc"], {"vitcData": [7, 0, 6, 5, 4, 3, 2, 1]})
        self.assertEqual(second["vitc"], {"vitcData": [7, 0, 6, 13, 4, 3, 2, 1]})
        self.assertEqual(first["ntsc"], {"isVideoIdDataValid": True, "videoIdData": 0x2000})
        self.assertFalse({"cc", "vbi"} & (set(second) | set(third)))
        with closing(sqlite3.connect(self.folder / "read.tbc.db")) as database:
            rows = database.execute(
                "SELECT field_id, data0, vbi1, vitc0 FROM closed_caption"
                " JOIN vbi USING (field_id) JOIN vitc USING (field_id)"
            )
            self.assertEqual(list(rows), [(0, ord("H"), 0xF12345, 7)])

    def test_hacktvs_teletext_and_aspect_ratio_are_read_beside_its_test_lines(self):
        packet = bytes.fromhex("c715") + bytes.fromhex("c8e5ececef20f7eff2ec") * 4
        (self.folder / "sent.t42").write_bytes(packet * 400)
        transmit = "hacktv -m pal -s 16000000 --wss 16:9 --vits --teletext raw:sent.t42 -o - test"
        self.succeed("bash", "-c", transmit + " | head -c 6400000 >s16")
        log = self.launch(
            "-m filesrc location=s16 ! rawaudioparse pcm-format=s16le num-channels=1"
            " sample-rate=16000000 ! cvbslock ! vbidec name=vbi vbi.teletext ! application/x-t42 !"
            " filesink location=read.t42"
        )
        self.assertEqual(re.findall(r"vbidec, (.*), timestamp", log), ["aspect=(string)16:9"])
        count = len(self.read("read.t42")) // 42
        self.assertGreaterEqual(count, 4 * 28)
        self.assertEqual(self.read("read.t42"), packet * count)


if __name__ == "__main__":
    unittest.main()

# SPDX-License-Identifier: LGPL-2.1-or-later
"""The analogtv command, run as a user runs it. FFmpeg judges the files."""

import json
import os
import pty
import re
import resource
import select
import shlex
import struct
import unittest

from commands import HANG_SECONDS, ROOT, CommandTest

ODD_NAME = '100% drone\'s ü "a" \\ ! fakesink $(x)'
BARS = "videotestsrc pattern=smpte75"
NTSC_WIDTH, NTSC_LINES = 910, 525


def with_parity(text):
    return bytes(byte | (bin(byte).count("1") + 1) % 2 << 7 for byte in text)


class Command(CommandTest):
    def analogtv(self, line, said=""):
        done = self.attempt("analogtv", *shlex.split(line))
        self.assertEqual((done.returncode, done.stderr), (0, said), line)
        return done.stdout

    def refused(self, line, status, cause, **options):
        before = set(self.folder.iterdir())
        done = self.attempt("analogtv", *shlex.split(line), **options)
        self.assertEqual(done.returncode, status, done.stderr)
        self.assertIn(cause, done.stderr)
        self.assertEqual(len(done.stderr.splitlines()), 1, done.stderr)
        self.assertEqual(set(self.folder.iterdir()), before)

    def shell(self, line):
        return self.succeed("bash", "-euo", "pipefail", "-c", line)

    def probe(self, name):
        options = "-v error -of json -count_packets -show_streams -show_format -show_chapters"
        found = json.loads(self.succeed("ffprobe", *options.split(), name))
        return found | {stream["codec_type"]: stream for stream in found["streams"]}

    def frames(self, name):
        return int(self.probe(name)["video"]["nb_read_packets"])

    def assert_has(self, fields, **wanted):
        self.assertEqual({key: fields.get(key) for key in wanted}, wanted)

    def make_capture(self, name, frames):
        self.launch(
            f"{BARS} num-buffers={frames} ! video/x-raw,framerate=25/1 ! palenc ! cvbsout !"
            " audio/x-raw,format=U8,rate=10000000 ! filesink location=made.u8"
        )
        return (self.folder / "made.u8").rename(self.folder / name)

    def test_the_mir_signal_opens_with_its_sound_and_shape(self):
        self.make_clip("clip.mp4", frames=8, sound_buffers=4)
        for name, options in ("a.u8", "--sound-in-syncs"), ("b_32msps.cs8", "--carrier fm"):
            line = f"encode clip.mp4 {name} --system tdm --circuit mir --aspect 16:9 {options}"
            self.succeed("analogtv", *line.split())
            found = json.loads(self.analogtv(f"info --json {name}"))
            self.assert_has(found, colour="compressed components", aspect="16:9")
            self.assertEqual(found["sound"], "syncs" if name == "a.u8" else "carrier")

    def test_each_kind_of_file_has_its_tags(self):
        self.make_clip("clip.mp4", frames=6, sound_buffers=3)
        self.analogtv("encode --system pal --aspect 16:9 --carrier i clip.mp4 tv.cs8")
        for name in "a.mkv", "a.mp4", "a.mov", "a.png", "a.tbc", "v.mov --codec v210":
            self.analogtv(f"decode tv.cs8 {name}")
        colour = {"color_primaries": "bt470bg", "color_space": "smpte170m"}
        archive = self.probe("a.mkv")
        self.assert_has(archive["video"], codec_name="ffv1", pix_fmt="yuv422p10le", **colour)
        self.assert_has(archive["video"], field_order="tb")
        self.assert_has(archive["audio"], codec_name="flac", channels=2)
        width, height = map(int, archive["video"]["display_aspect_ratio"].split(":"))
        self.assertAlmostEqual(width / height, 20 / 11, delta=0.01)
        shared = self.probe("a.mp4")
        self.assert_has(shared["video"], width=1024, field_order="progressive", **colour)
        self.assert_has(shared["audio"], codec_name="aac")
        self.assertEqual(self.frames("a.mp4"), 2 * self.frames("a.mkv"))
        for name, codec in ("a.mov", "prores"), ("v.mov", "v210"):
            video = self.probe(name)["video"]
            self.assert_has(video, codec_name=codec, field_order="tb", **colour)
            self.assert_has(video, display_aspect_ratio="20:11")
        self.assert_has(self.probe("a.png")["video"], width=1024, height=576)
        self.assert_has(json.loads(self.analogtv("info --json a.tbc")), aspect="16:9", sound="pcm")

    def test_a_still_does_not_wait_for_the_end_of_its_input(self):
        for kind in "", "--tape vhs":
            making = f"analogtv encode --force --rate 20M --duration 0.3 {kind} test:card a.u8"
            self.succeed(*making.split())
            endless = "cat a.u8 /dev/zero | analogtv decode --force --format u8 --rate 20M - a.png"
            self.succeed("sh", "-c", endless)
            self.assert_has(self.probe("a.png")["video"], codec_name="png")

    def test_what_encode_makes_is_recognised(self):
        self.make_clip("clip.mp4", frames=3, sound_buffers=2)
        for options, kind, colour, sound in (
            ("a.mkv --system tdm", "waveform", None, "syncs"),
            ("a.tbc --system pal-m", "tbc", "PAL-M", "pcm"),
            ("a.flac --tape s-vhs --rate 20M", "tape", "NTSC", "file"),
            ("a.u8 --sound-in-syncs", "composite", "NTSC", "syncs"),
            ("a.cs16 --system secam --carrier l", "iq", "SECAM", "carrier"),
        ):
            with self.subTest(options):
                name = options.split()[0]
                beside = f"analogtv: written beside it: {name}.sound1.wav\n"
                self.analogtv(f"encode clip.mp4 {options}", beside * (name in ("a.flac", "a.u8")))
                found = json.loads(self.analogtv(f"info --json {name}"))
                self.assert_has(found, kind=kind, sound=sound, colour=colour or found["colour"])

    def test_tape_formats_are_named_and_can_be_stated(self):
        self.make_clip("clip.mp4", frames=3)
        for options, name, colour in (
            ("vhs-secam", "VHS SECAM", "SECAM"),
            ("u-matic --system pal", "U-matic", "PAL"),
        ):
            self.analogtv(f"encode --force --no-sound --rate 20M --tape {options} clip.mp4 a.u8")
            found = json.loads(self.analogtv("info --json --rate 20M a.u8"))
            self.assert_has(found, tape_format=name, colour=colour)
        found = json.loads(self.analogtv("info --json --rate 20M --tape betamax a.u8"))
        self.assert_has(found, tape_format="Betamax")
        self.refused("info --rate 20M --tape hi8 a.u8", 1, "not Hi8: change --tape")
        self.refused("encode --tape hi8 --system secam clip.mp4 b.u8", 2, "vhs-secam")

    def test_info_measures_health(self):
        self.launch(
            f"{BARS} num-buffers=6 ! ntscenc ! tapeenc snr=30 wow=2000 dropout-rate=100 !"
            " filesink location=tape.s16"
        )
        found = json.loads(self.analogtv("info --json tape.s16"))
        self.assert_has(found, tape_format="VHS", sample_rate=28636364, unlocked_frames=0)
        self.assertAlmostEqual(found["wow_ns"], 2000, delta=300)
        self.assertTrue(10 < found["dropouts"] < 45 and 25 < found["snr_db"] < 50, found)
        self.assertRegex(self.analogtv("info tape.s16"), r"Length +0:00:00\.2\d")

    def test_captions_time_code_and_chapters_reach_the_archive(self):
        # Pop-on with a special letter and a second channel, and then two rolling rows.
        shown = b"\x14\x20\x14\x20\x14\x70Caf\x5c\x11\x37\x1c\x20no\x14\x2f\x14\x2f"
        rolled = b"\x14\x2c\x14\x25one \x14\x2dtwo "
        pairs = with_parity(shown + bytes(8) + rolled + bytes(24))
        frames = len(pairs) // 2
        (self.folder / "cc.608").write_bytes(pairs)
        self.launch(
            f"{BARS} num-buffers={frames} ! ntscenc ! cccombiner name=cc schedule=false !"
            " timecodestamper set-internal-timecode=10:00:00:00 ! vbienc ! tbcsink location=a.tbc"
            " filesrc location=cc.608 ! rawvideoparse format=gray16-le width=1 height=1"
            " plane-strides=<2> frame-size=2 framerate=2997/100 ! capssetter join=false"
            " replace=true caps=closedcaption/x-cea-608,format=raw,framerate=30000/1001 !"
            " cc.caption"
        )
        with open(self.folder / "a.tbc", "r+b") as samples:
            for frame in range(frames):
                code = 0x807DDD if frame < 10 else 0x812DDD
                halves = [(code >> 23 - half // 2 & 1) == half % 2 for half in range(48)]
                cells = [51200 if halves[int(x / 14.318)] else 15360 for x in range(686)]
                for row in 16, 17:
                    samples.seek(2 * (NTSC_WIDTH * ((NTSC_LINES + 1) * frame + row) + 156))
                    samples.write(struct.pack("<686H", *cells))

        beside = "analogtv: written beside it: a.cc1.srt, a.scc\n"
        self.analogtv("decode a.tbc a.mkv --start-frame 0 --quality fast", beside)
        archive = self.probe("a.mkv")
        self.assertEqual(self.frames("a.mkv"), frames)
        self.assertRegex(archive["format"]["tags"]["TIMECODE"], "10:00:00[:;]00")
        chapters = [
            (chapter["tags"]["title"], round(float(chapter["start_time"]), 2))
            for chapter in archive["chapters"]
        ]
        self.assertEqual(chapters, [("Chapter 7", 0), ("Chapter 12", 0.33)])
        subtitles = self.shell("ffmpeg -v error -i a.mkv -f srt -")
        self.assertRegex(subtitles, r"00:00:00,26\d --> 00:00:00,46\d\nCafé♪\n")
        self.assertIn("one\ntwo", subtitles)
        self.assertIn("Chapter 12", self.succeed("gst-discoverer-1.0", "--toc", "a.mkv"))

    def test_names_stay_data_and_the_printed_line_runs(self):
        self.make_capture(f"{ODD_NAME}.u8", 2)
        files = shlex.join([f"{ODD_NAME}.u8", f"{ODD_NAME}.mkv"])
        line = self.analogtv(f"decode --print-pipeline {files}")
        self.assertEqual(len(list(self.folder.iterdir())), 1)
        self.shell(line)
        self.assertEqual(self.frames(f"{ODD_NAME}.mkv"), 2)
        self.analogtv(f"decode --force --frames 1 {files}")
        self.assertEqual(self.frames(f"{ODD_NAME}.mkv"), 1)
        for options in "", "--scopes":
            line = self.analogtv(f"play --print-pipeline {options} {shlex.quote(ODD_NAME)}.u8")
            self.shell(line.replace("autovideosink", "video/x-raw,format=BGRx ! fakesink"))

    def test_pipes_and_a_second_file_of_sound(self):
        self.make_capture("long.u8", 66)  # More than is kept in memory.
        self.shell("cat long.u8 | analogtv decode --format u8 --quality fast - - | cat > a.mkv")
        self.assertEqual(self.frames("a.mkv"), 66)
        self.launch("audiotestsrc num-buffers=200 ! wavenc ! filesink location=sound.wav")
        self.analogtv("decode long.u8 b.mkv --sound sound.wav --start 0:01 --duration 0.2")
        self.assertEqual(self.frames("b.mkv"), 5)
        self.analogtv("decode long.u8 one.mkv --sound sound.wav --frames 1")
        self.assert_has(self.probe("one.mkv")["audio"], codec_name="flac")
        sound = self.decode("b.mkv", "audio/x-raw,format=S16LE")
        # The frame starts where the lock finds it, which may round to the next sample.
        whole = self.decode("sound.wav", "audio/x-raw,format=S16LE")
        self.assertAlmostEqual(whole.find(sound, 88196), 88200, delta=2)
        self.assertAlmostEqual(len(sound), 17640, delta=2)

    def test_failures_say_why_and_leave_things_as_they_were(self):
        self.make_capture("a.u8", 2)
        (self.folder / "old.mkv").write_text("precious")
        (self.folder / "old.pcm").write_text("precious")
        (self.folder / "a.bin").write_bytes(bytes(range(256)) * 100)
        for line, status, cause in (
            ("", 2, "name a command"),
            ("decode a.u8", 2, "IN OUT"),
            ("decode a.u8 b.avi", 2, "b.avi: the extension"),
            ("decode a.u8 b.mkv --rate fast", 2, "--rate is"),
            ("decode a.u8 b.mkv --start 1:x", 2, "--start is"),
            ("decode a.u8 b.mkv --codec v210", 2, "only for .mov"),
            ("decode a.u8 b.mkv --colour beige", 2, 'not "beige"'),
            ("decode a.u8 old.mkv", 1, "old.mkv exists; --force"),
            ("decode a.u8 old.tbc", 1, "old.pcm exists"),
            ("decode a.u8 old.mkv --force --start 9", 1, "a.u8: no frame starts"),
            ("decode a.u8 a.u8 --force --to mkv", 1, "is the input"),
            ("decode a.u8 b.mkv --sound a.bin", 1, "a.bin: it is not a file with sound"),
            ("decode a.u8 nowhere/b.mkv", 1, "nowhere/b.part.mkv"),
            ("decode a.bin b.mkv", 1, "set --format"),
            ("encode absent.mp4 b.mkv", 1, "absent.mp4: No such file"),
        ):
            with self.subTest(line):
                self.refused(line, status, cause)
        self.assertEqual((self.folder / "old.mkv").read_text(), "precious")
        without_libav = os.environ | {
            "GST_PLUGIN_LOADING_WHITELIST": (
                "gstreamer:gst-plugins-base:gst-plugins-good:gst-plugins-analogtv"
            ),
            "GST_REGISTRY_1_0": str(self.folder / "registry.bin"),
        }
        self.succeed("analogtv", "decode", "--waveform", "a.u8", "w.mkv", env=without_libav)
        self.refused("decode w.mkv b.mkv", 1, "install gstreamer1.0-libav", env=without_libav)

    def test_a_full_disk_leaves_a_playable_file(self):
        self.make_capture("a.u8", 30)
        for name in "a.mkv", "a.mov":
            self.analogtv(f"decode a.u8 {name} --quality fast")
            room = (self.folder / name).stat().st_size * 2 // 3
            done = self.attempt(
                *f"analogtv decode a.u8 {name} --force --quality fast".split(),
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
            )
            self.assertEqual(done.returncode, 1)
            unfinished = name.replace(".", ".part.")
            self.assertIn(f"the disk is full. {unfinished} plays", done.stderr)
            self.assertTrue(10 <= self.frames(unfinished) < 30, name)
            self.assertEqual(self.frames(name), 30)

    def test_a_terminal_shows_progress_and_ctrl_c_finishes_the_file(self):
        with open(self.make_capture("a.u8", 4), "ab") as capture:
            capture.truncate(10**10)  # Its flat end would take minutes.
        child, terminal = pty.fork()
        if child == 0:
            os.chdir(self.folder)
            os.execvp("analogtv", ["analogtv", "decode", "a.u8", "a.mkv"])
        shown, interrupted = b"", False
        try:
            while select.select([terminal], [], [], HANG_SECONDS)[0]:
                shown += os.read(terminal, 4096) or self.fail("the terminal closed")
                if not interrupted and re.search(rb"x real time +\d+ % +[\d:]+ left", shown):
                    interrupted = os.write(terminal, b"\x03") == 1
        except OSError:
            os.close(terminal)
        self.assertEqual(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), 130, shown)
        self.assertIn(b"stopped. a.mkv plays", shown)
        length = float(self.probe("a.mkv")["format"]["duration"])
        self.assertAlmostEqual(length, self.frames("a.mkv") / 25, delta=0.01)

    def test_the_manual_page_has_every_option(self):
        page = (ROOT / "tools/analogtv/analogtv.1").read_text().replace("\\-", "-")
        for command in "decode", "play", "info", "encode", "projection":
            for option in re.findall(r"^  (--[a-z-]+)", self.analogtv(f"{command} --help"), re.M):
                self.assertIn(option, page)


if __name__ == "__main__":
    unittest.main()

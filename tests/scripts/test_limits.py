# SPDX-License-Identifier: LGPL-2.1-or-later
"""Past each limit of docs/limits.md comes a refusal, under a cap on memory and on CPU time."""

import json
import resource
import shlex
import unittest

from commands import CommandTest

MEMORY_CAP_BYTES = 512 << 20
CPU_CAP_SECONDS = 10
BYTES = "filesrc location=/dev/zero num-buffers=2 blocksize=65536"


def apply_caps():
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP_BYTES, MEMORY_CAP_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_CAP_SECONDS, CPU_CAP_SECONDS))


def picture(width, height):
    return f"video/x-raw,format=I420,width={width},height={height},framerate=25/1"


def raster(width):
    return f"video/x-raw,format=GRAY16_LE,width={width},height=625,framerate=25/1"


def samples(rate):
    return f"audio/x-raw,format=U8,layout=interleaved,channels=1,rate={rate}"


class Limits(CommandTest):
    def setUp(self):
        super().setUp()
        self.launch("fakesrc num-buffers=1 ! fakesink")  # The registry is built outside the caps.

    def capped(self, pipeline):
        return self.attempt("gst-launch-1.0", *shlex.split(pipeline), preexec_fn=apply_caps)

    def assert_runs(self, pipeline):
        done = self.capped(pipeline)
        self.assertEqual(done.returncode, 0, done.stderr)

    def assert_refused(self, pipeline, cause):
        done = self.capped(pipeline)
        self.assertIn(done.returncode, (1, 255), pipeline)
        self.assertIn(cause, done.stderr)

    def test_pictures(self):
        self.assert_runs(
            f"videotestsrc num-buffers=1 pattern=black ! {picture(8192, 8192)} ! ntscenc ! fakesink"
        )
        for element in "ntscenc", "palenc", "rs170sync", "tdmcompress", "framedenoise":
            for caps in picture(8193, 576), picture(720, 1000000):
                self.assert_refused(f"{BYTES} ! {caps} ! {element} ! fakesink", "can't handle caps")

    def test_raster_widths(self):
        for element in (
            "sisenc",
            "sisdec",
            "cvbschannel",
            "cvbsout",
            "cvbsmeter",
            "cvbsscope",
            "cvbsswitch",
        ):
            for width in 768, 4096:
                self.assert_runs(
                    f"videotestsrc num-buffers=1 ! rs170sync ! {raster(width)} ! {element} !"
                    " fakesink"
                )
            for width in 767, 4097:
                self.assert_refused(
                    f"{BYTES} ! {raster(width)} ! {element} ! fakesink", "can't handle caps"
                )

    def test_sample_rates(self):
        for rate in 8000000, 64000000:
            self.assert_runs(
                f"videotestsrc num-buffers=4 ! palenc ! cvbsout ! {samples(rate)} ! cvbslock !"
                " fakesink"
            )
        for rate in 7000000, 65000000, 2000000000:
            self.assert_refused(f"{BYTES} ! {samples(rate)} ! cvbslock ! fakesink", "64")

    def test_output_rates(self):
        playing = "cvbstestsrc num-buffers=1 ! cvbsout"
        self.assert_runs(f"{playing} ! {samples(200000000)} ! fakesink")
        self.assert_refused(f"{playing} ! {samples(200000001)} ! fakesink", "1 to 200 MS/s")

    def test_carrier_rates(self):
        sending = "cvbstestsrc num-buffers=2 ! tvmod ! audio/x-raw,format=S8,rate="
        self.assert_runs(f"{sending}200000000 ! fakesink")
        self.assert_refused(f"{sending}200000001 ! fakesink", "the most is 200 MS/s")
        self.assert_refused(f"{sending}5000000 ! fakesink", "the least is")
        self.assert_runs(f"{sending}64000000 ! tvdemod ! fakesink")
        for rate in 1999999, 64000001, 2000000000:
            caps = samples(rate).replace("channels=1", "channels=2")
            self.assert_refused(f"{BYTES} ! {caps} ! tvdemod ! fakesink", "2 to 64 MS/s")

    def test_rf_rates(self):
        recording = "cvbstestsrc num-buffers=3 ! tapeenc ! audio/x-raw,format=S8,rate="
        for rate in 14000000, 64000000:
            self.assert_runs(f"{recording}{rate} ! tapedec ! fakesink")
        for rate in 13999999, 200000001:
            self.assert_refused(f"{recording}{rate} ! fakesink", "14 to 200 MS/s")
        for element in "discdec", "tapedec":
            for rate in 13999999, 64000001:
                self.assert_refused(f"{BYTES} ! {samples(rate)} ! {element} ! fakesink", "64 MS/s")

    def test_sound(self):
        encoding = "cvbstestsrc num-buffers=1 ! sisenc name=enc ! fakesink audiotestsrc"
        self.assert_runs(f"{encoding} ! audio/x-raw,rate=768000,channels=63 ! enc.audio")
        for fields in "rate=768001", "rate=999", "channels=64":
            self.assert_refused(f"{encoding} ! audio/x-raw,{fields} ! enc.audio", "caps")

    def test_metadata_files(self):
        self.launch("videotestsrc num-buffers=1 ! ntscenc ! tbcsink location=tape.tbc")
        with open(self.folder / "tape.tbc.json", "r+b") as metadata:
            metadata.truncate((2 << 30) + 1)
        self.assert_refused("tbcsrc location=tape.tbc ! fakesink", "tape.tbc.json")

    def test_capture_files(self):
        def sigmf(channels=1, rate=4e7, headers=0):
            found = {"datatype": "ru8", "num_channels": channels, "sample_rate": rate}
            return json.dumps(
                {
                    "global": {f"core:{name}": value for name, value in found.items()},
                    "captures": [{"core:header_bytes": 1}] * headers,
                }
            ).encode()

        (self.folder / "a.sigmf-data").write_bytes(bytes(1 << 17))
        (self.folder / "a.sigmf-meta").write_bytes(sigmf(64, 2**31 - 1, 65536))
        self.assert_runs("capturesrc location=a.sigmf-meta ! fakesink")
        for name, content, cause in (
            ("a.sigmf-meta", sigmf(channels=65), "set channels"),
            ("a.sigmf-meta", sigmf(rate=2**31), "set sample-rate"),
            ("a.sigmf-meta", sigmf(headers=65537), "too many captures"),
            ("b.wav", b"RIFF....WAVE" + b"JUNK\0\0\0\0" * 1025, "too many chunks"),
            ("b.flac", b"fLaC\0\0\0\x22" + bytes(34) + b"\1\0\0\0" * 1024, "too many blocks"),
        ):
            (self.folder / name).write_bytes(content)
            self.assert_refused(f"capturesrc location={name} ! fakesink", cause)


if __name__ == "__main__":
    unittest.main()

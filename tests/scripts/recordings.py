# SPDX-License-Identifier: LGPL-2.1-or-later
"""Makes recordings whose contents are known, and reads archives back through FFmpeg."""

import json
import shlex
import subprocess
import wave
from dataclasses import dataclass

import numpy as np

from commands import HANG_SECONDS, CommandTest

CONTAINERS = "mkv", "mov", "mp4", "webm"
SHARING = "mp4", "webm"


@dataclass(frozen=True)
class System:
    encoder: str
    width: int
    lines: int
    frame_seconds: float
    blanking: int
    white: int
    caption_lines: tuple

    @property
    def rate(self):
        return round(self.width * self.lines / self.frame_seconds)


NTSC = System("ntscenc", 910, 525, 1001 / 30000, 15360, 51200, (21, 284))
PAL = System("palenc", 1135, 625, 1 / 25, 16384, 54016, (22, 335))


def with_parity(text):
    return bytes(byte | (bin(byte).count("1") + 1) % 2 << 7 for byte in text)


def pop_on(channel, text):
    """The bytes that show a text on CC1 to CC4, each control code twice."""
    second = 8 * ((channel - 1) % 2)
    command = (0x14 if channel < 3 else 0x15) | second
    text += bytes(len(text) % 2)
    return (
        bytes(2 * [command, 0x20] + 2 * [0x14 | second, 0x70]) + text + bytes(2 * [command, 0x2F])
    )


def draw_captions(system, rasters, first_frame, field, codes):
    """CEA-608: seven cycles of run-in and a start bit, at 32 bits a line and 50 IRE."""
    cells = (
        np.arange(system.width) / system.width - 10.5e-6 * system.lines / system.frame_seconds
    ) * 32
    run_in = (0.5 - 0.5 * np.cos(2 * np.pi * (cells + 0.25))) * (abs(cells - 3.25) < 3.5)
    for raster, pair in zip(
        rasters[first_frame:], np.frombuffer(with_parity(codes), "u1").reshape(-1, 2)
    ):
        bits = np.r_[0, 1, np.unpackbits(pair, bitorder="little"), 0]
        data = np.convolve(bits[np.clip(cells - 7.5, 0, 18).astype(int)], np.ones(5) / 5, "same")
        height = (system.white - system.blanking) / 2
        raster[system.caption_lines[field] - 1] += (height * (run_in + data)).astype("u2")


def flash(system, raster):
    """Whitens the middle of both fields."""
    for first in 60, 60 + system.lines // 2:
        raster[first : first + 150, 250:800] = system.white


def tones(frequencies, seconds, rate, onset=0.0):
    times = np.arange(round(seconds * rate))[:, None] / rate - onset
    return 0.25 * np.cos(2 * np.pi * times * frequencies) * (times >= 0)


def level_db(samples, frequency, rate):
    window = np.blackman(len(samples))
    turns = np.exp(-2j * np.pi * frequency / rate * np.arange(len(samples)))
    return 20 * np.log10(2 * abs(np.sum(samples * window * turns)) / window.sum() + 1e-12)


class RecordingTest(CommandTest):
    def analogtv(self, line, status=0):
        """Gives what it said."""
        done = self.attempt("analogtv", *shlex.split(line))
        self.assertEqual(done.returncode, status, f"{line}\n{done.stderr}")
        for said in done.stderr.splitlines():
            self.assertTrue(said.startswith("analogtv: "), f"{line}\n{done.stderr}")
        return done.stderr

    def shell(self, line):
        return self.succeed("bash", "-euo", "pipefail", "-c", line)

    def names(self, pattern="*"):
        return sorted(path.name for path in self.folder.glob(pattern))

    def bars(self, system, frames, elements="", more=""):
        """Frames x lines x samples. `more` is a further branch of the pipeline."""
        rate = "30000/1001" if system is NTSC else "25/1"
        self.launch(
            f"videotestsrc pattern=smpte75 num-buffers={frames} ! video/x-raw,framerate={rate} !"
            f" {system.encoder} ! {elements or 'identity'} ! video/x-raw,height={system.lines} !"
            f" filesink location=bars.raw {more}"
        )
        path = self.folder / "bars.raw"
        rows = np.fromfile(path, "<u2").reshape(frames, system.lines, -1)
        path.unlink()
        return rows[:, :, : system.width].copy()

    def write_capture(self, system, rasters, speed=1.0, name="capture"):
        """It starts with line 1, and is played at this speed."""
        samples = np.r_[rasters.ravel(), rasters[0, :20].ravel()].astype("f4")
        if speed != 1:
            places = np.arange(0, len(samples) - 1, speed)
            whole = places.astype(int)
            samples = samples[whole] + np.diff(samples)[whole] * (places - whole).astype("f4")
        name = f"{name}.{system.rate}.u8"
        (samples / 256).round().astype("u1").tofile(self.folder / name)
        return name

    def write_tbc(self, system, rasters, name="tape.tbc"):
        padded = np.pad(rasters, ((0, 0), (0, 0), (0, system.width % 2)))
        padded.tofile(self.folder / "rasters.raw")
        rate = "30000/1001" if system is NTSC else "25/1"
        self.launch(
            f"filesrc location=rasters.raw blocksize={padded[0].nbytes} ! rawvideoparse"
            f" format=gray16-le width={system.width} height={system.lines} framerate={rate} !"
            f" tbcsink location={name}"
        )
        (self.folder / "rasters.raw").unlink()
        return name

    def write_wav(self, name, samples, rate):
        with wave.open(str(self.folder / name), "wb") as file:
            file.setparams((samples.shape[1], 2, rate, 0, "NONE", ""))
            file.writeframes(np.round(32768 * samples).astype("<i2").tobytes())
        return name

    def ffmpeg(self, line):
        command = ["ffmpeg", "-nostdin", "-v", "error", *shlex.split(line)]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, timeout=HANG_SECONDS)
        self.assertEqual((done.returncode, done.stderr), (0, b""), line)
        return done.stdout

    def probe(self, name):
        """Its format and chapters; its streams, as a list for each kind; and its frames' times."""
        options = "-v quiet -of json -show_streams -show_format -show_chapters -show_entries"
        found = json.loads(
            self.succeed("ffprobe", *options.split(), "packet=codec_type,pts_time", f"file:{name}")
        )
        for kind in "video", "audio", "subtitle":
            found[kind] = [stream for stream in found["streams"] if stream["codec_type"] == kind]
        packets = found.get("packets", [])
        found["times"] = np.sort(
            [float(each["pts_time"]) for each in packets if each["codec_type"] == "video"]
        )
        found["tags"] = {key.lower(): text for key, text in found["format"].get("tags", {}).items()}
        found["titles"] = [
            (round(float(each["start_time"]), 2), each["tags"]["title"])
            for each in found["chapters"]
        ]
        return found

    def sound(self, name, stream):
        """Samples x channels, at the stream's own rate."""
        samples = self.ffmpeg(f"-i {shlex.quote(name)} -map 0:{stream['index']} -f f32le -")
        return np.frombuffer(samples, "<f4").reshape(-1, stream["channels"])

    def sounds(self, name):
        return [self.sound(name, stream) for stream in self.probe(name)["audio"]]

    def luminance(self, name, width, height):
        """Frames x rows x columns, in 8-bit codes."""
        planes = self.ffmpeg(
            f"-i {name} -map 0:v -fps_mode passthrough -vf scale={width}:{height} -pix_fmt"
            " yuv444p10le -f rawvideo -"
        )
        return np.frombuffer(planes, "<u2").reshape(-1, 3, height, width)[:, 0] / 4

    def assert_apart(self, samples, frequencies, rate, least_db=40):
        """Each channel has its own tone at -12 dBFS, and none of the others."""
        levels = np.array(
            [[level_db(channel, hz, rate) for hz in frequencies] for channel in samples.T]
        )
        self.assertEqual(len(levels), len(frequencies))
        np.testing.assert_allclose(levels.diagonal(), -12, atol=0.7)
        np.fill_diagonal(levels, -200)
        self.assertLess(levels.max(), -12 - least_db)

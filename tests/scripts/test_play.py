# SPDX-License-Identifier: LGPL-2.1-or-later
"""play's controls, in a real window. The stills that it saves show where it is."""

import os
import shlex
import shutil
import signal
import subprocess
import time
import unittest

import numpy as np

from commands import HANG_SECONDS, CommandTest

RATE = 12_000_000
# Only the test's own X server is used, and no sound server.
OTHER_SINKS = "pulsesink alsasink jackaudiosink openalsink osssink oss4sink".split()
RANKS = ",".join(["ximagesink:MAX", *(f"{name}:NONE" for name in OTHER_SINKS)])


@unittest.skipUnless(shutil.which("Xvfb") and shutil.which("xdotool"), "needs xvfb and xdotool")
class Play(CommandTest):
    def start(self, line, **options):
        process = subprocess.Popen(shlex.split(line), cwd=self.folder, text=True, **options)
        self.addCleanup(process.communicate)
        self.addCleanup(process.kill if "play" in line else process.terminate)
        return process

    def play(self, line):
        server = self.start(
            "Xvfb -displayfd 1 -noreset -nolisten tcp -fbdir . -screen 0 1200x640x24",
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        display = ":" + server.stdout.readline().strip()
        self.env = dict(os.environ, DISPLAY=display, GST_PLUGIN_FEATURE_RANK=RANKS)
        self.player = self.start(f"analogtv play {line}", env=self.env, stderr=subprocess.PIPE)
        find = "xdotool search --sync --onlyvisible --name analogtv mousemove 0 0"
        self.succeed(*find.split(), env=self.env)

    def press(self, keys):
        self.succeed("xdotool", "key", *keys.split(), env=self.env)

    def wait_for(self, look):
        deadline = time.monotonic() + HANG_SECONDS
        while not (found := look()):
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.1)
        return found

    def pixels(self, name):
        line = f"ffmpeg -v error -y -i {name} -frames 1 -pix_fmt rgb24 -f rawvideo raw"
        self.succeed(*line.split())
        return np.fromfile(self.folder / "raw", np.uint8).reshape(-1, 768, 3).astype(float)

    def screen(self):
        """The server's file has a header, and then blue, green, red and a spare byte."""
        stored = np.fromfile(self.folder / "Xvfb_screen0", np.uint8)[-640 * 1200 * 4:]
        return stored.reshape(640, 1200, 4)[..., 2::-1].astype(np.int16)

    def save_still(self):
        self.press("s")
        while "saved" not in (line := self.player.stderr.readline()):
            self.assertTrue(line)
            self.assertNotIn("CRITICAL", line)
        return line.split()[-1]

    def still_at(self, seconds, field=""):
        def look():
            time.sleep(0.3)  # Saving costs more than waiting.
            name = self.save_still()
            return abs(float(name.split("-")[3][:6]) - seconds) < 0.002 and field in name and name

        return self.wait_for(look)

    def make_recording(self):
        """Six frames whose twelve fields grow lighter, a gap, colour bars, and minutes of blank."""
        self.succeed(
            *"ffmpeg -v error -f lavfi -i color=size=64x48:rate=50,geq=40+15*N:128:128 -t 0.24"
            " -c:v mjpeg clip.mov".split()
        )
        self.succeed(*f"analogtv encode --rate {RATE} clip.mov a.u8".split())
        self.succeed(*f"analogtv encode --rate {RATE} --duration 0.24 test:card b.u8".split())
        first, second = ((self.folder / name).read_bytes() for name in ("a.u8", "b.u8"))
        with (self.folder / "two.u8").open("wb") as file:
            file.write(first + bytes([60]) * (RATE * 76 // 100) + second)
            file.truncate(RATE * 2 * HANG_SECONDS)
        (self.folder / "b.u8.sound1.wav").rename(self.folder / "two.u8.sound1.wav")

    def test_moving_about_and_tuning(self):
        self.make_recording()
        self.play(f"--rate {RATE} two.u8")
        self.wait_for(lambda: self.screen()[580:636].max() > 200)
        self.press("space Home")
        stills = [self.still_at(0)]
        self.press("period period period comma f")
        stills.append(self.still_at(0.08, "field1"))
        self.press("period")
        stills.append(self.still_at(0.08, "field2"))
        self.press("period")
        stills.append(self.still_at(0.12, "field1"))
        means = np.array([self.pixels(name)[200:400, 200:500].mean() for name in stills])
        fields = (means * 219 / 255 + 16 - 40) / 15
        np.testing.assert_allclose(fields, [0.5, 4, 5, 6], atol=0.3)

        self.press("f Right")
        self.still_at(5.12)
        self.press("Left")
        self.still_at(0.12)
        self.press("n")
        self.wait_for(lambda: np.ptp(self.screen()[150, 140]) > 100)
        self.still_at(1)
        self.press("period period")
        plain = self.pixels(self.still_at(1.08))[100:200]
        self.press("Tab Down Down Down Down Tab Up Up Up Down")
        self.wait_for(lambda: abs(self.screen()[150, 140, 2] - plain[50, 140, 2]) > 40)
        self.press("period")
        tuned = self.pixels(self.still_at(1.12))[100:200]
        self.press("q")
        said = self.player.stderr.read()
        self.assertEqual(self.player.wait(), 0)
        options = said.partition("decode looks the same with:")[2].split()
        self.assertEqual(options[-4:], "--saturation 0.8 --contrast 1.1".split())
        self.succeed("analogtv", "decode", *options, "--start", "1.1", "two.u8", "same.png")
        self.assertLess(np.median(abs(self.pixels("same.png")[100:200] - tuned)), 2)

    def test_scopes_dropouts_and_ctrl_c_in_a_pause(self):
        self.launch(
            "videotestsrc pattern=black num-buffers=4 ! palenc ! tapeenc dropout-rate=300 !"
            " audio/x-raw,format=U8,rate=16000000 ! filesink location=tape.u8"
        )
        os.truncate(self.folder / "tape.u8", 16_000_000 * 2 * HANG_SECONDS)
        self.play("--rate 16M --scopes tape.u8")
        self.wait_for(lambda: self.screen()[580:636].max() > 200)
        self.press("space Home period")
        self.still_at(0.04)

        def count(colour, columns):
            area = self.screen()[:576, columns]
            return (2 * area[..., colour] - area.sum(axis=2) > 40).sum()

        self.assertEqual(count(0, slice(20, 740)), 0)
        self.press("d")
        self.wait_for(lambda: count(0, slice(20, 740)) > 200)
        self.assertGreater(count(1, slice(800, 1168)), 200)
        self.press("w")
        self.wait_for(lambda: self.screen()[:576, 1000:].max() == 0)
        self.player.send_signal(signal.SIGINT)
        self.assertEqual(self.player.wait(HANG_SECONDS), 130)


if __name__ == "__main__":
    unittest.main()

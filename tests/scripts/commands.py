# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the tests of whole commands share."""

import os
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("ANALOGTV_BUILD", ROOT / "build"))
HANG_SECONDS = int(os.environ.get("ANALOGTV_HANG_SECONDS", 300))
os.environ["PATH"] = f"{BUILD / 'tools/analogtv'}:{os.environ['PATH']}"


class CommandTest(unittest.TestCase):
    """Runs commands in an empty folder of its own."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def attempt(self, *command, **options):
        options.setdefault("cwd", self.folder)
        return subprocess.run(
            [str(word) for word in command],
            stdin=subprocess.DEVNULL,
            text=True,
            errors="replace",
            capture_output=True,
            timeout=HANG_SECONDS,
            **options,
        )

    def succeed(self, *command, **options):
        done = self.attempt(*command, **options)
        self.assertEqual(done.returncode, 0, f"{command}\n{done.stdout}{done.stderr}")
        self.assertNotIn("CRITICAL", done.stderr)
        return done.stdout

    def launch(self, pipeline):
        return self.succeed("gst-launch-1.0", *shlex.split(pipeline))

    def make_clip(self, name, frames=12, sound_buffers=5):
        """At 24 frames a second. Each sound buffer lasts 0.1 s; none gives no sound track."""
        sound = (
            f"audiotestsrc num-buffers={sound_buffers} samplesperbuffer=4800 freq=1000 volume=0.5 !"
            " audio/x-raw,rate=48000,channels=2 ! avenc_aac ! mux."
            if sound_buffers
            else ""
        )
        self.launch(
            f"videotestsrc num-buffers={frames} pattern=smpte75 ! video/x-raw,width=320,height=240,"
            f"framerate=24/1 ! jpegenc ! qtmux name=mux ! filesink location=made.mp4 {sound}"
        )
        return (self.folder / "made.mp4").rename(self.folder / name)

    def decode(self, path, caps):
        """The bytes of a file's one stream of the kind that the caps name."""
        kind = caps.partition("/")[0]
        convert = "videoconvert ! videoscale" if kind == "video" else "audioconvert ! audioresample"
        # On a short file, a bare decodebin sometimes stalls if one of its streams is left unlinked.
        self.succeed(
            "gst-launch-1.0",
            "playbin",
            f"uri={(self.folder / path).as_uri()}",
            f"flags={kind}+native-{kind}",
            f"{kind}-sink={convert} ! {caps} ! filesink location=decoded.raw",
        )
        return (self.folder / "decoded.raw").read_bytes()

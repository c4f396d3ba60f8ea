# SPDX-License-Identifier: LGPL-2.1-or-later
"""What an element writes depends on its input, and never on what its memory held before."""

import hashlib
import os
import shlex
import unittest

from commands import CommandTest

# Odd widths, whose rows end in padding.
PICTURES = "videotestsrc num-buffers=4 pattern=ball ! video/x-raw,format=I420,width=161,height=121"
PAL = f"{PICTURES} ! palenc"
CHAINS = (
    f"{PICTURES} ! framedenoise",
    PAL,
    f"{PICTURES} ! rs170sync ! video/x-raw,width=769",
    f"{PICTURES} ! ntscenc ! ntscdec separation=motion",
    f"{PICTURES} ! tdmcompress ! tdmexpand",
    f"{PAL} ! paldec",
    f"{PAL} ! rs170sync",
    f"{PAL} ! tee ! cvbschannel @preset=terrestrial",
    f"{PAL} ! sisenc name=enc system=dual audiotestsrc ! enc.audio enc. ! sisdec name=dec dec.src",
    f"{PAL} ! sisenc name=enc audiotestsrc ! enc.audio enc. ! sisdec name=dec dec.audio",
    f"{PAL} ! cvbsout ! audio/x-raw,rate=20000000 ! cvbslock",
    f"{PAL} ! tvmod name=mod stereo=nicam audiotestsrc ! mod.audio mod.",
    f"{PAL} ! tvmod system=fm ! tvdemod",
    f"{PAL} ! tvmod name=mod stereo=a2 audiotestsrc ! mod.audio mod. ! tvdemod name=tv tv.audio",
    f"{PAL} ! tapeenc snr=30 dropout-rate=100 ! tapedec ! paldec",
    f"{PAL} ! cvbsswitch",
    f"{PAL} ! cvbsscope",
    f"{PAL} ! cvbsscope mode=vector",
    "cvbstestsrc num-buffers=2 ! video/x-raw,width=1135,height=625",
    "tbcsrc location=tape.tbc",
)


class Repeatable(CommandTest):
    def digest(self, chain, filler):
        # glibc fills each new block with a byte made from this number.
        environment = os.environ | {"MALLOC_PERTURB_": str(filler)}
        pipeline = shlex.split(f"{chain} ! filesink location=out.raw")
        self.succeed("gst-launch-1.0", *pipeline, env=environment)
        written = (self.folder / "out.raw").read_bytes()
        self.assertTrue(written)
        return hashlib.md5(written).hexdigest()

    def test_two_runs_write_the_same_bytes(self):
        self.launch(f"{PAL} ! tbcsink location=tape.tbc")
        for chain in CHAINS:
            with self.subTest(chain):
                self.assertEqual(self.digest(chain, 1), self.digest(chain, 170))


if __name__ == "__main__":
    unittest.main()

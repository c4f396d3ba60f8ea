# SPDX-License-Identifier: LGPL-2.1-or-later
"""The elements leave the program that loads them as they found it."""

import sys
import unittest

from commands import CommandTest

START = """
import ctypes, sys
for library in sys.argv[2:]:
    ctypes.CDLL(library)
import gi
gi.require_version("Gst", "1.0")
from gi.repository import Gst
Gst.init(None)
pipeline = Gst.parse_launch(sys.argv[1])
pipeline.set_state(Gst.State.PLAYING)
kinds = Gst.MessageType.EOS | Gst.MessageType.ERROR
message = pipeline.get_bus().timed_pop_filtered(Gst.CLOCK_TIME_NONE, kinds)
pipeline.set_state(Gst.State.NULL)
"""
PRINT_ERROR = "error, debug = message.parse_error(); print(error.message, debug)"
PRINT_RESIDENT_AFTER_FREEING = """
c = ctypes.CDLL(None)
c.malloc.restype, c.free.argtypes = ctypes.c_void_p, [ctypes.c_void_p]
def resident():
    return int(open("/proc/self/statm").read().split()[1]) * c.getpagesize() >> 20
before = resident()
blocks = [ctypes.memset(c.malloc(3 << 20), 1, 3 << 20) for _ in range(30)]
for block in blocks[:-1]:
    c.free(block)
print(resident() - before)
"""


class Host(CommandTest):
    def test_errors_come_as_messages_whatever_was_loaded_first(self):
        cases = {
            "tbcsrc location=missing.tbc ! fakesink": "missing.tbc",
            "cvbstestsrc ! cvbschannel bandwidth=5 ! fakesink": "bandwidth is in hertz",
            "fakesrc num-buffers=0 ! cvbslock ! fakesink": "no sync was found",
        }
        for first in [], ["libstdc++.so.6"], ["libgcc_s.so.1"]:
            for pipeline, cause in cases.items():
                with self.subTest(first=first, pipeline=pipeline):
                    program = START + PRINT_ERROR
                    self.assertIn(
                        cause, self.succeed(sys.executable, "-c", program, pipeline, *first)
                    )

    def test_an_error_cites_the_place_that_raised_it(self):
        cases = {
            "cvbstestsrc ! cvbschannel bandwidth=5 ! fakesink": r"circuit\.cpp\(\d+\)",
            "videotestsrc ! palenc standard=pal-m ! ntscdec ! fakesink": r"gstcompositedec\.cpp\(",
        }
        for pipeline, place in cases.items():
            printed = self.succeed(sys.executable, "-c", START + PRINT_ERROR, pipeline)
            self.assertRegex(printed, place)

    def test_memory_that_the_host_frees_still_goes_back_to_the_system(self):
        program = START + PRINT_RESIDENT_AFTER_FREEING
        pipeline = "cvbstestsrc num-buffers=2 ! cvbschannel snr=40 ! ntscdec ! fakesink"
        self.assertLess(int(self.succeed(sys.executable, "-c", program, pipeline)), 10)


if __name__ == "__main__":
    unittest.main()

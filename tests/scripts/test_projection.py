# SPDX-License-Identifier: LGPL-2.1-or-later
"""analogtv projection, against the worked examples of MIL-STD-188-318, appendix C, section 30."""

import math
import re
import shlex
import unittest
from xml.etree import ElementTree

from commands import CommandTest

ROOM = "--lumens 700 --farthest 50ft --ambient 20fc --audience-reflectance 0.2"
PROJECTION_DEGREES = math.degrees(math.atan(2.5 / 7.5))


def seat_seeing(far_degrees, near_degrees):
    """The seat that has these viewing angles to the left and right edges of the 5-foot screen."""
    far, near = (math.tan(math.radians(angle)) for angle in (far_degrees, near_degrees))
    out = 5 / (far - near)
    return f"{near * out + 2.5},{out}"


class Projection(CommandTest):
    def sheet(self, line):
        return self.succeed("analogtv", "projection", *shlex.split(line))

    def points(self, line):
        rows = re.findall(r"^\w+ +([a-z ]+?)" + 3 * r" +([\d.]+)" + "$", self.sheet(line), re.M)
        return {name: tuple(map(float, figures)) for name, *figures in rows}

    def check(self, point, degrees, brightness, contrast):
        """To the rounding of the appendix's figures, and of ours."""
        self.assertAlmostEqual(point[0], degrees, delta=0.06)
        self.assertAlmostEqual(point[1] / brightness, 1, delta=0.005)
        self.assertAlmostEqual(point[2] / contrast, 1, delta=0.005)

    def test_front_projection(self):
        sheet = self.sheet(f"--screen front --gain 2 {ROOM}")
        self.assertIn("5 by 3.75 feet", sheet)
        self.assertIn("74.7 foot-lamberts and 10.3 to 1", sheet)
        self.assertIn("No seat reaches the 20 to 1", sheet)
        worst = f"--gain 2 {ROOM} --points --seats {seat_seeing(40, 20)}"
        points = self.points(worst)
        self.check(points["left"], 40, 41.1, 6.14)
        self.check(points["right"], 20, 41.1 * 1.9 / 1.1, 9.87)  # The text has 70.
        self.check(self.points(f"{worst} --ambient 5fc")["left"], 40, 41.1, 21.5)
        self.assertIn("38.3 to 1", self.sheet(f"--gain 2 {ROOM} --ambient 5fc"))

    def test_a_diffusion_screen(self):
        room = f"--screen diffusion {ROOM} --points --seats"
        points = self.points(f"{room} {seat_seeing(58.4 - PROJECTION_DEGREES, 20.03)}")
        self.check(points["left"], 58.4, 5.71, 8.13)
        self.check(points["right"], 1.6, 43.3, 55.1)
        self.assertNotIn("hot spot", points)
        rear = seat_seeing(36 - PROJECTION_DEGREES, PROJECTION_DEGREES - 11)
        points = self.points(f"{room} {rear}")
        # The text leaves the 1 out of these two contrasts, and has 18 and 46.25.
        self.check(points["left"], 36, 14.45, 14.45 / 0.8 + 1)
        self.check(points["right"], 11, 37, 46.25 + 1)
        # It takes the hot spot's cos² as 0.95, where its own angles give 0.97.
        self.check(points["hot spot"], 0, 46 * 0.97 / 0.95, 57.5 * 0.97 / 0.95 + 1)

    def test_a_lenslet_screen(self):
        room = f"--screen lenslet {ROOM} --points --seats"
        points = self.points(f"{room} {seat_seeing(40, 20)}")
        self.check(points["left"], 40, 134.4, 336 + 1)
        self.check(self.points(f"{room} 0,20")["centre"], 0, 149.33, 373 + 1)
        for seat in "35,20", "0,20,15":
            self.assertEqual(self.points(f"{room} {seat}")["centre"][1:], (0, 1))
        limited = self.points(f"{room} 0,20 --projector-contrast 70")["centre"]
        self.check(limited, 0, 149.33, (149.33 + 0.4) / (149.33 / 70 + 0.4))

    def test_three_dimensions_by_the_right_triangle_of_30_2(self):
        room = f"--screen diffusion {ROOM} --width 8 --throw 12 --points"
        ray, sight = (-4, 12, -3), (9 + 4, 20, 6 + 3)
        along = sum(a * b for a, b in zip(ray, sight)) / 13
        bend = math.degrees(math.atan(math.sqrt(math.hypot(*sight) ** 2 - along**2) / along))
        flat = self.points(f"{room} --seats 9,20,6 --gain-curve 0:2,90:2")["bottom left"]
        brightness = 700 * 2 * math.cos(math.atan(5 / 12)) ** 2 / 48
        self.check(flat, bend, brightness, brightness / 0.8 + 1)
        facing = self.points(f"{room} --tilt 45 --turn 36.87 --seats 6,8,-10")
        self.assertEqual(facing["centre"][0], 0)

    def test_a_room_file_as_people_save_it_gives_the_same_sheet(self):
        plain = "[room]\nscreen=diffusion\nlumens=700\nambient=20fc\nwidth=5ft\n"
        plain += "[seats]\nSeat #1=0,12\n"
        (self.folder / "hall").write_text(plain)
        wanted = self.sheet("--room hall")
        typed = "; Hall\n[Room] # A\nScreen = Diffusion ; rear\nLUMENS=700#new\n"
        typed += "ambient=20fc\nwidth=5FT\n[SEATS]\nSeat #1 = 0, 12  # aisle\n"
        for encoding in "utf-8", "utf-8-sig", "utf-16":
            (self.folder / "hall").write_text(typed, encoding, newline="\r\n")
            self.assertEqual(self.sheet("--room hall"), wanted)

    def test_a_room_file_in_metres_and_its_plan(self):
        (self.folder / "hall").write_text(
            "[room]\nunits=metres\nscreen=diffusion\nlumens=700\nambient=215.28\nwidth=5ft\n"
            "[seats]\nmiddle=0, 8\n<side>=3m, 3m, -1\nback=0,16\n"
        )
        sheet = self.sheet("--room hall --plan hall.svg")
        self.assertIn("1.52 by 1.14 metres; a viewer at 16 needs 1.6 by 1.2", sheet)
        self.assertIn("166 cd/m² and 61.7 to 1", sheet)
        self.assertRegex(sheet, r"middle .* -\n<side> .* contrast\nback .* distance\n")
        seats = ElementTree.parse(self.folder / "hall.svg").findall("{*}circle")
        self.assertEqual([seat.get("fill") for seat in seats], ["#2166ac", "#d6604d", "#2166ac"])
        self.assertIn("333 cd/m²", self.sheet("--room hall --lumens 1400"))

    def test_the_classes_of_5_2_6_7(self):
        for options, verdict in (
            ("", "class 2\n"),
            ("--lumens 600", "class 2; it misses 650 lumens\n"),
            ("--projector-contrast 40", "class 2; it misses a contrast of its own"),
            ("--ambient 5fc", "class 1\n"),
            ("--ambient 5fc --width 7", "class 2\n"),
            ("--ambient 1fc --lumens 400", "class 1; it misses 25 to 1 on axis under 5"),
            ("--ambient 5fc --gain-curve 0:2,20:0.4", "class 1; it misses 10 to 1 at 20°"),
        ):
            self.assertIn(verdict, self.sheet(f"{ROOM} {options}"))

    def test_a_senseless_value_is_named(self):
        for name, text in (
            ("key", "[room]\nlumen=7"),
            ("twice", "[seats]\na=0,5\na=1,5"),
            ("value", "[room]\ngain=high"),
            ("huge", "#" * 300000),
            ("old.svg", "kept"),
        ):
            (self.folder / name).write_text(text)
        for options, status, cause in (
            ("--lumens -5", 2, '--lumens must be from 1 to 1000000, not "-5"'),
            ("--lumens nan", 2, '"nan"'),
            ("--farthest 50fc", 2, "--farthest must be"),
            ("--audience-reflectance 20", 2, "--audience-reflectance must be from 0.001 to 1"),
            ("--ambient 0", 2, "--ambient must be above 0"),
            ("--seats 3,-4", 2, 'in front of the screen, not "3,-4"'),
            ("--seats 3", 2, 'not "3"'),
            ("--seats 0,60", 2, "--farthest must be from 60ft"),
            ("--gain-curve 10:2,0:3", 2, "--gain-curve must be"),
            ("--gain 3 --gain-curve 0:2", 2, "--gain must be"),
            ("--room key", 1, "key: lumen has no meaning in [room]"),
            ("--room twice", 1, "twice: a is the name of two seats"),
            ("--room value", 1, 'value: gain must be from 0.1 to 20, not "high"'),
            ("--room huge", 1, "256 KiB"),
            ("--room absent", 1, "absent: No such file"),
            ("--plan old.svg", 1, "old.svg exists"),
        ):
            done = self.attempt("analogtv", "projection", *shlex.split(f"{ROOM} {options}"))
            self.assertEqual((done.returncode, done.stdout), (status, ""), options)
            self.assertIn(cause, done.stderr)


if __name__ == "__main__":
    unittest.main()

# SPDX-License-Identifier: LGPL-2.1-or-later
"""A tape's sound is found beside its picture, lined up with it, and named."""

import unittest

import numpy as np

from recordings import NTSC, RecordingTest, level_db, tones

RATE, FRAMES = 14318182, 45
SECONDS = FRAMES * NTSC.frame_seconds
VIDEO, HIFI = f"0101-rf-video.{RATE}.u8", "0101-rf-audio-5msps.u8"
GAPS = (0.3, 0.42), (1.1, 1.2)


def programme(times, gaps=()):
    """A sum of many tones, which never repeats and can be read at any time."""
    random = np.random.default_rng(1)
    sound = sum(
        np.sin(2 * np.pi * hz * times + phase)
        for hz, phase in zip(random.uniform(200, 1800, 60), random.uniform(0, 7, 60))
    )
    for start, end in gaps:
        sound[(times >= start) & (times < end)] = 0
    return 0.01 * sound


def lag_ms(sound, rate, at, start):
    """How late a track is, whose first sample should be the programme's at `start`."""
    part = sound[round(at * rate) :][: rate // 20]
    wanted = programme(start + at + np.arange(-rate // 4, rate // 4 + len(part)) / rate)
    size = 2 * len(wanted)
    likeness = np.fft.irfft(np.fft.rfft(wanted, size) * np.fft.rfft(part, size).conj())
    return 1000 * (rate // 4 - np.argmax(likeness[: rate // 2])) / rate


class TapeSound(RecordingTest):
    made = {}

    def tape(self, frames=FRAMES, gaps=(), name=VIDEO):
        if not self.made:
            self.launch(
                f"videotestsrc pattern=black num-buffers={FRAMES} ! ntscenc ! tapeenc !"
                f" audio/x-raw,format=U8,rate={RATE} ! filesink location=made"
            )
            self.made["tape"] = np.fromfile(self.folder / "made", "u1")
        samples = self.made["tape"][: round(frames * NTSC.frame_seconds * RATE) + 20000].copy()
        self.with_gaps(samples, RATE, gaps).tofile(self.folder / name)
        return name

    def with_gaps(self, samples, rate, gaps):
        for start, end in gaps:
            blank = samples[round(start * rate) : round(end * rate)]
            blank[:] = np.random.default_rng(2).integers(120, 136, len(blank))
        return samples

    def hifi(self, sound, name=HIFI, gaps=()):
        sound.astype("<f4").tofile(self.folder / "made")
        self.launch(
            "filesrc location=made ! rawaudioparse pcm-format=f32le sample-rate=48000"
            " num-channels=1 ! hifienc snr=30 ! audio/x-raw,format=U8,rate=5000000 !"
            " filesink location=rf"
        )
        samples = self.with_gaps(np.fromfile(self.folder / "rf", "u1"), 5e6, gaps)
        samples.tofile(self.folder / name)
        return name

    def times(self, rate, start=0.0, ppm=0, seconds=SECONDS):
        """When each sample of a file was taken, by the picture's clock."""
        return start + np.arange(round(seconds * rate)) / rate / (1 + ppm / 1e6)

    def decoded(self, options="", out="out.mkv"):
        said = self.analogtv(f"decode --quality fast --force {options} {VIDEO} {out}")
        streams = self.probe(out)["audio"]
        return said, streams, [self.sound(out, stream) for stream in streams]

    def assert_in_step(self, sound, rate, places=(0.2, 0.7, 1.3), start=0.0, most_ms=0.3):
        for at in places:
            self.assertLess(abs(lag_ms(sound[:, 0], rate, at, start)), most_ms, at)

    def test_companions_are_found_by_the_names_that_capture_programs_give(self):
        sound = tones([1000], 0.2, 48000)
        for video, hifi, linear in (
            (VIDEO, HIFI, "0101-linear-audio-46875sps-3ch-24bit-le.wav"),
            ("video_rf.u8", "hifi_rf.u8", "linear.wav"),
            ("Tape 2.u8", "Tape 2_HiFi_5MSPS.u8", "Tape 2_audio.wav"),
        ):
            self.shell("rm -f *.u8 *.wav")
            self.tape(5, name=video)
            self.hifi(sound[:, 0], hifi)
            self.write_wav(linear, sound, 48000)
            self.write_wav("Tape 3_linear.wav", sound, 48000)
            self.analogtv(f"decode --quality fast --force '{video}' out.mkv")
            names = [track["tags"]["title"] for track in self.probe("out.mkv")["audio"]]
            self.assertEqual(names, ["VHS hi-fi", linear])

    def test_linear_sound_is_lined_up_by_its_likeness_and_stands_in_for_lost_hifi(self):
        self.tape()
        self.hifi(programme(self.times(48000)), gaps=[(0.9, 1.1)])
        linear = 0.5 * programme(self.times(44100, -0.61, 800, 2.5))
        self.write_wav("0101-linear.wav", linear[:, None], 44100)
        said, streams, (hifi, linear) = self.decoded()
        titles = [each["tags"]["title"] for each in streams]
        self.assertEqual(titles, ["VHS hi-fi", "0101-linear.wav"])
        self.assertRegex(said, r"by its likeness.* 0.610 s before.* [78]\d\d ppm fast")
        self.assertIn("come before the first picture", said)
        self.assert_in_step(hifi, 48000)
        self.assert_in_step(linear, 44100)
        self.assertEqual(abs(hifi[44000:52000]).max(), 0)

        # A range has the same sound, and the copy for sharing has no hole.
        _, _, (mixed, _) = self.decoded("--start-frame 21 --frames 18", "out.webm")
        self.assert_in_step(mixed, 48000, (0.05, 0.27, 0.5), 21 * NTSC.frame_seconds)
        wanted = programme(self.times(48000, 21 * NTSC.frame_seconds, seconds=0.55))
        levels = [part[2400:26400].reshape(-1, 240).std(1) for part in (mixed[:, 0], wanted)]
        np.testing.assert_allclose(20 * np.log10(levels[0] / levels[1]), 0, atol=2)

    def test_a_head_switch_channel_removes_drift(self):
        self.tape()
        times = self.times(46875, 0.005, -1500)
        switch = 0.5 * np.sign(np.sin(2 * np.pi * (times + 0.00022) / NTSC.frame_seconds))
        self.write_wav("own.wav", np.c_[programme(times), programme(times), switch], 46875)
        said, _, (sound,) = self.decoded("--sound own.wav")
        self.assertRegex(said, r"lined up by its head-switch channel.* 1[45]\d\d ppm slow")
        self.assertEqual(sound.shape[1], 3)
        self.assert_in_step(sound, 46875)

    def test_a_clock_generators_flac_is_read_and_shared_without_its_buzz(self):
        """Its rate is one that FLAC's frames cannot state, and a pipe leaves its length unset."""
        self.tape(12)
        times = self.times(78125, seconds=0.4)
        switch = 0.5 * np.sign(np.sin(2 * np.pi * (times + 0.00022) / NTSC.frame_seconds))
        channels = np.c_[tones([1000, 3000], 0.4, 78125), switch]
        self.write_wav("made.wav", channels, 78125)
        self.shell(
            "gst-launch-1.0 -q capturesrc location=made.wav kilohertz=false ! capssetter"
            " 'caps=audio/x-raw,channel-mask=(bitmask)7' ! flacenc streamable-subset=false !"
            " fdsink | cat > 0101-linear-audio-78125sps-3ch.flac"
        )
        said, _, (sound,) = self.decoded()
        self.assertIn("head-switch channel: it starts with the capture", said)
        np.testing.assert_allclose(sound[:25000], channels[:25000], atol=1 / 32768)
        said, _, (sound,) = self.decoded(out="out.mp4")
        self.assertIn("is left out", said)
        self.assert_apart(sound[4800:14400], [1000, 3000], 48000)

    def test_gaps_line_up_sound_and_hifi_that_have_clocks_of_their_own(self):
        self.tape(gaps=GAPS)
        self.write_wav("own.wav", programme(self.times(48000, 0.13, 2000), GAPS)[:, None], 48000)
        said, _, (sound,) = self.decoded("--sound own.wav")
        self.assertIn("own.wav is lined up by the gaps", said)
        self.assert_in_step(sound, 48000, most_ms=1.5)

        gaps = [(start + 0.2, end + 0.2) for start, end in GAPS]
        self.hifi(programme(self.times(48000, -0.2, seconds=1.8)), "own_5msps.u8", gaps)
        said, _, (sound,) = self.decoded("--sound own_5msps.u8")
        self.assertIn("own_5msps.u8 is lined up by the gaps", said)
        self.assert_in_step(sound, 48000, most_ms=1.5)

    def test_an_offset_overrides_and_keeps_the_samples_and_unlike_sound_is_not_moved(self):
        self.tape(18)
        self.hifi(programme(self.times(48000, seconds=0.6)))
        self.write_wav("own.wav", programme(self.times(48000))[:, None], 48000)
        original = self.sounds("own.wav")[0]
        for offset, first in ("0.25", -12000), ("-0.1", 4800):
            said, _, (own, hifi) = self.decoded(f"--sound own.wav --sound-offset {offset}")
            self.assertIn("own.wav is lined up by --sound-offset", said)
            np.testing.assert_array_equal(own[14400:24000], original[first + 14400 :][:9600])
            self.assert_in_step(hifi, 48000, [0.3])

        self.write_wav("own.wav", tones([700], 0.6, 48000, onset=0.1), 48000)
        said, _, (own, _) = self.decoded("--sound own.wav")
        self.assertIn("own.wav is taken to start with the capture", said)
        self.assertEqual(np.argmax(own[:, 0] != 0), 4800)

    def test_rf_is_decoded_or_refused_by_name_and_never_stored_as_noise(self):
        self.tape(6)
        self.hifi(tones([1000], 0.2, 48000)[:, 0], "made.u8")
        self.ffmpeg("-f u8 -ar 5000 -i made.u8 labelled.flac")
        _, (stream,), (sound,) = self.decoded("--sound labelled.flac")
        self.assertEqual(stream["tags"]["title"], "VHS hi-fi")
        self.assertAlmostEqual(level_db(sound[2400:7200, 1], 1000, 48000), -12, delta=0.3)

        self.make_clip("clip.mp4", frames=3, sound_buffers=0)
        said = self.analogtv("encode --sound labelled.flac clip.mp4 no.tbc", status=1)
        self.assertIn("labelled.flac: it seems to be RF", said)
        # Sound at such a rate is as long as the picture, and this tone lies where a carrier would.
        self.write_wav("odd.wav", tones([1300], 0.2, 10000), 10000)
        _, (stream,), _ = self.decoded("--sound odd.wav")
        self.assertEqual((stream["tags"]["title"], stream["sample_rate"]), ("odd.wav", "10000"))

        self.ffmpeg(f"-f u8 -ar 14318 -i {VIDEO} picture.flac")
        self.with_gaps(np.zeros(10**6, "u1"), 1e6, [(0, 1)]).tofile(self.folder / HIFI)
        for name, cause in ("picture.flac", "capture of a picture"), (HIFI, "no hi-fi carriers"):
            self.assertIn(cause, self.analogtv(f"decode --sound {name} {VIDEO} no.mkv", status=1))
        said, streams, _ = self.decoded()
        self.assertEqual(streams, [])
        self.assertIn(f"no hi-fi carriers were found in {HIFI}", said)

    def test_sound_in_the_pictures_own_rf_is_recorded_and_played(self):
        self.make_clip("clip.mp4", frames=7, sound_buffers=0)
        self.write_wav("tones.wav", tones([400, 3000], 0.3, 48000), 48000)
        for tape, title in ("video8", "8 mm FM"), ("betamax-hifi", "Beta hi-fi"):
            options = f"--force --tape {tape} --rate 16M --sound tones.wav"
            self.analogtv(f"encode {options} clip.mp4 tape_16msps.u8")
            self.assertEqual(self.names("*.sound*"), [])
            self.analogtv("decode --force --quality fast tape_16msps.u8 out.mkv")
            (stream,) = self.probe("out.mkv")["audio"]
            self.assertEqual(stream["tags"]["title"], title)
            self.assert_apart(self.sound("out.mkv", stream)[4800:9600], [400, 3000], 48000, 30)


if __name__ == "__main__":
    unittest.main()

// SPDX-License-Identifier: LGPL-2.1-or-later
// discdec, on RF that is made from IEC 60857's and 60856's figures.
#include <filesystem>
#include <fstream>

#include "media/rig.h"
#include "support/folder.h"
#include "support/pipeline.h"

using namespace atv;
using namespace atv::test;

namespace {

// 25 kHz of deviation is -18 dBFS.
Disc with_tones(Disc disc = {}) {
  disc.left = emphasised(1000, 25e3);
  disc.right = emphasised(3000, 25e3);
  return disc;
}

Samples bars_on(const Disc& disc, int frames = 1) {
  return disc_rf(disc, bars(disc.format, frames + 2));
}

Trace middle_of(const Trace& sound) {
  return sound.between(sound.start_s + 0.008,
                       sound.start_s + std::ssize(sound.samples) / sound.rate_hz - 0.004);
}

void check_tone(const Trace& sound, double hz, double dbfs, double least_sinad_db) {
  CHECK_NEAR(decibels(std::abs(middle_of(sound).tone(hz))), dbfs, 0.5);
  CHECK_AT_LEAST(middle_of(sound).sinad_db(hz), least_sinad_db);
}

void check_picture(const Played& played, const RasterFormat& format, int frames, double codes) {
  const Context context(played.error + played.warning);
  CHECK(played.error.empty() && played.warning.empty());
  CHECK_EQ(played.frames(), frames);
  CHECK(played.format == format);
  check_bars(played, codes);
}

}  // namespace

ATV_TEST(both_standards_play_with_their_sound) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const Played played = play("discdec", bars_on(with_tones({.format = format}), 2));
    check_picture(played, format, 2, 4);
    CHECK(played.text("format") == "LaserDisc");
    CHECK_NEAR(played.starts_ms[0], 100 / format.frame_rate.value(), 0.01);
    CHECK_NEAR(1000 * played.left.start_s, played.starts_ms[0], 0.03);
    CHECK_NEAR(played.left.samples.size(), 48 * (played.ends_ms[1] - played.starts_ms[0]), 1);
    check_tone(played.left, 1000, -18.06, 45);
    check_tone(played.right, 3000, -18.06, 45);
    // The tone's phase shows that it is in step, within 14 us.
    CHECK_NEAR(degrees(middle_of(played.left).tone(1000)), 0, 5);
    CHECK(played.figure("digital-sound") == 0 && played.figure("cx") == 0);
  }
}

ATV_TEST(the_pal_pilot_is_gone_from_the_syncs) {
  const Played played = play("discdec", bars_on({.format = kPal}));
  const Monitor monitor(kPal, played.rasters.at(0));
  CHECK_AT_MOST(std::abs(monitor.tone_mv(100, 1, 3.9, 240)), 2);
  CHECK_NEAR(monitor.level_mv(100, 1, 3.9), -300, 2);
}

ATV_TEST(rate_format_and_polarity_do_not_matter) {
  for (const double rate_hz : {22.5e6, 40e6, 64e6}) {
    const Context context(std::to_string(rate_hz));
    const auto codes = quantise<std::uint8_t>(bars_on(with_tones({{rate_hz}})), -70, 140);
    const Played played = play_bytes("discdec", std::as_bytes(std::span(codes)), "U8", {rate_hz});
    check_picture(played, kNtsc, 1, 6);
    check_tone(played.left, 1000, -18.06, 35);
  }
}

ATV_TEST(the_pickups_roll_off_is_measured_and_corrected) {
  for (const double db_per_mhz : {-0.5, 1.2}) {
    Samples rf = bars_on({});
    tilt(rf, kRfRate, 8.4e6, db_per_mhz);
    const Played played = play("discdec", rf);
    CHECK_NEAR(played.figure("roll-off"), db_per_mhz, 0.25);
    CHECK_NEAR(std::abs(Monitor(kNtsc, played.rasters.at(0)).chroma_mv(100, 5.9, 7.2)),
               20 * kMvPerIre, 6);
    check_bars(played, 6);
  }
}

ATV_TEST(wow_leaves_neither_picture_nor_sound) {
  Disc disc = with_tones();
  disc.wow_us = 8;
  const Played played = play("discdec", bars_on(disc, 3));
  check_picture(played, kNtsc, 3, 4);
  CHECK_NEAR(played.figure("wow"), 16000, 1500);
  // Left in, the hum would be 17 dB below this tone.
  CHECK_AT_LEAST(middle_of(played.left).sinad_db(1000), 30);
}

ATV_TEST(dropouts_are_counted_and_concealed) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    Disc disc = with_tones({.format = format});
    disc.wow_us = 5;
    Samples rf = bars_on(disc);
    const Picture clean = play("discdec", rf).picture(0);
    const int count = add_dropouts(rf, kRfRate, 0.001);
    add_noise(rf, 0.005);

    const Played mended = play("discdec", rf);
    CHECK_RANGE(mended.figure("dropouts"), 0.8 * count, 1.3 * count);
    CHECK_AT_MOST(pixels_in_error(mended.picture(0), clean), 20);
    CHECK_AT_LEAST(middle_of(mended.left).sinad_db(1000), 30);
    CHECK_AT_LEAST(pixels_in_error(play("discdec conceal-dropouts=false", rf).picture(0), clean),
                   1000);
  }
}

ATV_TEST(cx_follows_the_status_code) {
  const auto level_db = [](unsigned code, double deviation_hz, const std::string& options) {
    Samples volts = bars(kNtsc, 5);
    write_status_code(kNtsc, code, volts);
    const Played played =
        play("discdec " + options, disc_rf({.left = emphasised(1000, deviation_hz)}, volts));
    return decibels(std::abs(played.left.between(0.08, 0.1).tone(1000)) * 200e3 / deviation_hz);
  };
  // Below the knee, 14 dB down. At rated level the gain is on its way to 1.
  CHECK_NEAR(level_db(0x8dc000, 4e3, ""), -14, 0.5);
  CHECK_NEAR(level_db(0x8dc000, 40e3, ""), -0.5, 1);
  CHECK_NEAR(level_db(0x8ba000, 4e3, ""), 0, 0.2);
  CHECK_NEAR(level_db(0x8ba000, 4e3, "cx=on"), -14, 0.5);
  CHECK_NEAR(level_db(0x8dc000, 4e3, "cx=off"), 0, 0.2);
}

ATV_TEST(an_empty_channel_and_ac3_are_muted_and_digital_sound_is_reported) {
  Samples rf = bars_on({.left = emphasised(1000, 25e3)});
  add_noise(rf, 0.003);
  Played played = play("discdec", rf);
  CHECK(played.figure("left-sound") == 1 && played.figure("right-sound") == 0);
  CHECK_EQ(played.right.rms(), 0);

  // QPSK at 288 kbaud on 2.88 MHz, and runs of 3 to 11 bits at 4.32 MHz.
  std::minstd_rand random(1);
  double quarter = 0, run_end = 0, bit = 1, efm = 0, smoothed = 0;
  for (std::size_t n = 0; n < rf.size(); ++n) {
    const double s = static_cast<double>(n) / kRfRate;
    if (n % 99 == 0) quarter = (random() >> 8 & 3) / 4.0;
    if (s > run_end) std::tie(run_end, bit) = std::pair(s + (3 + random() % 9) / 4.3218e6, -bit);
    efm += 0.25 * (bit - efm);
    smoothed += 0.25 * (efm - smoothed);
    rf[n] += 0.05 * phasor(2.88e6 * s + quarter).real() + 0.035 * smoothed;
  }
  played = play("discdec", rf);
  CHECK(played.figure("left-sound") == 1 && played.figure("right-sound") == 0);
  CHECK_EQ(played.right.rms(), 0);
  CHECK_EQ(played.figure("digital-sound"), 1);
}

ATV_TEST(neither_threads_nor_buffer_sizes_change_the_output) {
  Samples rf = bars_on(with_tones(), 3);
  add_dropouts(rf, kRfRate, 0.003);
  add_noise(rf, 0.02);
  const Played one = play("discdec", rf);
  const Played three = play("discdec n-threads=3", rf, {.piece_bytes = 10007});
  CHECK_EQ(one.frames(), 3);
  CHECK(one.rasters == three.rasters && one.right.samples == three.right.samples);
}

ATV_TEST(other_signals_get_an_error_that_says_what_they_are) {
  CHECK_CONTAINS(play("discdec", tape_rf({})).error, "VHS RF with 525 lines");
  CHECK_CONTAINS(play("tapedec", bars_on({.format = kPal})).error, "use discdec");
  CHECK_CONTAINS(play("discdec", digitise(kPal, bars(kPal, 2), kRfRate)).error, "use cvbslock");
  CHECK_CONTAINS(play("discdec", bars_on({{19e6}}), {19e6}).error,
                 "needs a sample rate of at least");
  CHECK_CONTAINS(play("discdec standard=pal", bars_on({})).error, "syncs at 7.6");
  Samples noise(1000000);
  CHECK_CONTAINS(play("discdec", noise).error, "no FM carrier");
  add_noise(noise, 0.2);
  CHECK_CONTAINS(play("discdec", noise).error, "no FM carrier");
}

ATV_TEST(tbcsink_records_sound_and_dropouts) {
  const ScratchFolder folder;
  Samples rf = bars_on(with_tones(), 3);
  add_dropouts(rf, kRfRate, 0.01);
  CHECK(Pipeline(from_file(folder / "rf", rf, kRfRate) +
                 " ! discdec ! tbcsink location=" + folder / "disc.tbc")
            .run()
            .empty());

  std::string json;
  std::getline(std::ifstream(folder / "disc.tbc.json"), json, '\0');
  for (const char* part : {"\"sampleRate\":44100", "\"audioSamples\":736", "\"dropOuts\""})
    CHECK_CONTAINS(json, part);
  std::vector<std::array<std::int16_t, 2>> pcm(3 * 44100 * 1001 / 30000);
  CHECK_EQ(std::filesystem::file_size(folder / "disc.pcm"), 4 * pcm.size());
  std::ifstream(folder / "disc.pcm").read(reinterpret_cast<char*>(pcm.data()), 4 * std::ssize(pcm));
  Trace right{44100, {}, 0.1001 / 30};
  for (const auto& sample : pcm) right.samples.push_back(sample[1] / 32768.0F);
  check_tone(right, 3000, -18.06, 35);
  CHECK_NEAR(degrees(middle_of(right).tone(3000)), 0, 15);
}

ATV_TEST(a_seek_gives_picture_and_sound_from_there) {
  const ScratchFolder folder;
  Pipeline pipeline(from_file(folder / "rf", bars_on(with_tones(), 4), kRfRate) +
                    " ! discdec name=dec dec.src ! queue ! fakesink name=sink dec.audio ! queue ! "
                    "fakesink name=sound");
  const auto& rasters = pipeline.record("sink");
  const auto& sound = pipeline.record("sound");
  pipeline.set_state(GST_STATE_PAUSED);
  pipeline.seek(66 * GST_MSECOND);
  CHECK(pipeline.run().empty());
  CHECK_EQ(rasters.size(), 2);
  CHECK_NEAR(GST_BUFFER_PTS(rasters[0].buffer.get()) / 1e6, 2.1 * 1001 / 30, 0.01);
  CHECK_NEAR(GST_BUFFER_PTS(sound.at(0).buffer.get()), GST_BUFFER_PTS(rasters[0].buffer.get()), 1);
}

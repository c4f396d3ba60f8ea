// SPDX-License-Identifier: LGPL-2.1-or-later
// The receiver and the protection, over circuits of known faults.
#include <array>
#include <string>

#include "signals.h"
#include "sis/nicam.h"
#include "support/bench.h"
#include "support/suite.h"
#include "support/targets.h"

using namespace atv;
using namespace atv::sis;
using namespace atv::test;

namespace {

constexpr EncoderOptions kDual{.system = System::kDual};
constexpr EncoderOptions kPilot{.compandor = Compandor::kPilot};
constexpr std::array kEachForm{EncoderOptions{}, kPilot, kDual};

std::string name_of(const EncoderOptions& options) {
  return options == kDual ? "dual" : options == kPilot ? "pilot" : "a-law";
}

// The noise is kept off the floor of the code range, as a real circuit's would be.
struct Case {
  const char* name;
  Faults faults;
  double height = 1;
};

constexpr std::array kCircuits{
    Case{"perfect", {}},
    Case{"20 dB in 5 MHz", {.bandwidth_mhz = 5, .snr_db = 20}},
    Case{"26 dB at half level", {.bandwidth_mhz = 5, .snr_db = 26}, 0.5},
    Case{"EBU Tech 3209", {.bandwidth_mhz = 5, .snr_db = 30, .echo = -0.1}},
    Case{"strong echo",
         {.snr_db = 30, .echo = 0.35, .echo_us = 0.25, .gain = 0.7, .offset_mv = 60}},
    Case{"strong late echo",
         {.snr_db = 30, .echo = -0.3, .echo_us = 1, .gain = 0.8, .offset_mv = 300}},
    Case{"3.5 MHz", {.bandwidth_mhz = 3.5, .snr_db = 26}},
    Case{"3 MHz", {.bandwidth_mhz = 3, .snr_db = 36, .offset_mv = 100}},
    Case{"late", {.bandwidth_mhz = 5, .snr_db = 24, .delay_us = 0.3}},
    Case{"early", {.bandwidth_mhz = 5, .snr_db = 24, .delay_us = -0.3}},
    Case{"weak, with hum", {.snr_db = 30, .gain = 0.3, .offset_mv = 200, .hum_mv = 200}},
};

void check_reception(const RasterFormat& format, const Case& circuit, std::span<const int> words) {
  const Context context(std::string(format.name) + ", " + circuit.name);
  const RasterImage sent = raster_with_words(format, words, circuit.height);
  Receiver receiver(format);
  const auto reception = receiver.receive(Circuit(format, circuit.faults).carry(sent).view());
  CHECK(reception && reception->locked && reception->system == System::kMono);
  CHECK_EQ(bit_errors(receiver.groups(), words), 0);
  CHECK_EQ(std::ranges::count(receiver.groups(), false, &PulseGroup::trusted), 0);
  CHECK_NEAR(reception->delay_us, circuit.faults.delay_us, 0.04);
}

void wreck_lines(RasterImage& raster, const RasterImage& noise, int first_row, int rows) {
  for (int row = first_row; row < first_row + rows; ++row) {
    std::ranges::copy(noise.view().row(row), raster.view().row(row).begin());
  }
}

}  // namespace

ATV_TEST(poor_circuits_cause_no_bit_errors) {
  for (const RasterFormat& format : {kPal, kNtsc}) {
    for (const Case& circuit : kCircuits) check_reception(format, circuit, random_words(format, 1));
  }
}

ATV_TEST(sound_that_starts_late_in_a_silent_frame_is_received) {
  std::vector<int> words = random_words(kPal, 2);
  std::fill(words.begin(), words.end() - 8, 512);
  for (const Case& circuit : kCircuits) check_reception(kPal, circuit, words);
}

ATV_TEST(every_width_and_every_simd_target_receives) {
  for (const int width : {768, 917, 1080, 1296, 4096}) {
    const RasterFormat format = *find_raster_format(width, 625, kRate625);
    check_reception(format, kCircuits[0], random_words(format, 3));
  }
  for_each_simd_target([] { check_reception(kPalM, kCircuits[3], random_words(kPalM, 4)); });
}

ATV_TEST(the_error_rate_is_within_2_db_of_theory) {
  constexpr double kSnrDb = 13;
  constexpr int kFrames = 8;
  Circuit circuit(kPal, {.bandwidth_mhz = 5, .snr_db = kSnrDb});
  Receiver receiver(kPal);
  int errors = 0;
  for (int frame = 0; frame < kFrames; ++frame) {
    const std::vector<int> words = random_words(kPal, frame);
    CHECK(receiver.receive(circuit.carry(raster_with_words(kPal, words)).view()));
    errors += bit_errors(receiver.groups(), words);
  }
  CHECK_RANGE(errors / (kFrames * 625 * 20.0), ideal_error_rate(kSnrDb + 1),
              ideal_error_rate(kSnrDb - 2));
}

ATV_TEST(pulses_are_found_over_half_a_slot_from_their_place) {
  const std::vector<int> words = random_words(kPal, 6);
  for (const int samples : {-2, 2}) {  // 113 ns.
    RasterImage raster = raster_with_words(kPal, words);
    for (int row = 0; row < 625; ++row) {
      const auto pulses = raster.view().row(row).subspan(4, 76);
      std::rotate(pulses.begin(), (samples > 0 ? pulses.end() : pulses.begin()) - samples,
                  pulses.end());
    }
    Receiver receiver(kPal);
    CHECK(receiver.receive(raster.view()));
    CHECK_EQ(bit_errors(receiver.groups(), words), 0);
  }
}

ATV_TEST(pulse_height_is_measured) {
  for (const double height : {1.0, 0.5}) {
    const auto sent = raster_with_words(kNtsc, random_words(kNtsc, 5), height);
    CHECK_NEAR(Receiver(kNtsc).receive(sent.view())->height_mv, 1000 * height, 10);
  }
}

ATV_TEST(dual_channel_sound_crosses_poor_circuits) {
  const Rasters sent = encode(kPal, kDual, tone(1000, -12, 0.08), tone(3000, -12, 0.08));
  const Decoded wanted = decode(kPal, sent);
  for (const Faults& faults :
       {Faults{.bandwidth_mhz = 5, .snr_db = 33},
        Faults{.bandwidth_mhz = 5, .snr_db = 36, .echo = -0.1},
        Faults{.bandwidth_mhz = 4, .snr_db = 40, .delay_us = 0.3},
        Faults{.snr_db = 40, .gain = 0.5, .offset_mv = 100, .hum_mv = 100}}) {
    const Context context("bandwidth " + std::to_string(faults.bandwidth_mhz));
    const Decoded found = decode(kPal, carry(kPal, faults, sent));
    CHECK_EQ(worst_error(found.left, wanted.left), 0);
    CHECK_EQ(worst_error(found.right, wanted.right), 0);
  }
}

ATV_TEST(a_level_that_sags_during_the_broad_pulses_is_followed) {
  Rasters rasters = encode(kPal, kDual, tone(1000, -12, 0.04));
  const Decoded wanted = decode(kPal, rasters);
  // As after a coupling capacitor: 30 mV for each line of broad pulses, and slowly back.
  double shift = 0;
  for (int row = 0; row < 625; ++row) {
    for (std::uint16_t& sample : rasters[0].view().row(row)) sample += std::lround(shift);
    shift = kScan625.pulses(row + 1).at_start == Pulse::kBroad ? shift + 1600 : 0.9 * shift;
  }
  CHECK_EQ(worst_error(decode(kPal, rasters).left, wanted.left), 0);
}

ATV_TEST(nicam_blocks_are_found_anywhere_in_a_raster) {
  // Silence imitates the alignment word; the late lines move blocks and short groups alike.
  constexpr int kLateLines = 37;
  const Sound left = tone(1000, -12, 0.12, kNicamRateHz);
  const Sound right(left.size());
  for (const Sound* first : {&left, &right}) {
    std::vector<PulseGroup> groups(3 * 625);
    for (int raster = 0; raster < 3; ++raster) {
      write_nicam(std::span(*first).subspan(raster * 1280), right, raster,
                  std::span(groups).subspan(raster * 625, 625));
    }
    NicamReader reader;
    std::vector<NicamSample> samples(kNicamSamplesPerRaster);
    reader.read(std::span(groups).subspan(kLateLines, 625), samples);
    CHECK_EQ(reader.read(std::span(groups).subspan(625 + kLateLines, 625), samples), 0);
    for (int n = 0; n < kNicamSamplesPerRaster; ++n) {
      CHECK(samples[n].trusted[0] && samples[n].trusted[1]);
      CHECK_NEAR(samples[n].sound[0], (*first)[1280 + 64 + n], 1e-3);
    }
  }
}

ATV_TEST(a_nicam_parity_error_is_concealed) {
  const Sound sound = tone(200, -6, 0.04, kNicamRateHz);
  std::vector<PulseGroup> groups(625);
  write_nicam(sound, sound, 0, groups);
  // Every slot of a line in turn: a change of one level is a change of one bit.
  int caught = 0;
  for (int slot = 3; slot < 25; ++slot) {
    std::vector<PulseGroup> damaged = groups;
    damaged[100].levels[slot] ^= 1;
    std::vector<NicamSample> samples(kNicamSamplesPerRaster);
    caught += NicamReader().read(damaged, samples);
    for (int n = 0; n < kNicamSamplesPerRaster; ++n) {
      for (const int side : {0, 1}) {
        if (samples[n].trusted[side]) CHECK_NEAR(samples[n].sound[side], sound[n], 10.0 / 512);
      }
    }
  }
  CHECK_RANGE(caught, 8, 22);
}

ATV_TEST(short_faults_are_held) {
  const RasterImage noise = random_raster(kPal, 1);
  for (const EncoderOptions& options : kEachForm) {
    const Context context(name_of(options));
    Rasters rasters = encode(kPal, options, tone(200, -6, 0.24));
    const Decoded wanted = decode(kPal, rasters);
    for (int frame = 1; frame < 6; ++frame) wreck_lines(rasters[frame], noise, 97 * frame, 1);

    const Decoded found = decode(kPal, rasters);
    CHECK_EQ(found.total(&FrameReport::bad_lines), 5);
    CHECK_AT_LEAST(found.total(&FrameReport::held_samples), 10);
    CHECK_EQ(found.total(&FrameReport::mutes), 0);
    CHECK_AT_MOST(worst_error(found.left, wanted.left), 0.08);
  }
}

ATV_TEST(faults_in_loud_treble_make_no_burst) {
  const RasterImage noise = random_raster(kPal, 2);
  for (const EncoderOptions& options : kEachForm) {
    const Context context(name_of(options));
    Rasters rasters = encode(kPal, options, tone(11000, -6, 0.24));
    for (int frame = 1; frame < 6; ++frame)
      wreck_lines(rasters[frame], noise, 97 * frame, 2 * frame - 1);
    CHECK_AT_MOST(peak(decode(kPal, rasters).left), 0.85);
  }
}

ATV_TEST(a_long_fault_mutes_with_a_fade_and_sound_returns) {
  for (const EncoderOptions& options : kEachForm) {
    const Context context(name_of(options));
    Rasters rasters = encode(kPal, options, tone(205, -6, 0.44));
    const Decoded wanted = decode(kPal, rasters);
    wreck_lines(rasters[2], random_raster(kPal, 1), 500, 125);
    rasters[3] = random_raster(kPal, 2);
    rasters[4] = black_raster(kPal);

    const Decoded found = decode(kPal, rasters);
    CHECK_EQ(found.total(&FrameReport::mutes), 1);
    CHECK_EQ(peak(between(found.left, 0.125, 0.2)), 0);
    CHECK_AT_MOST(worst_error(between(found.left, 0.32, 0.43), between(wanted.left, 0.32, 0.43)),
                  1e-3);
    // No step is much larger than the tone's own.
    CHECK_AT_MOST(
        worst_error(between(found.left, 0.01, 0.4), std::span(found.left).subspan(481, 18720)),
        0.02);
  }
}

ATV_TEST(frequent_faults_mute) {
  const RasterImage noise = random_raster(kPal, 3);
  Rasters rasters = encode(kPal, {}, tone(997, -6, 0.24));
  for (RasterImage& raster : std::span(rasters).subspan(1)) {
    for (int row = 0; row < 625; row += 7) wreck_lines(raster, noise, row, 1);
  }
  const Decoded found = decode(kPal, rasters);
  CHECK_EQ(found.total(&FrameReport::mutes), 1);
  CHECK_EQ(peak(between(found.left, 0.08, 0.24)), 0);
}

ATV_TEST(rising_noise_never_gives_a_burst) {
  for (const EncoderOptions& options : kEachForm) {
    const Rasters sent = encode(kPal, options, tone(200, -20, 0.12));
    const Decoded wanted = decode(kPal, sent);
    for (int snr_db = options == kDual ? 30 : 18; snr_db >= 4;
         snr_db -= snr_db > 20 || options != kDual ? 2 : 8) {
      const Context context(name_of(options) + " at " + std::to_string(snr_db));
      const Sound found =
          decode(kPal, carry(kPal, {.bandwidth_mhz = 5, .snr_db = 1.0 * snr_db}, sent)).left;
      // A lone click may pass; it is over in a millisecond.
      CHECK_AT_MOST(std::ranges::count_if(found, [](float x) { return std::abs(x) > 0.13; }), 48);
    }
  }
}

ATV_TEST(video_without_sound_is_silent_and_has_no_pulses) {
  // A PAL disc has 240 cycles a line in its syncs, as deep as they are from peak to peak.
  RasterImage disc = Circuit(kPal, {.offset_mv = 150}).carry(black_raster(kPal));
  for (int row = 0; row < 625; ++row) {
    for (int x = 8; x < 76; ++x)
      disc.view().row(row)[x] += std::lround(8064 * std::sin(x * 240 * 2 * M_PI / 1135));
  }
  const Rasters rasters{black_raster(kPal),
                        disc,
                        Circuit(kPal, {.snr_db = 14}).carry(black_raster(kPal)),
                        random_raster(kPal, 1),
                        RasterImage(1135, 625, 0),
                        RasterImage(1135, 625, 65535)};
  const Decoded found = decode(kPal, rasters);
  CHECK_EQ(peak(found.left), 0);
  for (const FrameReport& report : found.reports) CHECK(!report.reception);
}

ATV_TEST(noise_in_good_syncs_is_silent) {
  Rasters rasters(3, black_raster(kPal));
  for (int frame = 0; frame < 3; ++frame) {
    const RasterImage noise = random_raster(kPal, frame + 1);
    for (int row = 0; row < 625; ++row) {
      std::ranges::copy(noise.view().row(row).subspan(6, 72),
                        rasters[frame].view().row(row).begin() + 6);
    }
  }
  CHECK_EQ(peak(decode(kPal, rasters).left), 0);
}

ATV_TEST(syncs_are_restored_where_they_are) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    for (const Faults& faults : {Faults{}, Faults{.delay_us = 0.2, .gain = 0.8, .offset_mv = 50}}) {
      Circuit circuit(format, faults);
      RasterImage raster = circuit.carry(raster_with_words(format, random_words(format, 1)));
      Decoder decoder(format);
      decoder.decode(raster.view(), {});
      decoder.restore_syncs(raster.view());
      CHECK_AT_MOST(worst_difference(raster, circuit.carry(black_raster(format))),
                    faults.gain == 1 ? 1 : 700);
    }
  }
}

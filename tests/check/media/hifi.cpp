// SPDX-License-Identifier: LGPL-2.1-or-later
// FM sound on tape. The carriers are made here from the standards' figures, mostly with no
// compressor: a steady tone's deviation says what level must come out.
#include <cmath>
#include <numbers>

#include "media/rig.h"
#include "support/pipeline.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr double kTurn = 2 * std::numbers::pi;
constexpr double kHifiRate = 5e6;
constexpr double kFieldSeconds = 1001 / 60000.0;

double in_db(double ratio) { return 20 * std::log10(ratio); }
double level_db(const Trace& sound, double hz) { return in_db(std::abs(sound.tone(hz))); }

struct ToneCarrier {
  double centre_hz, tone_hz, deviation_hz;
  double amplitude = 0.3;
  double switch_cycles = 0;  // The second head's phase.
  double second_head_hz = 0, second_head_gain = 1;
};

void add_carrier(Samples& rf, double rate_hz, const ToneCarrier& carrier) {
  for (std::size_t n = 0; n < rf.size(); ++n) {
    const double t = static_cast<double>(n) / rate_hz;
    const int head = static_cast<int>(t / kFieldSeconds + 0.3) % 2;
    const double cycles =
        (carrier.centre_hz + head * carrier.second_head_hz) * t + head * carrier.switch_cycles;
    const float swing =
        std::sin(static_cast<float>(kTurn * std::remainder(carrier.tone_hz * t, 1.0)));
    const double phase =
        kTurn * (cycles - std::floor(cycles)) + carrier.deviation_hz / carrier.tone_hz * swing;
    rf[n] += static_cast<float>(carrier.amplitude * (head == 1 ? carrier.second_head_gain : 1)) *
             std::cos(static_cast<float>(phase));
  }
}

Samples hifi_rf(std::initializer_list<ToneCarrier> carriers, double seconds = 0.2,
                double rate_hz = kHifiRate) {
  Samples rf(static_cast<std::size_t>(seconds * rate_hz));
  for (const ToneCarrier& carrier : carriers) add_carrier(rf, rate_hz, carrier);
  return rf;
}

Samples run_through(const std::string& elements, const std::string& caps, const Samples& in,
                    std::size_t piece, StructurePtr* stats = nullptr) {
  Harness harness(elements);
  harness.set_input_caps(caps);
  for (std::size_t at = 0; at < in.size(); at += piece) {
    const auto part = std::span(in).subspan(at, std::min(piece, in.size() - at));
    CHECK_EQ(harness.push(sample_buffer(std::as_bytes(part))), GST_FLOW_OK);
  }
  harness.push_eos();
  Samples out;
  while (harness.waiting() > 0) {
    const BufferPtr buffer = harness.pull();
    const std::size_t count = gst_buffer_get_size(buffer.get()) / sizeof(float);
    out.resize(out.size() + count);
    gst_buffer_extract(buffer.get(), 0, &out[out.size() - count], count * sizeof(float));
  }
  if (stats != nullptr) {
    GstStructure* fields = nullptr;
    g_object_get(harness.element(), "stats", &fields, nullptr);
    stats->reset(fields);
  }
  return out;
}

struct Heard {
  Trace left{48000}, right{48000};
  StructurePtr stats;
};

Heard hear(const Samples& rf, double rate_hz = kHifiRate, std::size_t piece = 1 << 16) {
  Heard heard;
  const Samples pairs =
      run_through("hifidec", sample_caps(rate_hz, "F32LE"), rf, piece, &heard.stats);
  for (std::size_t n = 0; n < pairs.size(); ++n)
    (n % 2 == 0 ? heard.left : heard.right).samples.push_back(pairs[n]);
  return heard;
}

Samples record(const std::string& properties, const Waveform& sound, double seconds,
               std::size_t piece = 1024) {
  Samples mono(static_cast<std::size_t>(seconds * 48000));
  for (std::size_t n = 0; n < mono.size(); ++n)
    mono[n] = static_cast<float>(sound(static_cast<double>(n) / 48000));
  return run_through(
      "hifienc " + properties + " ! capsfilter caps=audio/x-raw,format=F32LE,rate=5000000",
      sample_caps(48000, "F32LE"), mono, piece);
}

// What SMPTE 32M's networks make of a steady tone, against 400 Hz at 150 kHz.
double expanded_db(double hz, double deviation_hz) {
  const auto shelf = [](double at_hz, double zero_us, double pole_us) {
    return std::hypot(1, kTurn * at_hz * zero_us / 1e6) /
           std::hypot(1, kTurn * at_hz * pole_us / 1e6);
  };
  const auto gain = [&](double at_hz) {
    return shelf(at_hz, 240, 24) / shelf(at_hz, 240, 56) / std::pow(shelf(at_hz, 56, 20), 2);
  };
  return 2 * in_db(deviation_hz / 150e3) + in_db(gain(hz) / gain(400));
}

// 5 kHz at -40 dB, and at -20 from 0.25 to 0.35 s.
double tone_burst(double t) {
  return (t >= 0.25 && t < 0.35 ? 0.1 : 0.01) * std::sin(kTurn * 5000 * t);
}

// From a step until the level stays within 2 dB of where it ends.
double settling_ms(const Trace& wave, double from_s, double to_s) {
  const double last = wave.between(to_s - 0.003, to_s - 0.001).rms();
  double settled_s = to_s - 0.003;
  while (settled_s > from_s &&
         std::abs(in_db(wave.between(settled_s - 0.0004, settled_s).rms() / last)) < 2)
    settled_s -= 0.0002;
  return 1000 * (settled_s - from_s);
}

Trace deviation_of(const Samples& rf, double centre_hz) {
  Iq iq(kHifiRate, 0);
  iq.samples.assign(rf.begin(), rf.end());
  return frequency_of(sound_band(iq, centre_hz));
}

Played play_tape(const std::string& format, std::initializer_list<ToneCarrier> carriers) {
  constexpr double kRate = 18e6;
  Pipeline pipeline("videotestsrc num-buffers=6 pattern=smpte75 ! ntscenc ! tapeenc format=" +
                    format + " ! audio/x-raw,format=F32LE,rate=18000000 ! fakesink name=sink");
  const auto& received = pipeline.record("sink");
  CHECK(pipeline.run().empty());
  Samples rf;
  for (const auto& [buffer, caps] : received) {
    const std::size_t count = gst_buffer_get_size(buffer.get()) / sizeof(float);
    rf.resize(rf.size() + count);
    gst_buffer_extract(buffer.get(), 0, &rf[rf.size() - count], count * sizeof(float));
  }
  for (const ToneCarrier& carrier : carriers) add_carrier(rf, kRate, carrier);
  return play("tapedec", rf, {.rate_hz = kRate, .hears_tape = true});
}

}  // namespace

ATV_TEST(the_expander_doubles_decibels_and_has_the_standards_networks) {
  for (const auto& [hz, deviation_hz] : {std::pair(400.0, 150e3),
                                         {400, 50e3},
                                         {400, 4743},
                                         {100, 50e3},
                                         {3000, 30e3},
                                         {15000, 20e3}}) {
    const Context context(std::to_string(hz) + " Hz, " + std::to_string(deviation_hz));
    const Heard heard = hear(hifi_rf({{1.3e6, hz, deviation_hz}, {1.7e6, 400, 50e3}}, 0.15));
    CHECK_EQ(heard.left.samples.size(), 7200);
    CHECK_NEAR(level_db(heard.left.between(0.1, 0.14), hz), expanded_db(hz, deviation_hz), 0.15);
    // From the first moment, with no swell.
    CHECK_NEAR(level_db(heard.right.between(0.0025, 0.0125), 400), -19.08, 0.3);
  }
}

ATV_TEST(the_recorder_and_the_expander_meet_the_tone_burst_test) {
  const Samples rf = record("head-switch=false", tone_burst, 0.75);
  const Trace deviation = deviation_of(rf, 1.3e6);
  CHECK_RANGE(settling_ms(deviation, 0.25, 0.35), 3, 10);
  CHECK_NEAR(settling_ms(deviation, 0.35, 0.74), 70, 14);

  const Heard heard = hear(rf);
  for (int ms = 200; ms < 600; ++ms) {
    const double t = ms / 1000.0;
    const Context context(std::to_string(t));
    if (std::abs(t - 0.25) < 0.0015 || std::abs(t - 0.35) < 0.0015) continue;
    CHECK_NEAR(level_db(heard.right.between(t - 0.0005, t + 0.0005), 5000),
               t > 0.25 && t < 0.35 ? -20 : -40, 0.3);
  }
}

ATV_TEST(the_recorder_has_the_reference_deviation_on_each_formats_carriers) {
  const auto reference = [](double t) {
    return std::pow(10, -19.08 / 20) * std::sin(kTurn * 400 * t);
  };
  for (const auto& [format, left_hz, right_hz] : {std::tuple("vhs-ntsc", 1.3e6, 1.7e6),
                                                  {"vhs-pal", 1.4e6, 1.8e6},
                                                  {"beta-pal", 1.44e6, 2.1e6}}) {
    const Context context(format);
    const Samples rf = record(std::string("head-switch=false format=") + format, reference, 0.3);
    CHECK_EQ(rf.size(), 1'500'000);
    for (const double hz : {left_hz, right_hz}) {
      const Trace deviation =
          deviation_of(Samples(rf.end() - 250'000, rf.end()), hz).between(0.01, 0.04);
      CHECK_NEAR(deviation.mean(), 0, 200);
      CHECK_NEAR(std::abs(deviation.tone(400)), 50e3, 1e3);
    }
  }
}

ATV_TEST(head_switches_and_dropouts_are_bridged) {
  for (const double cycles : {0.03, 0.25, 0.5, 0.8}) {
    const Context context(std::to_string(cycles));
    Samples rf = hifi_rf(
        {{1.3e6, 1000, 50e3, 0.3, cycles, 0, 0.6}, {1.7e6, 9000, 25e3, 0.3, 1.3 * cycles, 0, 0.6}});
    for (const auto& [at_s, lost_us] : {std::pair(0.11, 10), {0.13, 100}, {0.15, 500}})
      std::fill_n(rf.begin() + std::lround(at_s * kHifiRate), 5 * lost_us, 0.0F);
    add_noise(rf, 0.003F);
    const Heard heard = hear(rf);
    CHECK_RANGE(heard.left.between(0.08, 0.19).sinad_db(1000), 52, 200);
    CHECK_RANGE(heard.right.between(0.08, 0.19).sinad_db(9000), 45, 200);
  }
}

ATV_TEST(carriers_are_found_off_tune_and_at_any_rate) {
  struct Case {
    double rate_hz, left_hz, right_hz;
    const char* format;
  };
  for (const Case& each : {Case{4e6, 1.4e6, 1.8e6, "VHS hi-fi, PAL"},
                           {5e6, 1.2e6, 1.59e6, "VHS hi-fi, NTSC"},
                           {8e6, 1.44e6, 2.1e6, "Beta hi-fi, PAL"},
                           {7159090, 1.45e6, 1.87e6, "VHS hi-fi, PAL"},
                           {64e6, 1.31e6, 1.69e6, "VHS hi-fi, NTSC"}}) {
    const Context context(std::to_string(each.rate_hz));
    const Heard heard = hear(
        hifi_rf({{each.left_hz, 400, 140e3}, {each.right_hz, 1000, 100e3}}, 0.06, each.rate_hz),
        each.rate_hz);
    CHECK_CONTAINS(gst_structure_get_string(heard.stats.get(), "format"), each.format);
    CHECK_NEAR(level_db(heard.left.between(0.03, 0.05), 400), expanded_db(400, 140e3), 0.2);
    CHECK_RANGE(heard.left.between(0.03, 0.05).sinad_db(400), 45, 200);
    CHECK_RANGE(heard.right.between(0.03, 0.05).sinad_db(1000), 45, 200);
  }
}

ATV_TEST(one_carrier_gives_mono_and_none_gives_silence) {
  for (const double hz : {1.3e6, 1.8e6}) {
    // A converter's spur lies where the other would be.
    Samples rf = hifi_rf({{hz, 400, 50e3}, {hz > 1.5e6 ? 1.4e6 : 1.7e6, 400, 0, 0.005}}, 0.3);
    std::fill_n(rf.begin(), 250'000, 0.0F);
    std::fill_n(rf.begin() + 750'000, 250'000, 0.0F);
    add_noise(rf, 0.001F);
    add_noise(std::span(rf).first(250'000), 0.3F);
    const Heard heard = hear(rf);
    CHECK(heard.left.samples == heard.right.samples);
    CHECK_EQ(heard.left.between(0, 0.045).rms(), 0);
    CHECK_EQ(heard.left.between(0.157, 0.195).rms(), 0);
    for (const double from_s : {0.055, 0.205})
      CHECK_NEAR(level_db(heard.left.between(from_s, from_s + 0.01), 400), -19.08, 0.5);
    CHECK_RANGE(std::ranges::max(heard.left.samples), 0.1, 0.125);
  }
}

ATV_TEST(how_the_input_is_split_changes_nothing) {
  const std::string wear = "snr=20 dropout-rate=100 seed=3";
  const Samples rf = record(wear, tone_burst, 0.1);
  CHECK(rf == record(wear, tone_burst, 0.1, 7));
  CHECK(rf != record("snr=20 dropout-rate=100", tone_burst, 0.1));
  CHECK(hear(rf).left.samples == hear(rf, kHifiRate, 997).left.samples);
  CHECK(hear(rf).left.samples == hear(rf, kHifiRate, rf.size()).left.samples);
}

ATV_TEST(a_rate_that_cannot_hold_the_carriers_is_refused) {
  Harness decoder("hifidec");
  decoder.set_input_caps(sample_caps(3e6, "U8"));
  CHECK_CONTAINS(decoder.pop_error(), "from 4 to 64 MS/s");
  Harness encoder("hifienc format=beta-pal sample-rate=4000000");
  encoder.set_input_caps(sample_caps(48000, "F32LE"));
  CHECK_CONTAINS(encoder.pop_error(), "cannot record Beta hi-fi");
}

ATV_TEST(eight_millimetre_sound_is_a_sum_and_a_difference) {
  // Half of each carrier's full deviation is a quarter of full scale.
  const ToneCarrier sum{1.5e6, 400, 50e3, 0.02, 0.3};
  const Played stereo = play_tape("video8", {sum, {1.7e6, 400, 12.5e3, 0.016, 0.4}});
  CHECK_NEAR(level_db(stereo.left.between(0.08, 0.16), 400), in_db(0.25 + 0.0625), 0.2);
  CHECK_NEAR(level_db(stereo.right.between(0.08, 0.16), 400), in_db(0.25 - 0.0625), 0.2);
  CHECK_RANGE(stereo.right.between(0.08, 0.16).sinad_db(400), 45, 200);

  const Played mono = play_tape("hi8", {sum});
  CHECK(mono.left.samples == mono.right.samples);
  CHECK_NEAR(level_db(mono.left.between(0.08, 0.16), 400), in_db(0.25), 0.2);
  CHECK_EQ(play_tape("video8", {}).left.rms(), 0);
}

ATV_TEST(beta_hifi_follows_its_heads_between_four_carriers) {
  // Each head also hears the other's tracks.
  const Played played = play_tape("betamax-hifi", {{1.38e6, 400, 70e3, 0.025, 0.2, 150e3},
                                                   {1.68e6, 1000, 25e3, 0.025, 0.6, 150e3},
                                                   {1.53e6, 700, 10e3, 0.002, 0, -150e3},
                                                   {1.83e6, 700, 10e3, 0.002, 0, -150e3}});
  CHECK_NEAR(level_db(played.left.between(0.08, 0.16), 400), expanded_db(400, 140e3), 0.3);
  CHECK_NEAR(level_db(played.right.between(0.08, 0.16), 1000), expanded_db(1000, 50e3), 0.3);
  CHECK_RANGE(played.left.between(0.08, 0.16).sinad_db(400), 35, 200);
  CHECK_RANGE(played.right.between(0.08, 0.16).sinad_db(1000), 45, 200);
}

ATV_TEST(beta_heads_that_are_off_tune_do_not_buzz) {
  // Left as it is, a step of 2 kHz would come out at -75 dBFS.
  const Played played = play_tape("betamax-hifi", {{1.38e6, 400, 0, 0.025, 0.2, 152e3}});
  CHECK_RANGE(in_db(std::abs(played.left.between(0.1, 0.1667).tone(29.97))), -300, -95);
  CHECK_RANGE(played.left.rms(), 1e-12, 1);
}

// SPDX-License-Identifier: LGPL-2.1-or-later
// tdmexpand: its filters, its corrections for a circuit, and its manners as an element.
#include <atomic>
#include <complex>
#include <numbers>
#include <random>
#include <thread>

#include "base/caps.h"
#include "support/harness.h"
#include "support/pipeline.h"
#include "support/suite.h"
#include "support/targets.h"
#include "tdm/expander.h"

using namespace atv;
using namespace atv::test;
using std::numbers::pi;

namespace {

constexpr std::array kFormats{kCompressed32, kCompressed43, kCompressed54};
constexpr double kBlanking = 16384;
constexpr double kRange = 54016 - kBlanking;

std::vector<RasterImage> bars(int frames, const std::string& options = "",
                              const RasterFormat& format = kCompressed43) {
  return encode_scene("tdmcompress " + options, format, colour_bars, frames);
}

std::span<std::uint16_t> samples_of(RasterImage& raster) {
  const RasterView view = raster.view();
  return {view.data, static_cast<std::size_t>(view.width) * view.height};
}

// Levels are 0 at blanking and 1 at white.
RasterImage changed(RasterImage raster,
                    const std::function<double(double level, int index)>& change) {
  int index = 0;
  for (std::uint16_t& sample : samples_of(raster)) {
    const double level = change((sample - kBlanking) / kRange, index++);
    sample = std::lround(std::clamp(kBlanking + kRange * level, 0.0, 65535.0));
  }
  return raster;
}

RasterImage filtered(RasterImage raster, const std::vector<double>& taps) {
  const auto samples = samples_of(raster);
  const int count = static_cast<int>(samples.size());
  const int first = count - static_cast<int>(taps.size()) / 2;
  return changed(raster, [&](double, int index) {
    double sum = 0;
    for (int tap = 0; tap < std::ssize(taps); ++tap)
      sum += taps[tap] * samples[(index + first + tap) % count];
    return (sum - kBlanking) / kRange;
  });
}

// A Hann-windowed low-pass, cut off at so many cycles a sample.
std::vector<double> circuit_taps(double cutoff, double delay_samples) {
  std::vector<double> taps;
  double sum = 0;
  for (int x = -16; x <= 16; ++x) {
    const double t = x + delay_samples + 1e-9;
    const double window = std::abs(t) < 10 ? 1 + std::cos(pi * t / 10) : 0;
    sum += taps.emplace_back(window * std::sin(2 * pi * cutoff * t) / t);
  }
  for (double& tap : taps) tap /= sum;
  return taps;
}

RasterImage noisy(const RasterImage& raster, double snr_db, unsigned seed) {
  const double peak = std::sqrt(3.0) * std::pow(10, -snr_db / 20);
  const auto noise = random_values<float>(raster.view().width * 625, -peak, peak, seed);
  return changed(raster, [&](double level, int index) { return level + noise[index]; });
}

void wreck_line(RasterImage& raster, int line, double low, double high) {
  std::ranges::copy(random_values<std::uint16_t>(raster.view().width, low, high, line),
                    raster.view().line(line).begin());
}

class Receiver : public Harness {
 public:
  explicit Receiver(const std::string& options = "") : Harness("tdmexpand " + options) {}

  Picture expand(const RasterImage& raster) {
    push_raster(*find_raster_format(raster.view().width, 625, kRate625), raster);
    return pull_picture();
  }

  StructurePtr stats() const {
    GstStructure* structure = nullptr;
    g_object_get(element(), "stats", &structure, nullptr);
    return StructurePtr(structure);
  }

  double stat(const char* name) const {
    const StructurePtr all = stats();
    const GValue* value = gst_structure_get_value(all.get(), name);
    return G_VALUE_HOLDS_DOUBLE(value) ? g_value_get_double(value)
                                       : static_cast<double>(g_value_get_uint64(value));
  }
};

Ycc waves(int x, int row) {
  return {0.5 + 0.3 * std::sin(x * 0.7 + row * 0.2), 0.2 * std::sin(x * 0.11 + row * 0.05),
          0.2 * std::cos(x * 0.07 - row * 0.04)};
}

}  // namespace

ATV_TEST(post_filters_have_the_papers_impulse_responses) {
  // From three field lines above the one that was sent to three below.
  const std::pair<std::string, std::array<double, 7>> filters[] = {
      {"repeat", {0, 0, 0, 1, 1, 0, 0}},
      {"linear", {0, 0, 0.5, 1, 0.5, 0, 0}},
      {"seven-line", {-0.046, 0, 0.546, 1, 0.546, 0, -0.046}}};
  RasterImage raster = encode_scene("tdmcompress", kCompressed32, flat({0.5, 0, 0}), 1)[0];
  for (const int line : {101, 402}) {
    std::ranges::fill(raster.view().line(line).subspan(204, 354), kBlanking + 0.9 * kRange);
  }

  for (const auto& [name, response] : filters) {
    const Picture picture = Receiver("post-filter=" + name).expand(raster);
    for (int n = -3; n <= 3; ++n) {
      CHECK_NEAR(picture.at(360, 2 * (101 - 23 + n))[1], 0.4 * response[n + 3], 0.001);
      CHECK_NEAR(picture.at(360, 2 * (101 - 23 + n))[2], 0, 0.001);
      CHECK_NEAR(picture.at(360, 2 * (402 - 336 + n) + 1)[2], 0.4 * response[n + 3], 0.001);
    }
  }
}

ATV_TEST(every_ratio_returns_the_picture_in_every_format) {
  for (const RasterFormat& format : kFormats) {
    const RasterImage raster = encode_scene("tdmcompress", format, waves, 1)[0];
    // The test's own reader takes the nearest sample of subsampled colour.
    for (const auto& [name, least_db] :
         {std::pair{"Y444_10LE", 58}, {"I422_10LE", 40}, {"Y42B", 40}, {"I420", 38}}) {
      const Context context(std::string(format.name) + " " + name);
      Receiver receiver;
      receiver.set_output_caps(std::string("video/x-raw,format=") + name);
      CHECK_AT_LEAST(receiver.expand(raster).psnr_db(waves), least_db);
    }
  }
}

ATV_TEST(the_picture_reaches_its_edges_and_the_rest_is_black) {
  const Ycc colour{0.6, 0.2, -0.3};
  for (const RasterFormat& format : kFormats) {
    const Picture picture =
        Receiver().expand(encode_scene("tdmcompress", format, flat(colour), 1)[0]);
    for (const int row : {0, 1, 2, 3, 573, 574, 575}) {
      for (int component = 0; component < 3; ++component) {
        for (const int x : {6, 713})
          CHECK_NEAR(picture.at(x, row)[component], colour[component], 0.001);
        for (const int x : {5, 714}) CHECK_NEAR(picture.at(x, row)[component], 0, 0.001);
      }
    }
  }
}

ATV_TEST(with_reset_the_alias_stands_still_and_peaks_as_in_the_papers_figure_2) {
  using std::numbers::pi;
  // A quarter of a turn a field line is its own alias in a field, so the wave lies just beside it.
  constexpr double kRadiansALine = pi / 2 + pi / 64, kSize = 0.3;
  constexpr int kFirstRow = 32, kRows = 512;
  const auto standing_alias = [](const std::string& alternation) {
    Harness chain("tdmcompress pre-filter=seven-line alternation=" + alternation + " ! tdmexpand");
    std::array<std::complex<double>, 2> aliases{};
    for (int frame = 0; frame < 2; ++frame) {
      chain.push_picture(kCompressed32, [](int, int row) {
        return Ycc{0.5, kSize * std::cos(kRadiansALine * row / 2), 0};
      });
      const Picture picture = chain.pull_picture();
      for (int row = kFirstRow; row < kFirstRow + kRows; ++row) {
        for (int side = 0; side < 2; ++side) {
          aliases[side] += picture.at(360, row)[1] *
                           std::polar(1.0, (kRadiansALine + (side == 0 ? pi : -pi)) * row / 2);
        }
      }
    }
    return (std::abs(aliases[0]) + std::abs(aliases[1])) / (kRows * kSize);
  };
  CHECK_NEAR(standing_alias("reset"), 0.534992, 0.008);
  CHECK_NEAR(standing_alias("continuous"), 0, 0.003);
}

ATV_TEST(gain_and_offset_are_corrected_in_the_frame_that_brings_them) {
  const RasterImage raster = bars(1, "alternation=reset")[0];
  Receiver receiver;
  for (const auto& circuit : {std::array{1.0, 0.0}, {0.5, 0.2}, {1.2, 0.08}, {0.8, -0.05}}) {
    const auto received =
        changed(raster, [&](double level, int) { return circuit[0] * level + circuit[1]; });
    CHECK_AT_MOST(receiver.expand(received).bar_error_codes(), 0.25);
    CHECK_NEAR(receiver.stat("gain"), circuit[0], 0.001);
    CHECK_NEAR(receiver.stat("offset"), 700 * circuit[1], 0.5);
  }
  CHECK(std::string(gst_structure_get_string(receiver.stats().get(), "alternation")) == "reset");
}

ATV_TEST(hum_and_curvature_put_no_colour_on_grey) {
  const RasterImage grey = encode_scene("tdmcompress", kCompressed43, flat({0.5, 0, 0}), 1)[0];
  const Picture picture = Receiver().expand(changed(grey, [](double level, int index) {
    return level - 0.2 * level * std::max(level, 0.0) + 0.06 +
           0.05 * std::sin(4 * pi * index / (1152 * 625));
  }));
  for (int row = 0; row < 560; ++row) {
    for (const int component : {1, 2}) CHECK_NEAR(224 * picture.at(360, row)[component], 0, 0.5);
  }
}

ATV_TEST(colour_crosses_a_narrow_noisy_link_and_stays_steady) {
  const RasterImage narrow = filtered(bars(1, "alternation=reset")[0], circuit_taps(3.5 / 18, 0));
  Receiver receiver;
  double gain = 0;
  for (int frame = 0; frame < 12; ++frame) {
    const Picture picture = receiver.expand(noisy(narrow, 26, frame));
    if (frame >= 8) {
      CHECK_AT_MOST(picture.bar_error_codes(), 1.5);
      CHECK_NEAR(receiver.stat("gain"), gain, 0.002);
    }
    gain = receiver.stat("gain");
  }
  CHECK_EQ(receiver.stat("damaged-references"), 0);
}

ATV_TEST(a_displaced_signal_is_put_back) {
  for (const RasterFormat& format : kFormats) {
    const RasterImage raster = encode_scene("tdmcompress", format, waves, 1)[0];
    for (const double ns : {-300.0, 75.0, 300.0}) {
      const Context context(std::string(format.name) + " " + std::to_string(ns));
      Receiver receiver;
      receiver.set_output_caps("video/x-raw,format=Y444_10LE");
      const auto taps = circuit_taps(0.45, ns * format.samples_per_us() / 1000);
      CHECK_AT_LEAST(receiver.expand(filtered(raster, taps)).psnr_db(waves), 45);
      CHECK_NEAR(receiver.stat("delay"), ns, 3);
    }
  }
}

ATV_TEST(sequence_and_gain_are_kept_through_damaged_reference_lines) {
  for (const std::string alternation : {"continuous", "reset"}) {
    const auto clean = bars(8, "alternation=" + alternation);
    Receiver receiver;
    // Joined late and with other timestamps, so that only the signal tells the sequence.
    for (int frame = 1; frame < 8; ++frame) {
      const Context context(alternation + " " + std::to_string(frame));
      RasterImage raster = changed(clean[frame], [](double level, int) { return 0.8 * level; });
      if (frame <= 5)
        wreck_line(raster, 22, frame == 3 ? kBlanking : 0, frame == 3 ? kBlanking + 1 : 65535);
      if (frame >= 2 && frame <= 6) wreck_line(raster, 335, 0, 65535);
      CHECK_AT_MOST(receiver.expand(raster).bar_error_codes(), 0.25);
    }
    CHECK_EQ(receiver.stat("damaged-references"), 10);
    CHECK_EQ(receiver.stat("frames"), 7);
  }
}

ATV_TEST(one_plausible_but_wrong_reference_line_is_outvoted) {
  for (const int line : {22, 335}) {
    auto rasters = bars(2);
    const RasterImage other = changed(rasters[0], [](double level, int) { return 0.7 * level; });
    std::ranges::copy(other.view().line(line), rasters[1].view().line(line).begin());
    Receiver receiver;
    receiver.expand(rasters[0]);
    CHECK_AT_MOST(receiver.expand(rasters[1]).bar_error_codes(), 0.25);
  }
}

ATV_TEST(lost_frames_are_counted_by_their_timestamps) {
  auto rasters = bars(3);
  for (const int line : {22, 335}) wreck_line(rasters[2], line, 0, 65535);
  Receiver receiver;
  receiver.skip_to_frame(90'000'001);
  receiver.expand(rasters[0]);
  BufferPtr late = at_frame(make_raster_buffer(rasters[2], 24), 90'000'003, kRate625);
  GST_BUFFER_FLAG_SET(late.get(), GST_BUFFER_FLAG_DISCONT);
  CHECK_EQ(receiver.push(std::move(late)), GST_FLOW_OK);

  const BufferPtr picture = receiver.pull();
  CHECK(GST_BUFFER_IS_DISCONT(picture.get()));
  CHECK(GST_BUFFER_PTS(picture.get()) == GstClockTime{90'000'003} * 40 * GST_MSECOND);
  CHECK_AT_MOST(Picture(picture.get(), receiver.output_caps().get()).bar_error_codes(), 0.25);
}

ATV_TEST(a_splice_is_followed_at_once) {
  const auto rasters = bars(2);
  Receiver receiver;
  for (const int frame : {0, 0, 1, 1})
    CHECK_AT_MOST(receiver.expand(rasters[frame]).bar_error_codes(), 0.25);
}

ATV_TEST(a_flush_or_a_restart_forgets_the_circuit) {
  const RasterImage weak = changed(bars(1)[0], [](double level, int) { return level / 2; });
  RasterImage unmarked = bars(1)[0];
  for (const int line : {22, 335}) wreck_line(unmarked, line, 0, 65535);

  Receiver receiver;
  receiver.expand(weak);
  receiver.flush();
  receiver.skip_to_frame(0);
  CHECK_AT_MOST(receiver.expand(unmarked).bar_error_codes(), 0.25);
  receiver.expand(weak);
  receiver.restart();
  CHECK_AT_MOST(receiver.expand(unmarked).bar_error_codes(), 0.25);
  CHECK_EQ(receiver.stat("frames"), 1);
}

ATV_TEST(any_samples_give_a_picture) {
  for (const RasterFormat& format : kFormats) {
    Receiver receiver;
    for (const auto& [low, high] : {std::array{0.0, 65535.0}, {0, 0.5}, {65535, 65535.5}}) {
      RasterImage raster(format.width, 625);
      for (int line = 1; line <= 625; ++line) wreck_line(raster, line, low, high);
      CHECK_EQ(receiver.expand(raster).height(), 576);
    }
    CHECK_EQ(receiver.stat("damaged-references"), 6);
  }
}

ATV_TEST(simd_targets_agree_within_a_code) {
  const RasterImage raster =
      filtered(encode_scene("tdmcompress", kCompressed43, waves, 1)[0], circuit_taps(0.45, 1.3));
  std::vector<std::uint8_t> first;
  for_each_simd_target([&] {
    std::vector<std::uint8_t> bytes(std::size_t{3} * 720 * 576);
    PicturePlanes planes;
    for (std::size_t n = 0; n < 3; ++n) planes[n] = {&bytes[n * 720 * 576], 720, 720, 576};
    ReferenceTracker tracker;
    Expander(kCompressed43, {.bits = 8, .chroma_step_x = 1})
        .decode(raster.view(), 0, PostFilter::kSevenLine, tracker, planes);
    if (first.empty()) first = bytes;
    CHECK(std::ranges::equal(first, bytes, [](int a, int b) { return std::abs(a - b) <= 1; }));
  });
}

ATV_TEST(other_rasters_are_refused) {
  Receiver receiver;
  receiver.set_input_caps(raster_caps_text(kPal));
  CHECK_EQ(receiver.push(make_raster_buffer(RasterImage(1135, 625))), GST_FLOW_NOT_NEGOTIATED);
}

ATV_TEST(properties_change_in_mid_stream_from_another_thread) {
  Harness sender("tdmcompress");
  Receiver receiver;
  const auto relay = [&] {
    sender.push_picture(kPal, colour_bars);
    const RasterImage raster = sender.pull_raster();
    CHECK_AT_MOST(receiver.expand(raster).bar_error_codes(), 0.25);
    return raster.view().width;
  };
  CHECK_EQ(relay(), 1296);
  sender.set("channel-bandwidth", "3500000");
  CHECK_EQ(relay(), 1152);
  sender.set("ratio", "5:4");
  CHECK_EQ(relay(), 1080);

  std::atomic<bool> done = false;
  std::thread user([&] {
    for (int n = 0; !done; ++n) {
      g_object_set(sender.element(), "alternation", n % 2, "pre-filter", n % 5, nullptr);
      g_object_set(receiver.element(), "post-filter", n % 3, nullptr);
      receiver.stats();
      g_usleep(200);
    }
  });
  for (int frame = 0; frame < 6; ++frame) relay();
  done = true;
  user.join();
}

ATV_TEST(a_seek_through_both_elements_lands_on_the_frame) {
  Pipeline pipeline(
      "videotestsrc pattern=smpte75 ! tdmcompress channel-bandwidth=3500000 ! tdmexpand ! fakesink "
      "name=sink");
  const auto& received = pipeline.record("sink");
  pipeline.set_state(GST_STATE_PAUSED);
  pipeline.seek(1000 * GST_MSECOND, 1120 * GST_MSECOND);
  CHECK(pipeline.run().empty());
  CHECK_EQ(received.size(), 3);
  CHECK_EQ(GST_BUFFER_PTS(received[0].buffer.get()), GST_SECOND);
}

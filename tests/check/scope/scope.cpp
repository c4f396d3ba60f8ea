// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbsscope: where the trace falls against its graticule, and how bright it is.
#include "scope/scope.h"

#include "base/caps.h"
#include "base/frame.h"
#include "studio/signals.h"
#include "support/recordings.h"
#include "support/targets.h"

using namespace atv;
using namespace atv::test;

namespace {

class Screen {
 public:
  Screen(BufferPtr buffer, const GstCaps* caps)
      : frame_(std::move(buffer), video_info_of(caps), GST_MAP_READ) {}

  int width() const { return GST_VIDEO_FRAME_WIDTH(frame_.video_frame()); }
  int height() const { return GST_VIDEO_FRAME_HEIGHT(frame_.video_frame()); }
  // The trace is green and the graticule amber.
  int trace(int x, int y) const {
    return std::max(0, byte(x, y, 0) + byte(x, y, 1) - byte(x, y, 2) - 20);
  }
  int lamp(int x, int y) const { return byte(x, y, 2) > byte(x, y, 1) ? byte(x, y, 2) : 0; }

  int brightest(double x, double y, int (Screen::*light)(int, int) const = &Screen::trace,
                int reach = 1) const {
    int most = 0;
    for (int down = -reach; down <= reach; ++down) {
      for (int across = -reach; across <= reach; ++across) {
        most = std::max(most, (this->*light)(x + across, y + down));
      }
    }
    return most;
  }

 private:
  int byte(int x, int y, int index) const { return frame_.planes()[2].row(y)[4 * x + index]; }

  Frame frame_;
};

Screen next_screen(Harness& harness, const RasterFormat& format, const RasterImage& raster) {
  harness.push_raster(format, raster);
  BufferPtr buffer = harness.pull();
  return {std::move(buffer), harness.output_caps().get()};
}

Screen show(const std::string& properties, const RasterFormat& format, const RasterImage& raster) {
  Harness harness("cvbsscope " + properties);
  return next_screen(harness, format, raster);
}

ScopeLayout layout_of(const RasterFormat& format, const ScopeOptions& options = {}) {
  return {format, options, 768, 576};
}

constexpr int kLit = 60;

int trace_at(const Screen& screen, const ScopeLayout& layout, double us, double mv) {
  return screen.brightest(layout.x_of_us(us), layout.y_of_mv(mv));
}

int vector_at(const Screen& screen, const ScopeLayout& layout, double amplitude, double degrees,
              int (Screen::*light)(int, int) const = &Screen::trace) {
  const auto place = std::polar(amplitude * layout.pixels_per_chroma, degrees * M_PI / 180);
  return screen.brightest(layout.centre_x + place.real(), layout.centre_y - place.imag(), light);
}

}  // namespace

ATV_TEST(a_line_sweep_shows_levels_at_their_times) {
  for (const RasterFormat& format : {kNtsc, kPal, kWide525}) {
    const Screen screen = show("", format, test_signal("pattern=pulse-and-bar", format)[0]);
    const ScopeLayout layout = layout_of(format);
    const double white_mv = format.lines() == 525 ? 714.3 : 700;
    CHECK_AT_LEAST(trace_at(screen, layout, 2, white_mv - 1000), 200);
    CHECK_AT_LEAST(trace_at(screen, layout, 29, 0), 200);
    CHECK_AT_LEAST(trace_at(screen, layout, 45, white_mv), 200);
    CHECK_EQ(trace_at(screen, layout, 45, white_mv - 25), 0);
    CHECK_EQ(trace_at(screen, layout, 29, white_mv), 0);
    // The beam rests on the bar, and only passes through its edge.
    CHECK_RANGE(trace_at(screen, layout, 32, 350), 10, 120);
  }
}

ATV_TEST(brightness_follows_dwell) {
  RasterImage raster(1135, 625, 16384);
  for (int line = 1; line <= 44; ++line) {
    std::ranges::fill(raster.view().line(line), line <= 4 ? 54016 : 35200);
  }
  const ScopeLayout layout = layout_of(kPal);
  const Screen screen = show("", kPal, raster);
  const int few = trace_at(screen, layout, 33, 700);
  const int some = trace_at(screen, layout, 33, 350);
  CHECK(kLit < few && few + 40 < some && some + 20 < trace_at(screen, layout, 33, 0));
  CHECK_AT_LEAST(trace_at(show("intensity=8", kPal, raster), layout, 33, 700), few + 40);
}

ATV_TEST(the_graticule_is_in_ire_or_millivolts) {
  const RasterImage raster(910, 525, 0);
  const ScopeLayout layout = layout_of(kNtsc);
  const auto ruled = [&](const Screen& screen, double mv) {
    return screen.brightest(layout.x_of_us(33), layout.y_of_mv(mv), &Screen::lamp) > 30;
  };
  const Screen ire = show("", kNtsc, raster);
  const Screen mv = show("graticule=mv", kNtsc, raster);
  CHECK(ruled(ire, 60 * kMvPerIre) && !ruled(ire, 400));
  CHECK(ruled(mv, 400) && !ruled(mv, 60 * kMvPerIre));
}

ATV_TEST(a_line_can_be_selected_alone_or_with_the_next) {
  const RasterImage raster = test_signal("pattern=black test-lines=true", kPal)[0];
  CHECK_AT_LEAST(trace_at(show("line=17", kPal, raster), layout_of(kPal), 17, 700), 200);
  CHECK_EQ(trace_at(show("line=17", kPal, raster), layout_of(kPal), 17, 0), 0);
  CHECK_EQ(trace_at(show("line=16", kPal, raster), layout_of(kPal), 17, 700), 0);

  const Screen both = show("line=17 sweep=two-line", kPal, raster);
  const ScopeLayout layout = layout_of(kPal, {.sweep = Sweep::kTwoLine});
  CHECK_AT_LEAST(trace_at(both, layout, 17, 700), 200);
  CHECK_AT_LEAST(trace_at(both, layout, 64 + 14, 560), 200);
}

ATV_TEST(field_sweeps_show_the_square_wave) {
  const RasterImage raster = test_signal("pattern=field-square-wave", kPal)[0];
  const Screen one = show("sweep=field", kPal, raster);
  const ScopeLayout layout = layout_of(kPal, {.sweep = Sweep::kField});
  CHECK_AT_LEAST(trace_at(one, layout, 10000, 700), 200);
  CHECK_EQ(trace_at(one, layout, 3000, 700), 0);

  const Screen two = show("sweep=two-field", kPal, raster);
  const ScopeLayout wide = layout_of(kPal, {.sweep = Sweep::kTwoField});
  CHECK_AT_LEAST(trace_at(two, wide, 30000, 700), 200);
  CHECK_EQ(trace_at(two, wide, 22000, 700), 0);

  // Only in field 2 does a broad pulse start half a line before a line.
  const ScopeLayout near = layout_of(kPal, {.sweep = Sweep::kField, .magnification = 25});
  CHECK_AT_LEAST(
      trace_at(show("sweep=field magnification=25 line=320", kPal, raster), near, 15, -300), 200);
  CHECK_EQ(trace_at(show("sweep=field magnification=25 line=1", kPal, raster), near, 15, 0), 0);
}

ATV_TEST(magnification_resolves_pulses_182_ns_apart) {
  RasterImage raster = test_signal("", kPal)[0];
  for (int x = 0; x < 80; ++x) {
    const double slots = (kPal.time_us(x) - 0.53) / 0.182;
    if (slots > -1 && slots < 21)
      raster.view().line(50)[x] += 53760 * std::pow(std::cos(M_PI / 2 * slots), 2);
  }
  const Screen screen = show("magnification=10 line=50", kPal, raster);
  const ScopeLayout layout = layout_of(kPal, {.magnification = 10});
  for (int slot = 2; slot < 20; ++slot) {
    CHECK((trace_at(screen, layout, 0.53 + 0.182 * slot, 690) > kLit) == (slot % 2 == 0));
  }
}

ATV_TEST(gain_position_and_low_pass_move_the_view) {
  const RasterImage raster = test_signal("pattern=modulated-staircase", kPal)[0];
  const ScopeOptions options{.gain = 5, .centre_mv = 600, .magnification = 4, .position = 1};
  const std::string properties = "gain=5 centre=600 magnification=4 position=1";
  const ScopeLayout layout = layout_of(kPal, options);
  CHECK_AT_LEAST(trace_at(show(properties, kPal, raster), layout, 56, 640), 10);
  const Screen luma = show(properties + " low-pass=true", kPal, raster);
  CHECK_EQ(trace_at(luma, layout, 56, 640), 0);
  CHECK_AT_LEAST(trace_at(luma, layout, 56, 700), 200);
}

ATV_TEST(the_lowest_and_highest_codes_are_placed_from_any_view) {
  const Levels& levels = kNtsc.levels();
  for (const int code : {0, 65535}) {
    const double mv = (code - levels.blanking) / levels.codes_per_mv();
    for (const int centre_mv : {-400, 1000}) {
      const Context context(std::to_string(code) + " from " + std::to_string(centre_mv));
      const Screen screen = show("gain=0.25 centre=" + std::to_string(centre_mv), kNtsc,
                                 RasterImage(kNtsc.width, kNtsc.lines(), code));
      const ScopeLayout layout = layout_of(kNtsc, {.gain = 0.25, .centre_mv = 1.0 * centre_mv});
      CHECK_AT_LEAST(trace_at(screen, layout, 30, mv), 200);
    }
  }
}

ATV_TEST(ntsc_bars_and_burst_fall_on_their_targets) {
  const ScopeLayout layout = layout_of(kNtsc);
  const Screen empty = show("mode=vector", kNtsc, RasterImage(910, 525, 15360));
  for (const RasterImage& raster : test_signal("", kNtsc, 2)) {
    const Screen screen = show("mode=vector", kNtsc, raster);
    for (const auto& [amplitude, degrees] : {std::pair{0.3105, 167.1},
                                             {0.4385, 283.5},
                                             {0.4095, 240.7},
                                             {0.4095, 60.7},
                                             {0.4385, 103.5},
                                             {0.3105, 347.1}}) {
      CHECK_AT_LEAST(vector_at(screen, layout, amplitude, degrees), 250);
      CHECK_AT_LEAST(vector_at(empty, layout, 1.05 * amplitude, degrees, &Screen::lamp), 100);
      CHECK_EQ(vector_at(screen, layout, 1.1 * amplitude, degrees), 0);
    }
    CHECK_AT_LEAST(vector_at(screen, layout, 0.2, 180), 250);
  }
}

ATV_TEST(both_pal_phases_are_drawn) {
  const ScopeLayout layout = layout_of(kPal);
  for (const RasterImage& raster : test_signal("", kPal, 4)) {
    const Screen screen = show("mode=vector", kPal, raster);
    for (const int sign : {1, -1}) {
      CHECK_AT_LEAST(vector_at(screen, layout, 0.4743, sign * 103.5), 250);
      CHECK_AT_LEAST(vector_at(screen, layout, 150 / 700.0, sign * 135), 200);
    }
  }
  const Screen one = show("mode=vector line=101", kPal, test_signal("", kPal)[0]);
  CHECK_AT_LEAST(vector_at(one, layout, 0.4743, 103.5), 250);
  CHECK_EQ(vector_at(one, layout, 0.4743, -103.5), 0);
}

ATV_TEST(size_raster_and_controls_change_in_mid_stream) {
  Harness harness("cvbsscope");
  harness.set_output_caps("video/x-raw,width=320");
  CHECK_EQ(next_screen(harness, kNtsc, test_signal("", kNtsc)[0]).height(), 240);

  // Random samples, with the controls at their ends.
  RasterImage noise(1135, 625);
  std::ranges::copy(random_values<std::uint16_t>(1135 * 625, 0, 65535), noise.view().data);
  harness.set_output_caps("video/x-raw,width=161,height=120");
  for (const auto& [property, value] : {std::pair{"gain", "20"},
                                        {"sweep", "two-field"},
                                        {"magnification", "100"},
                                        {"position", "1"},
                                        {"sweep", "two-line"},
                                        {"line", "625"},
                                        {"mode", "vector"},
                                        {"line", "0"}}) {
    harness.set(property, value);
    CHECK_EQ(next_screen(harness, kPal, noise).width(), 161);
  }

  harness.restart();
  harness.set("gain", "1");
  const Screen monochrome = next_screen(harness, kWide525, test_signal("", kWide525)[0]);
  CHECK_AT_LEAST(monochrome.brightest(80, 60), 200);
}

ATV_TEST(the_vectorscope_shows_the_hybrids_and_refuses_secam) {
  const ScopeLayout layout = layout_of(kNtsc, {.mode = ScopeMode::kVector});
  const double red = 0.925 * 0.474;
  for (const std::string colour : {"pal-60", "ntsc-443"}) {
    const Screen screen = show("mode=vector", kNtsc, test_signal("colour=" + colour, kNtsc, 1)[0]);
    CHECK_AT_LEAST(vector_at(screen, layout, red, 103.5), kLit);
    CHECK((vector_at(screen, layout, red, -103.5) > kLit) == (colour == "pal-60"));
  }

  Harness harness("cvbsscope mode=vector");
  const Screen screen =
      next_screen(harness, kPal, recorded_rasters("secam.raster.gz", 1135, 625)[0]);
  CHECK_CONTAINS(harness.pop_warnings(), "SECAM");
  for (int percent = 5; percent < 50; ++percent)
    CHECK_EQ(vector_at(screen, layout, percent / 100.0, 40), 0);
}

ATV_TEST(y_c_is_shown_as_its_sum) {
  const Screen screen =
      show("mode=vector", kNtsc, recorded_rasters("ntsc-yc.raster.gz", 910, 1050)[0]);
  CHECK_AT_LEAST(
      vector_at(screen, layout_of(kNtsc, {.mode = ScopeMode::kVector}), 0.925 * 0.474, 103.5),
      kLit);
}

// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbsswitch's effects, against MIL-STD-188-318, appendix D, 20.1.
#include <gst/controller/gstdirectcontrolbinding.h>
#include <gst/controller/gstinterpolationcontrolsource.h>

#include <numbers>

#include "signals.h"
#include "support/targets.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr std::array kPatterns{"horizontal",       "vertical",       "diagonal", "corner",
                               "horizontal-split", "vertical-split", "box",      "diamond",
                               "circle",           "cross"};

// Input 0 is `from`, and input 1 is `to`.
std::string switcher(const RasterFormat& format, const std::string& properties,
                     const std::string& from, const std::string& to, int frames) {
  const std::string source = "cvbstestsrc num-buffers=" + std::to_string(frames) + " pattern=";
  const std::string caps = " ! " + raster_caps_text(format);
  return source + from + caps + " ! s.sink_0 " + source + to + caps +
         " ! s.sink_1 cvbsswitch name=s next-input=1 " + properties;
}

Rasters mixed(const RasterFormat& format, const std::string& properties,
              const std::string& from = "black", const std::string& to = "bars", int frames = 1) {
  return run_to_rasters(switcher(format, properties, from, to, frames), format);
}

// A wipe from black to white, which shows the key itself.
class Key {
 public:
  explicit Key(const std::string& properties, const std::string& encoder = "palenc")
      : raster_(run_to_rasters(field("black", encoder) + "sink_0 " + field("white", encoder) +
                                   "sink_1 cvbsswitch name=s transition=wipe next-input=1 " +
                                   properties,
                               kPal)
                    .at(0)) {}

  double at(double pixel, int row) const {
    const auto code = raster_.view().line(
        kScan625.line_of_row(row))[std::lround(kPal.column_at(kScan625.pixel_us(pixel)))];
    return (code - kScan625.levels.black) / kScan625.levels.white_codes();
  }

  // In pixels and in rows.
  double width(int row) const {
    double sum = 0;
    for (int quarter = 0; quarter < 4 * kPictureWidth; ++quarter) sum += at(quarter / 4.0, row) / 4;
    return sum;
  }
  double height(double pixel) const {
    double sum = 0;
    for (int row = 0; row < kScan625.picture_rows; ++row) sum += at(pixel, row);
    return sum;
  }

  // A character for each of 5 by 3 places, row by row.
  std::string sketch() const {
    std::string text;
    for (const int row : {60, 288, 516}) {
      for (const int pixel : {40, 200, 360, 520, 680}) text += at(pixel, row) > 0.5 ? '#' : '.';
      text += ' ';
    }
    return text;
  }

 private:
  static std::string field(const std::string& colour, const std::string& encoder) {
    return "videotestsrc num-buffers=1 pattern=" + colour +
           " ! video/x-raw,width=720,height=576,pixel-aspect-ratio=12/11,framerate=25/1 ! " +
           encoder + " ! s.";
  }

  RasterImage raster_;
};

// PAL's picture heights, in pixels.
constexpr double kPixels = 576 * 11 / 12.0;

int largest_difference(const RasterFormat& format, const RasterImage& one, const RasterImage& other,
                       double from_us, double to_us) {
  int largest = 0;
  for (int row = 0; row < format.scan->picture_rows; ++row) {
    const int line = format.scan->line_of_row(row);
    for (int column = format.first_column_from(from_us); column < format.first_column_from(to_us);
         ++column) {
      largest = std::max(largest,
                         std::abs(one.view().line(line)[column] - other.view().line(line)[column]));
    }
  }
  return largest;
}

}  // namespace

ATV_TEST(each_pattern_has_its_shape) {
  const std::array sketches{"##... ##... ##... ", "##### ..... ..... ", "###.. ##... #.... ",
                            "##... ..... ..... ", ".###. .###. .###. ", "..... ##### ..... ",
                            "..... .###. ..... ", "..#.. .###. ..#.. ", "..... .###. ..... ",
                            "..#.. ##### ..#.. "};
  for (std::size_t n = 0; n < kPatterns.size(); ++n) {
    const Context context(kPatterns[n]);
    CHECK_CONTAINS(Key(std::string("lever=0.46 wipe-pattern=") + kPatterns[n]).sketch(),
                   sketches[n]);
  }
  CHECK_CONTAINS(Key("lever=0.46 wipe-reverse=true").sketch(), "...## ...## ...## ");
}

ATV_TEST(the_edge_moves_in_proportion_and_a_circle_is_round) {
  const Key quarter("lever=0.25"), half("lever=0.5"), more("lever=0.75");
  const auto edge = [](const Key& key) {
    double pixel = 100;
    while (key.at(pixel, 300) > 0.5) pixel += 0.25;
    return pixel;
  };
  CHECK_NEAR(edge(half), 359.5, 1);
  CHECK_NEAR(edge(more) - edge(half), edge(half) - edge(quarter), 1);
  const Key circle("lever=0.3 wipe-pattern=circle"),
      wide("lever=0.3 wipe-pattern=circle", "palenc widescreen=true");
  CHECK_NEAR(circle.width(288) * 12 / 11 / circle.height(360), 1, 0.005);
  CHECK_NEAR(wide.width(288) * 16 / 11 / wide.height(360), 1, 0.005);
}

ATV_TEST(the_ends_of_the_lever_are_pure_and_syncs_and_burst_never_change) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const RasterImage from = test_signal("pattern=multiburst", format)[0],
                      to = test_signal("pattern=bars", format)[0];
    for (const char* pattern : kPatterns) {
      const Context context(pattern);
      const auto at = [&](const char* lever) {
        return mixed(
            format,
            std::string("transition=wipe border-width=0.1 border-colour=0xff00ff softness=0.1 "
                        "modulation-depth=0.2 position-x=0.6 position-y=-1 wipe-pattern=") +
                pattern + " lever=" + lever,
            "multiburst")[0];
      };
      CHECK_EQ(largest_difference(format, at("1e-9"), from, 0, 64), 0);
      CHECK_EQ(largest_difference(format, at("1"), to, 0, 64), 0);
      const RasterImage middle = at("0.5 spotlight-radius=0.2");
      CHECK_EQ(largest_difference(format, middle, from, 0, 8.5), 0);
      CHECK_EQ(Monitor(format, middle).lines_with_wrong_pulses(), 0);
    }
  }
}

// The bars have 75 % red from 43 to 49 µs.
ATV_TEST(colour_is_right_beside_an_edge_and_in_a_border) {
  for (const RasterFormat& format : {kNtsc, kPal}) {
    const Rasters bars = test_signal("pattern=bars", format, 4),
                  full = test_signal("pattern=bars-100", format, 4);
    const Rasters wiped = mixed(format, "transition=wipe lever=0.5", "bars-100", "bars", 4);
    const Rasters bordered =
        mixed(format, "transition=wipe lever=0.5 border-width=0.2 border-colour=0xbf0000", "black",
              "black", 4);
    for (int frame = 0; frame < 4; ++frame) {
      CHECK_EQ(largest_difference(format, wiped[frame], bars[frame], 0, 35.4), 0);
      CHECK_EQ(largest_difference(format, wiped[frame], full[frame], 36.7, 64), 0);
      const Monitor border(format, bordered[frame]), wanted(format, bars[frame]);
      for (const int line : {101, 102, 400}) {
        const auto red = border.chroma_mv(line, 34, 37) / wanted.chroma_mv(line, 44, 47);
        CHECK_NEAR(degrees(red), 0, 1);
        CHECK_NEAR(std::abs(red), 1, 0.01);
      }
    }
  }
}

ATV_TEST(borders_and_soft_edges_have_their_widths) {
  const Key border("lever=0.5 border-width=0.1 border-colour=0x808080");
  for (const auto& [heights, level] :
       {std::pair(-0.056, 1.0), {-0.044, 0.502}, {0.044, 0.502}, {0.056, 0}}) {
    CHECK_NEAR(border.at(359.5 + heights * kPixels, 300), level, 0.003);
  }
  const Key soft("lever=0.5 softness=0.2");
  for (const double heights : {-0.15, -0.05, 0.0, 0.08, 0.15}) {
    CHECK_NEAR(soft.at(359.5 + heights * kPixels, 300), std::clamp(0.5 - heights / 0.2, 0.0, 1.0),
               0.006);
  }
}

ATV_TEST(modulation_is_a_sine_of_the_lines_time_and_the_joystick_moves_the_centre) {
  const Key plain("lever=0.5"), waved("lever=0.5 modulation-depth=0.1 modulation-frequency=5");
  for (int row = 10; row < 570; row += 13) {
    const double fields = (kScan625.line_of_row(row) - 1) / 312.5;
    CHECK_NEAR(waved.width(row) - plain.width(row),
               0.1 * kPixels * std::sin(2 * std::numbers::pi * 5 * fields), 1);
  }
  const Key moved("lever=0.1 wipe-pattern=circle position-x=0.5 position-y=-0.5");
  CHECK_NEAR(moved.height(539.5 - 30), moved.height(539.5 + 30), 1);
  CHECK_NEAR(moved.width(143 - 30), moved.width(144 + 30), 0.1);
  CHECK_AT_LEAST(moved.width(143), 100);
}

ATV_TEST(the_spotlight_dims_all_but_its_circle) {
  const Key spot("lever=1 spotlight-radius=0.25 spotlight-surround=0.4 position-x=-0.5");
  for (const auto& [heights, level] :
       {std::pair(0.0, 1.0), {0.24, 1}, {-0.24, 1}, {0.26, 0.4}, {0.9, 0.4}}) {
    CHECK_NEAR(spot.at(179.5 + heights * kPixels, 288), level, 0.002);
  }
  const Rasters lit = mixed(kNtsc, "spotlight-radius=0.1", "bars"),
                plain = test_signal("pattern=bars", kNtsc);
  const Monitor dim(kNtsc, lit[0]), bars(kNtsc, plain[0]);
  CHECK_NEAR(std::abs(dim.chroma_mv(50, 44, 47) / bars.chroma_mv(50, 44, 47) - 0.5), 0, 0.002);
  CHECK_NEAR(dim.level_mv(50, 58, 60), bars.level_mv(50, 58, 60), 0.1);
}

ATV_TEST(the_lever_also_dissolves) {
  CHECK_NEAR(Monitor(kPal, mixed(kPal, "transition=dissolve lever=0.3")[0]).level_mv(101, 12, 14),
             210, 0.1);
}

ATV_TEST(a_cut_falls_before_either_field_only_if_asked) {
  const auto fields = [](const std::string& properties) {
    std::string text;
    for (const RasterImage& raster :
         mixed(kPal, "dwell=60000000 " + properties, "black", "bars", 4)) {
      CHECK_EQ(Monitor(kPal, raster).lines_with_wrong_pulses(), 0);
      for (const int line : {24, 310, 336, 622})
        text += Monitor(kPal, raster).level_mv(line, 12, 14) > 350 ? 'W' : '-';
    }
    return text;
  };
  CHECK_CONTAINS(fields("cut-point=field"), "------WWWWWW----");
  CHECK_CONTAINS(fields(""), "--------WWWW----");
}

// Either way, a vertical wipe has passed an eighth more of the picture in each field.
ATV_TEST(a_wipe_moves_in_every_field_by_itself_or_under_a_controller) {
  const auto check_rows = [](const Rasters& rasters, int first_field, int eighths) {
    for (int field = first_field; eighths < 8; ++field, ++eighths) {
      int lit = 0;
      const Monitor monitor(kPal, rasters.at(field / 2));
      for (int row = field % 2; row < 576; row += 2)
        lit += monitor.level_mv(kScan625.line_of_row(row), 12, 14) > 350 ? 2 : 0;
      CHECK_NEAR(lit, 72 * eighths, 4);
    }
  };
  const std::string wipe = "transition=wipe wipe-pattern=vertical";
  check_rows(
      mixed(kPal, wipe + " dwell=160000000 transition-duration=160000000", "black", "bars", 8), 8,
      1);

  Pipeline pipeline(switcher(kPal, wipe, "black", "bars", 4) + " ! fakesink name=end");
  const ObjectPtr<GstControlSource> curve(gst_interpolation_control_source_new());
  g_object_set(curve.get(), "mode", GST_INTERPOLATION_MODE_LINEAR, nullptr);
  gst_timed_value_control_source_set(GST_TIMED_VALUE_CONTROL_SOURCE(curve.get()), 0, 0);
  gst_timed_value_control_source_set(GST_TIMED_VALUE_CONTROL_SOURCE(curve.get()), 160 * GST_MSECOND,
                                     1);
  auto* element = GST_OBJECT(gst_bin_get_by_name(GST_BIN(pipeline.get()), "s"));
  gst_object_add_control_binding(element,
                                 gst_direct_control_binding_new(element, "lever", curve.get()));
  gst_object_unref(element);
  const auto& received = pipeline.record("end");
  CHECK(pipeline.run().empty());
  check_rows(rasters_of(received), 0, 0);
}

ATV_TEST(the_keys_compile) { check_orc_compiles("gst/studio/switch/wipe.orc"); }

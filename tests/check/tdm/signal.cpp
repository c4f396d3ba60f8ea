// SPDX-License-Identifier: LGPL-2.1-or-later
// What tdmcompress sends, against the published layout and the paper's figures.
#include <numbers>

#include "support/bench.h"
#include "support/harness.h"
#include "support/suite.h"
#include "tdm/grade.h"

using namespace atv;
using namespace atv::test;
using std::numbers::pi;

namespace {

struct Layout {
  const char* ratio;
  RasterFormat format;
  int chroma_column, chroma_samples, luma_column;
};

constexpr std::array<Layout, 3> kLayouts{{{"3:2", kCompressed32, 204, 354, 564},
                                          {"4:3", kCompressed43, 181, 236, 423},
                                          {"5:4", kCompressed54, 170, 177, 352}}};

double mv(const RasterImage& raster, int line, int column) {
  return (raster.view().line(line)[column] - 16384) * 700.0 / (54016 - 16384);
}

std::vector<RasterImage> compress(const Layout& layout, const std::string& options,
                                  const Scene& scene, int frames = 1) {
  return encode_scene(std::string("tdmcompress ratio=") + layout.ratio + " " + options,
                      layout.format, scene, frames);
}

int negotiated_width(const std::string& description, const std::string& downstream = "") {
  Harness harness(description);
  if (!downstream.empty()) harness.set_output_caps(downstream);
  harness.push_picture(kPal, flat({0.5, 0, 0}));
  return harness.pull_raster().view().width;
}

}  // namespace

ATV_TEST(bars_lie_in_their_columns_between_standard_syncs) {
  for (const Layout& layout : kLayouts) {
    const Context context(layout.ratio);
    const RasterImage raster = compress(layout, "", colour_bars)[0];
    const Monitor monitor(layout.format, raster);
    CHECK_EQ(monitor.lines_with_wrong_pulses(), 0);
    CHECK_NEAR(monitor.crossing_us(101, 0, -150), 0, 0.005);
    CHECK_NEAR(monitor.level_mv(101, 5.3, 9.5), 0, 0.1);
    CHECK_NEAR(monitor.level_mv(101, -0.8, -0.4), 0, 0.5);

    for (int bar = 0; bar < 8; ++bar) {
      const int pixel = 90 * bar + 45 - 6;
      const int chroma = layout.chroma_column + pixel * layout.chroma_samples / 708;
      CHECK_NEAR(mv(raster, 101, layout.luma_column + pixel), 700 * bar_colour(bar)[0], 0.5);
      CHECK_NEAR(mv(raster, 101, chroma), 350 + 700 * bar_colour(bar)[1], 0.5);
      CHECK_NEAR(mv(raster, 102, chroma), 350 + 700 * bar_colour(bar)[2], 0.5);
    }
  }
}

ATV_TEST(both_signals_start_on_pixel_6) {
  const auto wave = [](double pixel) { return 0.3 * std::sin(pixel / 8); };
  for (const Layout& layout : kLayouts) {
    const RasterImage raster = compress(layout, "", [&](int x, int) {
      return Ycc{0.5 + wave(x), wave(x), 0};
    })[0];
    for (int x = 0; x < 708; ++x) {
      CHECK_NEAR(mv(raster, 23, layout.luma_column + x), 350 + 700 * wave(6 + x), 0.5);
    }
    for (int x = 2; x < layout.chroma_samples - 2; ++x) {
      const double pixel = 6 + x * 708.0 / layout.chroma_samples;
      CHECK_NEAR(mv(raster, 23, layout.chroma_column + x), 350 + 700 * wave(pixel), 2);
    }
  }
}

ATV_TEST(each_row_has_its_line_and_other_lines_are_blank) {
  const auto level = [](int row) { return 0.1 + row / 700.0; };
  const RasterImage raster = compress(kLayouts[0], "", [&](int, int row) {
    return Ycc{level(row), 0, 0};
  })[0];
  for (int line = 6; line <= 623; ++line) {
    if (line == 22 || line == 335 || (line > 310 && line < 319)) continue;
    const int row = line < 313 ? 2 * (line - 23) : 2 * (line - 336) + 1;
    CHECK_NEAR(mv(raster, line, 900), row < 0 || line == 623 ? 0 : 700 * level(row), 0.5);
  }
}

ATV_TEST(colour_differences_alternate_without_a_break_or_start_again) {
  for (const bool reset : {false, true}) {
    const auto rasters =
        compress(kLayouts[1], reset ? "alternation=reset" : "", flat({0.5, 0.25, -0.25}), 3);
    for (int frame = 0; frame < 3; ++frame) {
      for (const int line : {23, 24, 310, 336, 337, 622}) {
        const bool cb = ((reset ? 0 : frame * 625) + line) % 2 == 1;
        CHECK_NEAR(mv(rasters[frame], line, 300), cb ? 525 : 175, 0.5);
      }
    }
  }
}

ATV_TEST(the_sequence_follows_running_time_after_1000_hours) {
  Harness harness("tdmcompress");
  harness.skip_to_frame(90'000'001);
  harness.push_picture(kPal, flat({0.5, 0.25, -0.25}));
  CHECK_NEAR(mv(harness.pull_raster(), 101, 300), 175, 0.5);
}

ATV_TEST(reference_lines_are_as_the_manual_draws_them) {
  const std::pair<const char*, std::array<std::string, 2>> cases[] = {
      {"alternation=continuous", {"10011001", "00110011"}},
      {"alternation=reset", {"11001100", "11001100"}}};
  for (const Layout& layout : kLayouts) {
    for (const auto& [options, words] : cases) {
      const auto rasters = compress(layout, options, flat({0.3, 0, 0}), 2);
      for (int frame = 0; frame < 2; ++frame) {
        for (const int line : {22, 335}) {
          const auto cell = [&](double number) {
            return mv(rasters[frame], line, static_cast<int>(number * layout.format.width / 72));
          };
          CHECK_NEAR(cell(18), 0, 0.1);
          CHECK_NEAR(cell(30), 350, 0.1);
          CHECK_NEAR(cell(42), 700, 0.1);
          for (int bit = 0; bit < 8; ++bit) {
            CHECK_NEAR(cell(52.5 + 2 * bit), words[frame][bit] == '1' ? 700 : 0, 0.1);
            CHECK_NEAR(cell(53.5 + 2 * bit), words[frame][bit] == '1' ? 0 : 700, 0.1);
          }
        }
      }
    }
  }
}

ATV_TEST(pre_filters_have_the_papers_responses) {
  using std::cos;
  const std::pair<std::string, double (*)(double)> filters[] = {
      {"none", [](double) { return 1.0; }},
      {"two-line", [](double a) { return cos(a / 2); }},
      {"three-line", [](double a) { return 0.5 + 0.5 * cos(a); }},
      {"five-line", [](double a) { return 0.5 + 0.5625 * cos(a) - 0.0625 * cos(3 * a); }},
      {"seven-line",
       [](double a) { return 0.625 + 0.625 * cos(a) - 0.125 * cos(2 * a) - 0.125 * cos(3 * a); }}};

  // Each quarter of the picture's width has a frequency of its own.
  const auto angle_at = [](int x) { return pi / 5 * (1 + static_cast<int>(x / 180)); };
  for (const auto& [name, response] : filters) {
    const Context context(name);
    const RasterImage raster = compress(kLayouts[0], "pre-filter=" + name, [&](int x, int row) {
      const int field_line = row / 2;
      const double value = 0.3 * cos(angle_at(x) * field_line);
      return Ycc{0.5, value, value};
    })[0];
    const double advance = name == "two-line" ? 0.5 : 0;
    for (const int x : {90, 270, 450, 630}) {
      for (int y = 3; y < 284; ++y) {
        const double wanted = 350 + 210 * response(angle_at(x)) * cos(angle_at(x) * (y + advance));
        CHECK_NEAR(mv(raster, 23 + y, 201 + x / 2), wanted, 0.6);
        CHECK_NEAR(mv(raster, 336 + y, 201 + x / 2), wanted, 0.6);
      }
    }
  }
}

ATV_TEST(overshoots_stay_out_of_the_syncs) {
  const RasterImage raster = compress(kLayouts[2], "pre-filter=seven-line", [](int x, int row) {
    const double value = (x / 8 + row / 6) % 2 == 0 ? -0.56 : 0.56;
    return Ycc{0.5 + value, value, value};
  })[0];
  for (int line = 23; line <= 310; ++line) {
    for (int x = 100; x < 1070; ++x) CHECK_RANGE(mv(raster, line, x), -100.1, 800.1);
  }
}

ATV_TEST(grades_are_those_of_the_papers_model) {
  const std::array narrow{3.34, 3.47, 3.30};
  const std::array wide{4.65, 4.63, 4.51};
  for (int n = 0; n < 3; ++n) {
    CHECK_NEAR(picture_grade(kLineLayouts[n], 3.5e6), narrow[n], 0.005);
    CHECK_NEAR(picture_grade(kLineLayouts[n], 6e6), wide[n], 0.005);
  }
}

ATV_TEST(auto_takes_a_fixed_width_or_else_the_best_grade) {
  const std::string narrow = "tdmcompress channel-bandwidth=3500000";
  CHECK_EQ(negotiated_width("tdmcompress"), 1296);
  CHECK_EQ(negotiated_width("tdmcompress channel-bandwidth=6000000"), 1296);
  CHECK_EQ(negotiated_width(narrow), 1152);
  CHECK_EQ(negotiated_width("tdmcompress channel-bandwidth=1500000"), 1080);
  CHECK_EQ(negotiated_width(narrow, "video/x-raw,width=1080"), 1080);
  CHECK_EQ(negotiated_width(narrow, "video/x-raw,width=1296;video/x-raw,width=1152"), 1152);
  CHECK_EQ(negotiated_width(narrow + " ratio=3:2"), 1296);
}

ATV_TEST(the_expander_undoes_every_ratio) {
  for (const Layout& layout : kLayouts) {
    Harness harness("tdmexpand");
    harness.push_raster(layout.format, compress(layout, "", colour_bars, 2)[1]);
    CHECK_AT_MOST(harness.pull_picture().bar_error_codes(), 0.2);
  }
}

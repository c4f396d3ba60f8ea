// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tbc/cvbs_layout.h"

#include <algorithm>
#include <cmath>

namespace atv {
namespace {

constexpr std::array<std::string_view, 4> kCvbsEncodings{"CVBS_U10_4FSC", "CVBS_U16_4FSC",
                                                         "CVBS_TPG21_4FSC", "CVBS_S16_4FSC"};

// One field's worth, as the raster's codes. Fewer at the file's end.
std::vector<int> codes_from(const File& samples, std::int64_t offset, const WordCoding& coding) {
  std::vector<std::uint16_t> words(field_samples(kPal));
  words.resize(samples.read_at(offset, std::as_writable_bytes(std::span(words))) / 2);
  std::vector<int> codes(words.begin(), words.end());
  if (!coding.is_signed) return codes;
  for (int& code : codes) code = static_cast<std::int16_t>(code) * coding.scale + coding.offset;
  return codes;
}

// The mean column at which 32 lines' syncs end, if lines are taken to have the raster's width.
std::optional<double> sync_end_column(std::span<const int> field, int first_line) {
  constexpr int kLines = 32, kInSync = 50, kOnPorch = 98;
  if (std::ssize(field) < (first_line + kLines) * kPal.width) return std::nullopt;
  std::array<double, kOnPorch + 1> sums{};
  for (int line = first_line; line < first_line + kLines; ++line) {
    for (int x = kInSync; x <= kOnPorch; ++x) sums[x] += field[line * kPal.width + x];
  }
  const double depth = sums[kOnPorch] - sums[kInSync];
  if (depth < kLines * kPal.levels().sync_codes() / 2) return std::nullopt;
  const double half = sums[kInSync] + depth / 2;
  int x = kInSync;
  while (sums[x + 1] < half) ++x;
  return x + (half - sums[x]) / (sums[x + 1] - sums[x]);
}

// The specification's PAL line has 1135.0064 samples, so its syncs drift along a field. decode-orc
// writes 1135, and makes up the frame with two more samples after each field.
bool has_whole_lines(const File& samples, const VideoParameters& video) {
  constexpr int kTopLine = 24, kBottomLine = 272, kPlaces = 4;
  constexpr double kDriftColumns = (kBottomLine - kTopLine) * 0.0064;
  for (int place = 0; place < kPlaces; ++place) {
    const std::int64_t frame = samples.size() / video.frame_bytes() * place / kPlaces;
    const std::vector<int> field = codes_from(samples, frame * video.frame_bytes(), video.coding);
    const auto top = sync_end_column(field, kTopLine), bottom = sync_end_column(field, kBottomLine);
    if (top && bottom) return *bottom - *top < kDriftColumns / 2;
  }
  return false;
}

// The colour repeats after four lines in every standard.
double difference_over_four_lines(std::span<const int> codes, const RasterFormat& format) {
  double sum = 0;
  for (std::size_t n = 4 * kMaxRasterWidth; n < codes.size(); ++n)
    sum += std::abs(codes[n] - codes[n - 4 * format.width]);
  return sum;
}

// How far a few lines' syncs and back porches lie from their levels, in codes.
double level_error(std::span<const int> field, const RasterFormat& format) {
  constexpr int kFirstLine = 30, kLines = 32;
  if (std::ssize(field) < (kFirstLine + kLines) * format.width) return HUGE_VAL;
  const auto mean = [&](double from_us, double to_us) {
    double sum = 0, count = 0;
    for (int line = kFirstLine; line < kFirstLine + kLines; ++line) {
      for (int x = format.first_column_from(from_us); x < format.column_at(to_us); ++x, ++count)
        sum += field[line * format.width + x];
    }
    return sum / count;
  };
  return std::abs(mean(1.5, 4) - format.levels().sync) +
         std::abs(mean(6, 9) - format.levels().blanking);
}

}  // namespace

// A raster's codes are the 10-bit values times 64.
std::optional<WordCoding> cvbs_coding_named(std::string_view preset, const RasterFormat& format) {
  if (preset == "CVBS_U10_4FSC") return WordCoding{true, 64, 0};
  if (preset == "CVBS_U16_4FSC") return WordCoding{};
  if (preset == "CVBS_TPG21_4FSC") return WordCoding{true, 1, 508 * 64};
  // The second is the name that decode-orc wrote up to version 2.3.
  if (preset == "CVBS_S16_4FSC" || preset == "CVBS_S16_FSC")
    return WordCoding{true, 2, format.levels().blanking};
  return std::nullopt;
}

VideoParameters cvbs_parameters(const CvbsStandard& standard, const WordCoding& coding,
                                const File& samples) {
  const Levels& levels = standard.format.levels();
  VideoParameters video{.format = standard.format,
                        .white = static_cast<double>(levels.white),
                        .blanking = static_cast<double>(levels.blanking),
                        .black = levels.black,
                        .frame_samples = standard.frame_samples,
                        .coding = coding};
  // Some writers keep the padded fields of a .tbc file.
  const std::int64_t bytes = samples.size();
  if (bytes % video.frame_bytes() != 0 && bytes % (2 * field_bytes(video.format)) == 0)
    video.frame_samples = 0;
  if (video.format != kPal || video.frame_samples == 0) return video;
  if (has_whole_lines(samples, video)) {
    video.samples_between_fields = 2;
  } else {
    video.sampling = Sampling::kFromBlanking;
  }
  return video;
}

std::optional<CvbsPresets> guess_cvbs_presets(const File& samples) {
  const std::vector<int> words = codes_from(samples, 0, {});
  const auto* standard = std::ranges::min_element(kCvbsStandards, {}, [&](const CvbsStandard& row) {
    return difference_over_four_lines(words, row.format);
  });
  const auto error = [&](std::string_view encoding) {
    const WordCoding coding = cvbs_coding_named(encoding, standard->format).value();
    return level_error(codes_from(samples, 0, coding), standard->format);
  };
  const std::string_view encoding = *std::ranges::min_element(kCvbsEncodings, {}, error);
  if (error(encoding) > standard->format.levels().sync_codes() / 2) return std::nullopt;
  return CvbsPresets{standard, encoding};
}

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
// The noise on the empty lines of field blanking.
#pragma once

#include <vector>

#include "core/dsp/plane.h"
#include "core/standards/standard.h"

namespace atv {

// The part of a line that is picture on every standard, clear of the blanking edges.
inline constexpr double kPictureFromUs = 12;
inline constexpr double kPictureToUs = 61;
std::span<const std::uint16_t> picture_part(const RasterFormat& format,
                                            std::span<const std::uint16_t> line);

// The lines of field blanking that may hold a test signal, or nothing.
bool is_spare_line(const RasterFormat& format, int line);
double variance(std::span<const float> values);
// Blanking to white over the rms of a noise whose power is in codes squared.
double snr_db_of(const RasterFormat& format, double power);

class NoiseMeter {
 public:
  // Summed over lines, in codes squared.
  struct Powers {
    double whole = 0, below_5_mhz = 0;
    int lines = 0;
  };

  explicit NoiseMeter(const RasterFormat& format);

  // For each spare line of a frame, with how far its mean lies above its back porch.
  void add_line(std::span<const std::uint16_t> line, double height_codes) noexcept;
  // Adds those of the frame's lines that were empty.
  void end_frame(Powers& sums) noexcept;

 private:
  RasterFormat format_;
  std::vector<float> band_taps_;
  FloatRows rows_;
  std::vector<Powers> lines_;
};

}  // namespace atv

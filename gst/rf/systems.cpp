// SPDX-License-Identifier: LGPL-2.1-or-later
#include "rf/systems.h"

#include <cmath>
#include <numbers>

#include "core/error.h"

namespace atv::rf {
namespace {

struct EmphasisCurve {
  double dc_loss_db, zero_hz, pole_hz;
};
constexpr EmphasisCurve kEmphasis525{10, 187.05e3, 875.0e3};
constexpr EmphasisCurve kEmphasis625{11, 312.96e3, 1565.0e3};

}  // namespace

VideoBand video_band(const BroadcastSystem& system, double sound_offset_hz, bool has_nicam) {
  VideoBand band{system.vision_band_hz, system.vision_band_hz + 0.5e6};
  if (sound_offset_hz > 0) {
    band.flat_hz = std::min(band.flat_hz, sound_offset_hz - 0.3e6);
    band.stop_hz = std::min(band.stop_hz, sound_offset_hz - 0.13e6);
  }
  if (has_nicam && system.nicam.offset_hz < sound_offset_hz) {
    band = {kVisionBandBelowNicamHz,
            system.nicam.offset_hz - system.nicam.half_width_hz() - 0.05e6};
  }
  return band;
}

void check_sound_offset(double hz) {
  if (hz != 0 && hz < 4.5e6) {
    throw InvalidArgument("sound-offset must be 4500000 Hz or more, to clear the video");
  }
}

std::complex<double> precorrection(const BroadcastSystem& system, double hz) {
  // The phase is the area under the delay, whose last line runs on.
  const double mhz = std::abs(hz) / 1e6;
  const auto points = system.precorrection;
  double cycles = 0;
  for (std::size_t n = 1; n < points.size() && points[n - 1].mhz < mhz; ++n) {
    const DelayPoint from = points[n - 1];
    const double slope = (points[n].ns - from.ns) / (points[n].mhz - from.mhz);
    const double width = (n + 1 < points.size() ? std::min(mhz, points[n].mhz) : mhz) - from.mhz;
    cycles += width * (from.ns + slope * width / 2) / 1000;
  }
  return std::polar(1.0, -2 * std::numbers::pi * (hz < 0 ? -cycles : cycles));
}

std::complex<double> video_emphasis(int lines, double hz) {
  const EmphasisCurve& curve = lines == kScan525.lines ? kEmphasis525 : kEmphasis625;
  return std::pow(10, -curve.dc_loss_db / 20) * std::complex(1.0, hz / curve.zero_hz) /
         std::complex(1.0, hz / curve.pole_hz);
}

std::string in_millions(double value) {
  // By hand, because the application's locale may write a comma.
  const long long thousandths = std::llround(std::abs(value) / 1000);
  std::string decimals = "." + std::to_string(1000 + thousandths % 1000).substr(1);
  decimals.erase(decimals.find_last_not_of(".0") + 1);
  return (value < 0 ? "-" : "") + std::to_string(thousandths / 1000) + decimals;
}

}  // namespace atv::rf

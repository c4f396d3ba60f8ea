// SPDX-License-Identifier: LGPL-2.1-or-later
#include "scope/scope.h"

#include <cmath>

#include "phosphor_orc.h"
#include "scope/graticule.h"
#include "scope/screen_kernels.h"
#include "scope/vector_beam.h"
#include "scope/waveform_beam.h"

namespace atv {
namespace {

constexpr int kCodes = 65536;  // For a dwell from 0 to 1.

// Green that rises steeply, so that one line among hundreds still shows, and whitens where the
// beam rests.
const std::vector<std::uint32_t>& phosphor_colours() {
  static const std::vector<std::uint32_t> colours = [] {
    std::vector<std::uint32_t> table(kCodes);
    for (int code = 0; code < kCodes; ++code) {
      const double dwell = static_cast<double>(code) / kCodes;
      const double glow = 1 - std::exp(-std::pow(dwell / 0.016, 0.6));
      const double white = 1 - std::exp(-dwell / 0.25);
      const auto byte = [](double level) {
        return static_cast<std::uint32_t>(std::lround(255 * level));
      };
      table[code] = byte(0.1 * glow + 0.65 * white) << 16 | byte(glow) << 8 |
                    byte(0.42 * glow + 0.45 * white);
    }
    return table;
  }();
  return colours;
}

}  // namespace

void add_light(std::span<const std::uint32_t> first, std::span<const std::uint32_t> second,
               std::span<std::uint32_t> out) noexcept {
  atv_orc_add_light(out.data(), first.data(), second.data(), static_cast<int>(out.size()));
}

Scope::Scope(const ScopeLayout& layout)
    : graticule_(draw_graticule(layout)),
      codes_per_dwell_(static_cast<float>(kCodes * layout.options.intensity)),
      dwell_(layout.width + 2 * kSpotReach, layout.height + 2 * kSpotReach),
      spread_(layout.width + 2 * kSpotReach, 1),
      glow_(layout.width + kMaxFloatLanes) {
  if (layout.options.mode == ScopeMode::kVector) {
    beam_ = std::make_unique<VectorBeam>(layout);
  } else {
    beam_ = std::make_unique<WaveformBeam>(layout);
    // A taller screen spreads the same dwell over more rows.
    codes_per_dwell_ *= static_cast<float>(layout.height) / 576;
  }
}

void Scope::draw(ConstRasterView raster, Plane<std::uint32_t> screen) noexcept {
  beam_->draw(raster, {&dwell_.row(kSpotReach)[kSpotReach], dwell_.view().stride, screen.width,
                       screen.height});

  const auto& colours = phosphor_colours();
  const auto glow = std::span(glow_).first(screen.width);
  for (int y = 0; y < screen.height; ++y) {
    light_row(dwell_.rows(y, kSpot.size()), codes_per_dwell_, colours, spread_.row(0).data(), glow);
    add_light(std::span(graticule_).subspan(y * glow.size()), glow, screen.row(y));
  }
}

}  // namespace atv

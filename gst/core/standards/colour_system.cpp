// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/standards/colour_system.h"

#include <string>

#include "core/error.h"

namespace atv {

bool ColourSystem::fits(const RasterFormat& raster) const {
  const bool is_compressed = raster.signal == Signal::kCompressed;
  switch (modulation) {
    case Modulation::kNone:
      return !is_compressed;
    case Modulation::kTimeCompressed:
      return is_compressed;
    case Modulation::kFieldSequential:
      return raster.lines() == format->lines() && raster.signal != Signal::kPalM;
    case Modulation::kQuadrature:
    case Modulation::kSecam:
      break;
  }
  // At any frame rate, since RS-170's raster holds NTSC when colour starts late in a capture.
  return raster.lines() == format->lines() && raster.width == format->width;
}

bool ColourSystem::is_guest() const {
  return modulation != Modulation::kNone && *this != usual_system(*format);
}

RasterFormat ColourSystem::as_sent_in(const RasterFormat& raster) const {
  if (!is_guest()) return raster;
  return with_colour(raster, name,
                     modulation == Modulation::kQuadrature ? format->colour : nullptr);
}

const ColourSystem& usual_system(const RasterFormat& raster) {
  const RasterFormat& named =
      raster.signal == Signal::kCompressed ? raster : colour_format_for(raster);
  return *std::find_if(kColourSystems.begin() + 1, kColourSystems.end(),
                       [&](const ColourSystem& system) { return system.fits(named); });
}

const ColourSystem* chosen_system(ColourChoice choice, const RasterFormat& raster) {
  const ColourSystem* system = chosen_system(choice);
  if (system == nullptr || system->fits(raster)) return system;
  throw InvalidArgument("colour is set to " + std::string(system->name) +
                        ", which is not sent in a raster of " + std::to_string(raster.width) + "x" +
                        std::to_string(raster.lines()) + " (" + std::string(raster.name) + ")");
}

}  // namespace atv

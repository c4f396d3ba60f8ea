// SPDX-License-Identifier: LGPL-2.1-or-later
// Projection rooms, by MIL-STD-188-318, appendix C, section 30. Its units are kept: feet,
// foot-candles and foot-lamberts.
#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <vector>

namespace atv::projection {

inline constexpr double kMetresAFoot = 0.3048;
// 30.1.1, and the end of 30.1.1.3.
inline constexpr double kMostScreenWidths = 10;
inline constexpr double kLeastContrast = 10;
inline constexpr double kLeastBestContrast = 20;

// From the middle of the screen: to the audience's right, into the room, and up.
struct Place {
  double across = 0, out = 0, up = 0;

  double length() const { return std::hypot(across, out, up); }
  Place operator-(const Place& other) const {
    return {across - other.across, out - other.out, up - other.up};
  }
};

struct Seat {
  std::string name;
  Place eyes;
};

enum class Screen { kFront, kDiffusion, kLenslet };

struct GainPoint {
  double degrees, gain;
};

struct Room {
  Screen screen = Screen::kFront;
  double lumens = 0;
  std::optional<double> projector_contrast;
  double width_ft = 0, height_ft = 0, throw_ft = 0, farthest_ft = 0;
  double tilt_degrees = 0, turn_degrees = 0;  // Facing down, and towards the audience's right.
  double gain = 1;
  std::vector<GainPoint> gain_curve;  // From 0°, or empty for ours.
  double ambient_fc = 0, audience_reflectance = 0, screen_reflectance = 0;
  std::vector<Seat> seats;
  bool is_metric = false;  // For what is shown.
};

// One point of the screen, from one seat.
struct Sight {
  const char* point;
  double degrees;  // The bend angle of a diffusion screen, and otherwise the viewing angle.
  double brightness_fl, contrast;
};

// A place in the room, in the axes of the screen as it is tilted and turned.
Place facing_screen(const Room& room, const Place& place);
// Both places are in the screen's axes.
Sight sight_of(const Room& room, const Place& eyes, const Place& point, const char* name = "");
// The corners, the middles of the edges and the centre, and then the hot spot if there is one.
std::vector<Sight> sights_from(const Room& room, const Place& eyes);

struct SeatView {
  Sight worst, best;
  bool is_too_far;

  bool is_too_dim() const { return worst.contrast < kLeastContrast; }
};

SeatView view_from(const Room& room, const Place& eyes);

}  // namespace atv::projection

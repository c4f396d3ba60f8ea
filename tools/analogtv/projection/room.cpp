// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/projection/room.h"

#include <algorithm>
#include <array>
#include <numbers>
#include <span>

namespace atv::projection {
namespace {

constexpr double kDegreesARadian = 180 / std::numbers::pi;

// All that 30.1.2.1.1 quotes of figure 20.
constexpr std::array<GainPoint, 5> kDiffusionGains{
    {{0, 1.3}, {1.6, 1.29}, {11, 1.1}, {36, 0.43}, {58.4, 0.17}}};

double degrees_between(const Place& a, const Place& b) {
  const double cosine =
      (a.across * b.across + a.out * b.out + a.up * b.up) / (a.length() * b.length());
  return kDegreesARadian * std::acos(std::clamp(cosine, -1.0, 1.0));
}

// Straight between the points, and from the last to nothing at 90°.
double gain_on(std::span<const GainPoint> curve, double degrees) {
  if (degrees >= 90) return 0;
  const auto next = std::ranges::upper_bound(curve, degrees, {}, &GainPoint::degrees);
  const GainPoint from = *(next - 1), to = next != curve.end() ? *next : GainPoint{90, 0};
  return std::lerp(from.gain, to.gain, (degrees - from.degrees) / (to.degrees - from.degrees));
}

// Flat at a gain of 1, and through the 1.9 at 20° and 1.1 at 40° of 30.1.1.3 at a gain of 2.
double front_gain(double rated, double degrees) {
  return rated * std::exp(-std::max(rated - 1, 0.0) * std::pow(degrees / 46.25, 3.543));
}

// More gain puts the same light into a narrower cone.
double diffusion_gain(double rated, double degrees) {
  const double ratio = rated / kDiffusionGains[0].gain;
  return degrees >= 90 ? 0 : ratio * gain_on(kDiffusionGains, degrees * std::sqrt(ratio));
}

// 30.1.2.2: even to 45° across and 20° up or down, and gone 15° further on.
double lenslet_gain(double rated, const Place& sight) {
  const auto share = [&](double aside, double even_degrees) {
    return std::clamp(
        1 - (kDegreesARadian * std::atan2(std::abs(aside), sight.out) - even_degrees) / 15, 0.0,
        1.0);
  };
  return rated * share(sight.across, 45) * share(sight.up, 20);
}

double gain_of(const Room& room, const Place& sight, double degrees) {
  if (!room.gain_curve.empty()) return gain_on(room.gain_curve, degrees);
  if (room.screen == Screen::kLenslet) return lenslet_gain(room.gain, sight);
  return (room.screen == Screen::kFront ? front_gain : diffusion_gain)(room.gain, degrees);
}

}  // namespace

Place facing_screen(const Room& room, const Place& place) {
  const double turn = room.turn_degrees / kDegreesARadian,
               tilt = room.tilt_degrees / kDegreesARadian;
  const double level = place.out * std::cos(turn) + place.across * std::sin(turn);
  return {place.across * std::cos(turn) - place.out * std::sin(turn),
          level * std::cos(tilt) - place.up * std::sin(tilt),
          place.up * std::cos(tilt) + level * std::sin(tilt)};
}

Sight sight_of(const Room& room, const Place& eyes, const Place& point, const char* name) {
  const bool is_rear = room.screen != Screen::kFront;
  const Place sight = eyes - point, ray = point - Place{.out = -room.throw_ft};
  const double degrees =
      degrees_between(sight, room.screen == Screen::kDiffusion ? ray : Place{.out = 1});
  const double slant = is_rear ? std::pow(ray.out / ray.length(), 2) : 1;
  const double white =
      room.lumens * gain_of(room, sight, degrees) * slant / (room.width_ft * room.height_ft);
  const double stray =
      room.ambient_fc * room.audience_reflectance * (is_rear ? room.screen_reflectance : room.gain);
  const double black = room.projector_contrast ? white / *room.projector_contrast : 0;
  return {name, degrees, white, white > 0 ? (white + stray) / (black + stray) : 1};
}

std::vector<Sight> sights_from(const Room& room, const Place& eyes) {
  constexpr std::array kNames{"top left", "top",         "top right", "left",        "centre",
                              "right",    "bottom left", "bottom",    "bottom right"};
  const Place seen = facing_screen(room, eyes);
  const double half_width = room.width_ft / 2, half_height = room.height_ft / 2;
  std::vector<Sight> sights;
  for (const double up : {half_height, 0.0, -half_height}) {
    for (const double across : {-half_width, 0.0, half_width})
      sights.push_back(sight_of(room, seen, {across, 0, up}, kNames[sights.size()]));
  }
  if (room.screen == Screen::kLenslet) return sights;

  // Where the angle is 0: on the line to the projector, or straight ahead.
  const double share =
      room.screen == Screen::kDiffusion ? room.throw_ft / (room.throw_ft + seen.out) : 1;
  const Place spot{share * seen.across, 0, share * seen.up};
  if (std::abs(spot.across) <= half_width && std::abs(spot.up) <= half_height)
    sights.push_back(sight_of(room, seen, spot, "hot spot"));
  return sights;
}

SeatView view_from(const Room& room, const Place& eyes) {
  const auto [worst, best] =
      std::ranges::minmax(sights_from(room, eyes), {}, &Sight::brightness_fl);
  return {worst, best, eyes.length() > kMostScreenWidths * room.width_ft * (1 + 1e-9)};
}

}  // namespace atv::projection

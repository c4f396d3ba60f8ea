// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/projection/plan.h"

#include <algorithm>
#include <array>
#include <numbers>
#include <sstream>

#include "base/handles.h"
#include "core/figures.h"

namespace atv::projection {
namespace {

constexpr int kSize = 600, kCell = 10, kLegendHeight = 40;

struct Band {
  double least_contrast;
  const char *colour, *words;
};

// These differ in lightness too, for those who confuse red and green.
constexpr std::array kBands{Band{kLeastBestContrast, "#2166ac", "20:1 or more"},
                            Band{kLeastContrast, "#92c5de", "10:1 to 20:1"},
                            Band{0, "#d6604d", "under 10:1"}};

const char* colour_of(const SeatView& view) {
  return std::ranges::find_if(
             kBands, [&](const Band& band) { return view.worst.contrast >= band.least_contrast; })
      ->colour;
}

class Plan {
 public:
  explicit Plan(const Room& room) : room_(room) {
    double half_width = room.width_ft / 2, back = 0;
    for (const Seat& seat : room.seats) {
      half_width = std::max(half_width, std::abs(seat.eyes.across));
      back = std::max(back, seat.eyes.out);
      front_ft_ = std::min(front_ft_, seat.eyes.out);
    }
    front_ft_ = std::min(front_ft_, -room.width_ft / 2);
    scale_ = 0.85 * kSize / std::max(2 * half_width, back - front_ft_);
    front_ft_ -= 0.05 * kSize / scale_;
  }

  std::string draw() {
    svg_ << "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 " << kSize << ' '
         << kSize + kLegendHeight << "' width='" << kSize
         << "' font-family='sans-serif' font-size='12'>\n<rect width='100%' height='100%' "
            "fill='white'/>\n";
    draw_floor();
    const double turn = room_.turn_degrees * std::numbers::pi / 180;
    const double across = room_.width_ft / 2 * std::cos(turn),
                 out = room_.width_ft / 2 * std::sin(turn);
    svg_ << "<path d='M" << x(-across) << ' ' << y(out) << 'L' << x(across) << ' ' << y(-out)
         << "' stroke='black' stroke-width='5'/>\n";
    label(x(0), y(0) - 10,
          "screen, " + figure(room_.width_ft * (room_.is_metric ? kMetresAFoot : 1), 3) +
              (room_.is_metric ? " m" : " ft"));
    for (const Seat& seat : room_.seats) draw_seat(seat);
    int left = 40;
    for (const Band& band : kBands) {
      svg_ << "<rect x='" << left << "' y='" << kSize + 12 << "' width='16' height='16' fill='"
           << band.colour << "'/>";
      label(left + 62, kSize + 25, band.words);
      left += 135;
    }
    label(left + 60, kSize + 25, "dashed: too far");
    svg_ << "</svg>\n";
    return svg_.str();
  }

 private:
  double x(double across) const { return kSize / 2.0 + scale_ * across; }
  double y(double out) const { return scale_ * (out - front_ft_); }

  void label(double left, double top, const std::string& text) {
    const std::string valid = take_string(g_utf8_make_valid(text.c_str(), -1));
    svg_ << "<text x='" << left << "' y='" << top << "' text-anchor='middle'>"
         << take_string(g_markup_escape_text(valid.c_str(), -1)) << "</text>\n";
  }

  // For eyes at the seats' mean height, in runs of one colour.
  void draw_floor() {
    double up = 0;
    for (const Seat& seat : room_.seats)
      up += seat.eyes.up / static_cast<double>(room_.seats.size());
    const auto colour_at = [&](int left, int top) -> const char* {
      const Place eyes{(left + (kCell - kSize) / 2.0) / scale_,
                       front_ft_ + (top + kCell / 2.0) / scale_, up};
      if (left == kSize || facing_screen(room_, eyes).out <= 0) return nullptr;
      const SeatView view = view_from(room_, eyes);
      return view.is_too_far ? nullptr : colour_of(view);
    };
    svg_ << "<g opacity='0.35' shape-rendering='crispEdges'>\n";
    for (int top = 0; top < kSize; top += kCell) {
      for (int from = 0, to = kCell; to <= kSize; to += kCell) {
        const char* colour = colour_at(from, top);
        if (colour_at(to, top) == colour) continue;
        if (colour != nullptr)
          svg_ << "<path d='M" << from << ' ' << top << 'H' << to << 'v' << kCell << 'H' << from
               << "' fill='" << colour << "'/>\n";
        from = to;
      }
    }
    svg_ << "</g>\n";
  }

  void draw_seat(const Seat& seat) {
    const SeatView view = view_from(room_, seat.eyes);
    svg_ << "<circle cx='" << x(seat.eyes.across) << "' cy='" << y(seat.eyes.out)
         << "' r='8' fill='" << colour_of(view) << "' stroke='black'"
         << (view.is_too_far ? " stroke-width='3' stroke-dasharray='3'" : "") << "/>";
    label(x(seat.eyes.across), y(seat.eyes.out) + 22,
          seat.name + ": " + figure(view.worst.contrast, 3));
  }

  const Room& room_;
  double front_ft_ = 0, scale_ = 0;
  std::ostringstream svg_;
};

}  // namespace

std::string seating_plan(const Room& room) { return Plan(room).draw(); }

}  // namespace atv::projection

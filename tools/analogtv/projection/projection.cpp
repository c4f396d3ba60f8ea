// SPDX-License-Identifier: LGPL-2.1-or-later
// analogtv projection: whether each seat of a room sees a good enough picture.
#include <algorithm>
#include <cstdio>
#include <numbers>

#include "analogtv/failure.h"
#include "analogtv/outputs.h"
#include "analogtv/projection/plan.h"
#include "analogtv/projection/room_reader.h"
#include "core/figures.h"
#include "core/files/names.h"

namespace atv::projection {
namespace {

constexpr double kNitsAFootLambert = 1 / (std::numbers::pi * kMetresAFoot * kMetresAFoot);

// Three digits, but never an exponent.
std::string rounded(double value) {
  return value < 0.001 ? "0"
                       : figure(value < 999 ? value : std::round(value), value < 999 ? 3 : 15);
}

class Sheet {
 public:
  explicit Sheet(const Room& room) : room_(room) {}

  void print_summary() const {
    const char* unit = room_.is_metric ? " metres" : " feet";
    const double least = room_.farthest_ft / kMostScreenWidths;
    line("Screen", length(room_.width_ft) + " by " + length(room_.height_ft) + unit +
                       "; a viewer at " + length(room_.farthest_ft) + " needs " + length(least) +
                       " by " + length(least * room_.height_ft / room_.width_ft));
    const Sight axis = off_axis(room_, 0);
    line("On axis", brightness(axis) + (room_.is_metric ? " cd/m²" : " foot-lamberts") + " and " +
                        rounded(axis.contrast) + " to 1");
    print_class();
  }

  void print_seats() const {
    std::printf("\n%-12s %-9s %-17s %-17s %s\n", "Seat", "Angle", "Brightness", "Contrast",
                "Misses");
    int missing = 0;
    double best = 0;
    for (const Seat& seat : room_.seats) {
      const SeatView view = view_from(room_, seat.eyes);
      std::string misses = view.is_too_dim() ? "contrast" : "";
      if (view.is_too_far) misses += misses.empty() ? "distance" : ", distance";
      missing += misses.empty() ? 0 : 1;
      best = std::max(best, view.best.contrast);
      std::printf("%-12s %-9.1f %-17s %-17s %s\n", seat.name.c_str(), view.worst.degrees,
                  (brightness(view.worst) + " to " + brightness(view.best)).c_str(),
                  (rounded(view.worst.contrast) + " to " + rounded(view.best.contrast)).c_str(),
                  misses.empty() ? "-" : misses.c_str());
    }
    std::printf("\nSeats under 10 to 1 or beyond 10 screen widths: %d of %zu.\n", missing,
                room_.seats.size());
    if (best < kLeastBestContrast)
      std::puts("No seat reaches the 20 to 1 that the best should have.");
  }

  void print_points() const {
    std::printf("\n%-12s %-14s %-9s %-12s %s\n", "Seat", "Point", "Angle", "Brightness",
                "Contrast");
    for (const Seat& seat : room_.seats) {
      for (const Sight& sight : sights_from(room_, seat.eyes)) {
        std::printf("%-12s %-14s %-9.1f %-12s %s\n", seat.name.c_str(), sight.point, sight.degrees,
                    brightness(sight).c_str(), rounded(sight.contrast).c_str());
      }
    }
  }

 private:
  static void line(const char* title, const std::string& text) {
    std::printf("%-12s %s\n", title, text.c_str());
  }
  static Sight off_axis(const Room& room, double degrees) {
    return sight_of(room, {std::tan(degrees * std::numbers::pi / 180), 1, 0}, {});
  }
  std::string length(double feet) const {
    return rounded(feet * (room_.is_metric ? kMetresAFoot : 1));
  }
  std::string brightness(const Sight& sight) const {
    return rounded(sight.brightness_fl * (room_.is_metric ? kNitsAFootLambert : 1));
  }

  // 5.2.6.7.
  void print_class() const {
    std::string misses;
    const auto require = [&](bool holds, const char* what) {
      if (!holds) misses += (misses.empty() ? "; it misses " : ", and ") + std::string(what);
    };
    const bool is_class_1 = room_.width_ft <= 6.5 && room_.ambient_fc <= 5;
    if (is_class_1) {
      Room lit = room_;
      lit.ambient_fc = 5;
      require(room_.lumens >= 50, "50 lumens");
      require(off_axis(lit, 0).contrast >= 25, "25 to 1 on axis under 5 foot-candles");
      require(off_axis(lit, 20).contrast >= 10, "10 to 1 at 20° under 5 foot-candles");
    } else {
      require(room_.lumens >= 650, "650 lumens");
      require(room_.projector_contrast.value_or(50) >= 50, "a contrast of its own of 50 to 1");
    }
    line("Projector", (is_class_1 ? "class 1" : "class 2") + misses);
  }

  const Room& room_;
};

void write_plan(const Room& room, const command::Arguments& arguments) {
  const std::string path = arguments.text("plan");
  if (extension_of(path) != "svg")
    throw command::Misuse("--plan must be a .svg file, not \"" + path + "\"");
  if (is_same_file(path, arguments.text("room")))
    throw command::Failure(path + " is the input, and would be lost");
  command::write_text_file(path, seating_plan(room), arguments.has("force"));
}

int project(const command::Arguments& arguments) {
  const Room room = read_room(arguments);
  if (arguments.has("plan")) write_plan(room, arguments);
  const Sheet sheet(room);
  sheet.print_summary();
  sheet.print_seats();
  if (arguments.has("points")) sheet.print_points();
  return 0;
}

}  // namespace
}  // namespace atv::projection

atv::command::Command atv::command::projection_command() {
  return {
      "projection",
      {},
      "Work out a projection room's screen, and the brightness and contrast at each seat.",
      projection::room_options() +
          Options{{"seats", "LIST", "Eyes from the screen's middle, as ACROSS,OUT[,UP];ACROSS,OUT"},
                  {"room", "FILE", "Take the options above, and named seats, from a file"},
                  {"points", "", "List nine points of the screen, and the hot spot, for each seat"},
                  {"plan", "FILE.svg", "Draw the seating plan, coloured by contrast"},
                  {"force", "", "Replace that file if it exists"}},
      projection::project};
}

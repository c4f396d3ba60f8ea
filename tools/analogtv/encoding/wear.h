// SPDX-License-Identifier: LGPL-2.1-or-later
// What --wear does to a tape or a circuit. The figures are ours, chosen by eye.
#pragma once

#include "analogtv/arguments.h"

namespace atv::command {

// Each method gives the words of a pipeline.
class Wear {
 public:
  // Throws a Misuse.
  Wear(const Arguments& arguments, double usual);

  // Properties of tapeenc.
  std::string of_tape() const;
  // Elements that play that RF as a deck without a time-base corrector would.
  std::string deck(const std::string& format, const std::string& speed) const;
  // Elements that take sound through a deck's hi-fi heads, or along its linear track.
  std::string hifi(int lines) const;
  std::string linear_track() const;
  // An element to follow a circuit's own, led by "!". There is none without wear.
  std::string of_circuit() const;

 private:
  // Goes from one value to the other as the wear goes from none to the most.
  std::string between(const char* property, double when_new, double when_worst) const;

  double share_;
};

}  // namespace atv::command

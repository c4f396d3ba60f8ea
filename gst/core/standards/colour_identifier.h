// SPDX-License-Identifier: LGPL-2.1-or-later
// Tells from a raster's signal which colour system it carries.
#pragma once

#include <vector>

#include "core/standards/colour_system.h"
#include "core/standards/frame_carrier.h"

namespace atv {

// For one raster format, composite or Y/C. One thread at a time.
class ColourIdentifier {
 public:
  explicit ColourIdentifier(const RasterFormat& format);

  // What one frame shows. It cannot show field-sequential colour.
  const ColourSystem& identify(ConstRasterView raster) const noexcept;

  // What this frame and those before it show. Colour counts as lost when a few frames have had
  // none.
  const ColourSystem& follow(ConstRasterView raster) noexcept;
  // What identify() said of the frame that follow() was last given.
  const ColourSystem& last_shown() const { return *last_shown_; }
  // Whether follow() has only one flag to go by, which may yet prove to be a test signal.
  bool is_guessing() const { return is_guessing_; }
  // After a first frame without a burst: the system that only the next can show or rule out, if
  // any.
  const ColourSystem* undecided() const noexcept;
  void forget() noexcept;

 private:
  struct Candidate {
    const ColourSystem* system;
    CarrierReader bursts;
  };

  double burst_codes(const Candidate& candidate, ConstRasterView chrominance) const noexcept;
  const ColourSystem* fitting(Modulation modulation) const noexcept;

  RasterFormat format_;
  std::vector<Candidate> candidates_;

  const ColourSystem* last_shown_ = &kNoColour;
  const ColourSystem* followed_ = &kNoColour;
  int frames_ = 0, frames_without_colour_ = 0;  // Both stop at kRememberedFrames.
  unsigned flags_ = 0;                          // The latest field's is bit 0.
  bool is_guessing_ = false;
};

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds a field's subcarrier from its bursts. Nothing is carried from one field to the next.
#pragma once

#include <array>
#include <complex>
#include <vector>

#include "core/dsp/plane.h"
#include "core/standards/standard.h"

namespace atv {

inline constexpr int kMaxFieldLines = 288;

struct LineSubcarrier {
  // The U axis at column x lies at phase + (a right angle + drift) * x, in radians.
  double phase, drift;
  int v_sign;
  double strength;  // The burst's amplitude, of nominal.
};

struct FieldSubcarrier {
  bool present = false;
  bool locked = false;     // Its phase steps from line to line as the standard says, so combs work.
  double noise_codes = 0;  // What is left of the bursts when their tones are taken away, rms.
  std::array<LineSubcarrier, kMaxFieldLines> lines;  // The field's picture lines.
};

class BurstTracker {
 public:
  // The format must have colour, at four samples a cycle.
  explicit BurstTracker(const RasterFormat& format);

  // `field` is 0 or 1, and 0H is `delay_samples` late.
  void measure(ConstRasterView raster, int field, int delay_samples, FieldSubcarrier& out) noexcept;

  // Whether `later` continues the colour sequence one frame after `earlier`.
  bool follows(const FieldSubcarrier& earlier, const FieldSubcarrier& later) const noexcept;

 private:
  using Phasor = std::complex<double>;

  void read_bursts(ConstRasterView raster, int field, int first_column) noexcept;
  bool read_frequencies(ConstRasterView raster, int field, int first_column) noexcept;
  int remove_swing(bool steps_known) noexcept;
  void restore_stripes(ConstRasterView raster, int field) noexcept;
  Phasor colour_change(ConstRasterView raster, int field, int line) const noexcept;
  bool is_locked() noexcept;
  void find_steps() noexcept;
  void smooth() noexcept;
  void discount_swing_error() noexcept;
  double share_of_deviation_to_follow() const noexcept;
  double slide(int line) const noexcept;
  bool phase_slides(ConstRasterView raster, int field) const noexcept;

  RasterFormat format_;
  int lines_;
  double line_step_;       // Radians that the standard's subcarrier gains from line to line.
  double standard_drift_;  // Radians that it gains along a line on a right angle a sample.
  double nominal_codes_;   // The burst's peak amplitude.

  double power_ = 0, noise_power_ = 0;  // Of a line's burst phasor, of nominal.
  std::vector<Phasor> bursts_;          // Zero where a line has none.
  std::vector<double> steps_;           // To the next line, beyond the standard's.
  std::vector<double> phases_, deviations_, amplitudes_;
  std::vector<Phasor> scratch_;
};

}  // namespace atv

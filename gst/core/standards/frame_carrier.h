// SPDX-License-Identifier: LGPL-2.1-or-later
// The subcarrier of a whole frame, as its bursts show it: what an instrument locks to.
#pragma once

#include <complex>
#include <optional>
#include <vector>

#include "core/dsp/plane.h"
#include "core/standards/sync.h"

namespace atv {

struct FrameCarrier {
  double burst_codes;  // Peak.
  double phase;        // Radians at the nominal 0H of line 1.
  int v_sign;          // Of line 1.
  double coherence;    // 1 when the subcarrier keeps the standard's phase from line to line.

  // Whether one phase describes the frame.
  bool steady() const { return coherence > 0.8; }
};

// For a format that has colour.
class CarrierReader {
 public:
  explicit CarrierReader(const RasterFormat& format);

  // Empty without a burst.
  std::optional<FrameCarrier> read(ConstRasterView raster) const noexcept;

  // One line's carrier: from its own burst if the phase wanders, and otherwise the frame's.
  LineCarrier on_line(const FrameCarrier& frame, ConstRasterView raster, int line) const noexcept;

  // One line's burst in codes, against a subcarrier of phase 0 at its 0H.
  std::complex<double> burst(std::span<const std::uint16_t> line) const noexcept;

 private:
  RasterFormat format_;
  int first_column_;
  std::vector<std::complex<double>> weights_;
};

// Where a frame stands in the colour sequence.
struct SequencePlace {
  int frame;
  double sch_radians;  // How far the subcarrier is ahead of that frame's, at the signal's own 0H.
};

// The SC/H phase of a frame if it is taken as a given one. Its 0H is `sync_delay_samples` late.
double sch_radians(const RasterFormat& format, const FrameCarrier& carrier,
                   double sync_delay_samples, std::int64_t frame) noexcept;

// The place with the right V sign and the smallest SC/H phase.
SequencePlace find_sequence_place(const RasterFormat& format, const FrameCarrier& carrier,
                                  double sync_delay_samples) noexcept;

// Into -pi..pi.
double wrap_radians(double angle) noexcept;

}  // namespace atv

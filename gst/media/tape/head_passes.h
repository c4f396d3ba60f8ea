// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds from a frame's bursts which head played each row, and how far the colour carrier is off
// frequency. Nothing on the tape names the head, but the bursts turn as it turned them.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/dsp/iq.h"
#include "media/formats/formats.h"

namespace atv::media {

// Rows whose bursts go on from one another without a break.
struct HeadPass {
  int first, end, head;
  int v_sign;  // That row 0 would have. It is 1 unless V alternates.

  int rows() const { return end - first; }
};

struct HeadPasses {
  std::vector<HeadPass> passes;  // Empty if the bursts do not turn steadily enough to be colour.
  double offset_cycles = 0;      // A line, of the carrier above its nominal frequency.
  std::optional<bool> heads_are_alike;

  // How far the carrier under a head runs ahead of the nominal one, in cycles over a line.
  double drift_cycles(const ColourUnder& colour, int head) const {
    return colour.cycles_under(head) - colour.cycles_per_line + offset_cycles;
  }
  // What undoes the turning of a row's colour.
  Complex unturn(const ColourUnder& colour, int head, int y) const;
};

// There is a burst for each row, as ColourCells gives it, or 0. Each is left with its turning and
// PAL's swing undone. The offset is found up to a quarter of the line rate.
HeadPasses find_head_passes(const RfFormat& format, std::span<Complex> bursts);

}  // namespace atv::media

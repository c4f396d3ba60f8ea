// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/compressed/flat_frame.h"

#include <cmath>

#include "core/compressed/reference_line.h"
#include "core/dsp/kernels.h"
#include "core/standards/sync.h"

namespace atv {

RasterImage flat_frame(const RasterFormat& format, const Sequence& sequence,
                       const std::array<double, 3>& colour) {
  const LineLayout& layout = line_layout_of(format);
  const auto code = [&](double level) {
    return static_cast<std::uint16_t>(
        std::lround(format.levels().blanking + level * format.levels().white_codes()));
  };
  RasterImage frame(format.width, format.lines());
  const SyncLines syncs(format);
  for (int line = 1; line <= format.lines(); ++line)
    std::ranges::copy(syncs.line(line), frame.view().line(line).begin());

  const ReferenceLines references(format);
  const SegmentJoiner joiner(layout);
  for (int field = 0; field < 2; ++field) {
    std::ranges::copy(references.line(sequence), frame.view().line(kReferenceLines[field]).begin());
    for (int line = carried_lines(field).first; line <= carried_lines(field).last; ++line) {
      const auto out = frame.view().line(line);
      fill_level(out.subspan(layout.chroma_column, layout.chroma_samples()),
                 code(0.5 + colour[sequence.component_on(line)]));
      fill_level(out.subspan(layout.luma_column, kCarriedPixels), code(colour[kLuma]));
      joiner.join(out);
    }
  }
  return frame;
}

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
// Lets motion.py see what the engine's own motion search gives the network.
#include <algorithm>
#include <memory>

#include "composite/comb/models.h"
#include "composite/motion/follower.h"

using namespace atv;
using namespace atv::separator;

namespace {

// Holds one field, whose lines start at column 0.
struct Frame {
  Frame(const RasterFormat& format, int columns, const float* levels, const double* phases,
        const double* v_signs)
      : raster(format.width, format.lines()) {
    const Levels& scale = format.levels();
    for (int line = 0; line < format.scan->picture_rows / 2; ++line, levels += columns) {
      subcarrier.lines[line] = {.phase = phases[line], .v_sign = static_cast<int>(v_signs[line])};
      std::transform(
          levels, levels + columns, raster.view().line(format.scan->line_of_row(2 * line)).begin(),
          [&](float level) {
            return std::clamp(scale.blanking + level * scale.white_codes() + 0.5, 0.0, 65535.0);
          });
    }
    field = {raster.view(), static_cast<double>(scale.blanking), &subcarrier};
  }

  RasterImage raster;
  FieldSubcarrier subcarrier;
  Field field;
};

}  // namespace

// Takes three frames of one field, with each line's phase and sign of V, and which of the first and
// last to use. For each line it writes rows of `cells` numbers: the network's inputs, then eight
// rows for each term, the chrominance shown and that subtracted. Returns how many rows that is.
extern "C" [[gnu::visibility("default")]] int motion_examples(
    bool pal, int columns, const float* levels, const double* phases, const double* v_signs,
    bool has_before, bool has_after, std::int16_t* out) {
  const RasterFormat& format = pal ? kPal : kNtsc;
  const int lines = format.scan->picture_rows / 2;
  const auto frame = [&](std::ptrdiff_t n) {
    return Frame(format, columns, levels + n * lines * columns, phases + n * lines,
                 v_signs + n * lines);
  };
  const std::array<Frame, 3> frames{frame(0), frame(2), frame(1)};
  const std::array present{has_before, has_after, true};

  const auto separator = std::make_unique<Separator>(format, columns);
  const auto follower = std::make_unique<motion::Follower>(format, columns, *separator);
  motion::FieldMotion motion(format, columns);
  Job job{.model = pal ? &kPalModel : &kNtscModel};
  for (int n = 0; n < motion::FieldMotion::kFields; ++n) {
    job.now = present[n] ? frames[n].field : Field{};
    motion.take_in(n, job, *separator);
  }
  for (int side = 0; side < 2; ++side) motion.find_motion(side);
  if (!pal || (has_before && has_after)) {
    job.before_and_after = {frames[has_before ? 0 : 1].field, frames[has_after ? 1 : 0].field};
  }

  const int cells = columns / kCellValues;
  const std::int16_t* const first = out;
  const auto write_row = [&](const CellRow& row) {
    for (int n = 0; n < kCellValues; ++n) out = std::copy_n(row.run(n), cells, out);
  };
  CellRow sum;
  separator->start(job, 0);
  for (int line = 0; line < lines; ++line) {
    if (line % motion::kBlockLines == 0) follower->start_blocks(motion, *job.now.subcarrier, line);
    separator->separate_next_line();
    follower->examine_line();
    for (const CellValues* input : follower->inputs()) out = std::copy_n(input->run(), cells, out);
    for (const GatedTerm& term : follower->terms()) {
      write_sum(Separator::padded_columns(columns) / kCellValues, term.sum, sum);
      write_row(sum);
    }
    write_row(separator->result().shown);
    write_row(separator->result().subtracted);
  }
  return static_cast<int>((out - first) / lines / cells);
}

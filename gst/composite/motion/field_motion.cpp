// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/motion/field_motion.h"

namespace atv::motion {

using separator::Separator;

FieldMotion::Neighbour::Neighbour(const FieldPlane& shape, int picture_width)
    : luma(shape.width(), shape.lines()), search(luma, picture_width) {
  planes.fill(shape);
}

FieldMotion::FieldMotion(const RasterFormat& format, int columns)
    : cells_(Separator::padded_columns(columns) / separator::kCellValues),
      luma_(Separator::padded_columns(columns) / 2, format.scan->picture_rows / 2),
      neighbours_{{{coarse_luma(), columns / 2}, {coarse_luma(), columns / 2}}} {}

void FieldMotion::take_in(int index, const separator::Job& job, Separator& separator) noexcept {
  const int lines = coarse_luma().lines();
  if (index == kNow) {
    for (int line = 0; line < lines; ++line) {
      store_coarse_luma(cells_, separator.read_composite(job, line), luma_.levels[0].at(0, line));
    }
    luma_.fill_from_first_level();
    return;
  }

  Neighbour& neighbour = neighbours_[index];
  neighbour.subcarrier = job.now.subcarrier;
  if (neighbour.subcarrier == nullptr) return;
  separator.start(job, 0);
  for (int line = 0; line < lines; ++line) {
    separator.separate_next_line();
    const Separator::Result result = separator.result();
    PlaneRows rows;
    for (int plane = 0; plane < kPlanes; ++plane) rows[plane] = neighbour.planes[plane].at(0, line);
    store_planes(cells_,
                 {result.wide, result.shown, result.subtracted, result.carrier,
                  neighbour.subcarrier->lines[line].v_sign},
                 rows);
    store_coarse_luma(cells_, result.composite, neighbour.luma.levels[0].at(0, line));
  }
  for (FieldPlane& plane : neighbour.planes) plane.repeat_edge_lines();
  neighbour.luma.fill_from_first_level();
}

void FieldMotion::find_motion(int side) noexcept {
  Neighbour& neighbour = neighbours_[side];
  if (neighbour.subcarrier != nullptr) neighbour.search.search(luma_, neighbour.luma);
}

}  // namespace atv::motion

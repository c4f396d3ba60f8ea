// SPDX-License-Identifier: LGPL-2.1-or-later
// The composite encoder: NTSC, the PAL family, and monochrome of any width.
#pragma once

#include <functional>
#include <optional>

#include "composite/modulate.h"
#include "core/dsp/int16_filter.h"
#include "core/pictures/field_job.h"
#include "core/standards/sync.h"

namespace atv {

// Only decoders have kNarrow.
enum class ChromaBands { kEquiband, kIq, kNarrow };

struct EncoderOptions {
  ChromaBands chroma = ChromaBands::kEquiband;
  bool setup = true;   // Black above blanking, where the standard has that.
  bool notch = false;  // Traps luminance around the subcarrier.

  bool operator==(const EncoderOptions&) const = default;
};

// Fills `out` with every second picture row from `first_row`.
using LumaReader = std::function<void(int first_row, Plane<float> out)>;

// Keeps nothing from one field to the next. One thread at a time.
class CompositeEncoder {
 public:
  // A format without colour gives monochrome, whose notch lies at `notch_hz` if it has one.
  CompositeEncoder(const RasterFormat& format, const EncoderOptions& options, double notch_hz = 0);

  // New options take effect at a frame's first field. Allocates only when they, the picture's
  // chroma grid or the raster's form change: it may be Y/C. Monochrome sends what `read_luma`
  // gives, if set.
  void encode(const FieldJob& job, const EncoderOptions& options, const LumaReader& read_luma = {});

 private:
  static constexpr int kRows = PictureReader::kMaxRows;

  // What the filters are made for.
  struct Design {
    Grid chroma_grid;
    bool yc;

    bool operator==(const Design&) const = default;
  };

  struct LineColour {
    BurstWriter::Phasor burst;
    ChromaMatrix matrix;
  };

  double gate_at(int column) const;
  Int16Filter::Input luma_input() const;
  Int16Filter::Input chroma_input(const Grid& source) const;
  Int16Filter::Output output_on(int blanking, int black) const;
  void design_filters(const Design& design);

  ChromaMatrix chroma_matrix(const LineCarrier& carrier) const;
  const LineColour& colour_of(const FieldJob& job, int line) const;
  void write_blanking(const FieldJob& job, int line, bool has_picture) const;
  void read_rows(const FieldJob& job, int first_row, int rows, const LumaReader& read_luma);
  void write_rows(const FieldJob& job, int first_row, int rows);
  void blank_half_line(const FieldJob& job);

  RasterFormat format_;
  EncoderOptions options_;
  double notch_hz_;
  SyncLines syncs_;
  std::optional<BurstWriter> burst_;
  std::vector<LineColour> sequence_;  // Every line, until the colour repeats.

  int first_column_;           // Of the picture, with the skirts of its blanking edges.
  Grid columns_;               // The picture's columns, in pixels.
  FloatRows half_line_gates_;  // For the first row and the last.
  std::vector<std::uint16_t> no_chroma_;

  // The filters resample, modulate and blank in one pass. The second is for Y/C only.
  std::optional<Design> design_;
  Int16Filter filter_, chroma_filter_;
  FloatRows given_luma_;
  Int16Rows luma_, differences_;
  Int16Rows turned_;  // Pairs, which go on the sine and the cosine of each column's angle.
};

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
// A lossless picture encoder: FFV1 version 3 (RFC 9043), with the range coder, a checksum for each
// slice, and every frame a key frame, as archives ask. docs/ffv1.md says why it is quick.
#pragma once

#include <memory>

#include "archive/ffv1/kernels.h"

namespace atv::ffv1 {

// Planar Y'CbCr or grey. Samples of more than 8 bits lie at the bottom of 16-bit words.
struct Format {
  int width = 0, height = 0;
  int bits = 8;
  bool has_colour = true;
  int chroma_shift_x = 0, chroma_shift_y = 0;
};

// RFC 9043, clause 4.6.7.
enum class Structure { kUnknown, kTopFieldFirst, kBottomFieldFirst, kProgressive };

struct Picture {
  std::array<const std::uint8_t*, 3> planes{};
  std::array<std::ptrdiff_t, 3> stride_bytes{};
  Structure structure = Structure::kUnknown;
  int aspect_num = 0, aspect_den = 1;  // Of a pixel. 0 is unknown.
};

// Frames depend on nothing but themselves, so each thread may have an encoder of its own.
class Encoder {
 public:
  explicit Encoder(const Format& format);

  // The configuration record, which the container keeps.
  std::vector<std::uint8_t> configuration() const;
  std::vector<std::uint8_t> encode(const Picture& picture);

 private:
  // A row with its borders, and the row above it.
  using RowPair = std::array<std::vector<std::int16_t>, 2>;

  // In the samples of one plane.
  struct Area {
    int x = 0, y = 0, width = 0, height = 0;
  };

  Area area_of(int slice, int plane) const;
  void start_slice(int slice, const Picture& picture, RangeCoder& coder) const;
  void load_row(const std::uint8_t* samples, int width, RowPair& rows) const noexcept;
  void code_plane(const Picture& picture, int plane, int first_slice);
  void code_runs();

  Format format_;
  Model model_;
  std::unique_ptr<const DecisionTables> tables_;
  int grid_;  // So many slices lie across, and as many down.
  std::size_t last_packet_bytes_ = 0;
  std::vector<Run> runs_;
  std::array<RowPair, kSlicesAtOnce> rows_;
};

}  // namespace atv::ffv1

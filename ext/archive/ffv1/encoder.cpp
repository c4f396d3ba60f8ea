// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/ffv1/encoder.h"

extern "C" {
#include <libavutil/crc.h>
}

#include <cstring>
#include <utility>

#include "core/error.h"

namespace atv::ffv1 {
namespace {

constexpr int kMicroVersion = 4;
constexpr int kCustomRangeCoder = 2;
// A slice's size has 24 bits, and noise takes a little over two bytes a sample.
constexpr std::int64_t kMostSlicePixels = 1 << 20;
constexpr std::size_t kMostSliceBytes = (1 << 24) - 1;
constexpr int kEndOfSliceState = 129;

constexpr int kUsualGrid = 4, kLargestGrid = 32;

// MediaConch mixes up the two sides of the grid, so it is square.
int grid_for(const Format& format) {
  // A last slice that began on an odd sample of an odd number would miss the last of the colour.
  const auto covers = [](int grid, int size, int shift) {
    return grid <= size && (shift == 0 || size % 2 == 0 || (grid - 1) * size / grid % 2 == 0);
  };
  const auto suits = [&](int grid) {
    return covers(grid, format.width, format.chroma_shift_x) &&
           covers(grid, format.height, format.chroma_shift_y);
  };
  for (int grid = kUsualGrid; grid <= kLargestGrid; ++grid) {
    if (suits(grid) && std::int64_t{format.width} * format.height <= kMostSlicePixels * grid * grid)
      return grid;
  }
  int grid = kLargestGrid;
  while (!suits(grid)) --grid;
  return grid;
}

// The slices of one column of the usual grid have one width, and so get neighbouring runs.
int run_of(int slice) {
  return slice % kUsualGrid * kUsualGrid + slice % kSlicesAtOnce / kUsualGrid;
}

int shifted_up(int size, int shift) { return (size + (1 << shift) - 1) >> shift; }

// The bytes from `first` on then have a remainder of 0.
void append_checksum(std::vector<std::uint8_t>& bytes, std::size_t first) {
  const std::uint32_t crc =
      av_crc(av_crc_get_table(AV_CRC_32_IEEE), 0, &bytes[first], bytes.size() - first);
  for (int shift = 0; shift < 32; shift += 8)
    bytes.push_back(static_cast<std::uint8_t>(crc >> shift));
}

void put_quantisation_tables(RangeCoder& coder) {
  constexpr int kTables = 5, kTablesUsed = 3, kEntries = 128;
  for (int table = 0; table < kTables; ++table) {
    SymbolStates states = even_states();
    int start = 0;
    for (const int end : std::span(kLevelSizes).first(table < kTablesUsed ? kThresholds : 0))
      coder.put_number(states, end - std::exchange(start, end) - 1, false, default_transitions());
    coder.put_number(states, kEntries - start - 1, false, default_transitions());
  }
}

}  // namespace

Encoder::Encoder(const Format& format)
    : format_(format),
      model_(format.bits),
      tables_(std::make_unique<DecisionTables>(model_)),
      grid_(grid_for(format)),
      runs_(kSlicesAtOnce) {
  for (RowPair& rows : rows_)
    rows.fill(std::vector<std::int16_t>(format.width / grid_ + 1 + 2 + kSlack));
}

// RFC 9043, clause 4.2.
std::vector<std::uint8_t> Encoder::configuration() const {
  const Transitions& usual = default_transitions();
  RangeCoder coder;
  SymbolStates states = even_states();
  const auto put = [&](std::initializer_list<int> numbers) {
    for (const int number : numbers) coder.put_number(states, number, false, usual);
  };
  put({3, kMicroVersion, kCustomRangeCoder});
  for (int state = 1; state < 256; ++state)
    coder.put_number(states, model_.transitions[state] - usual[state], true, usual);
  put({0, format_.bits});  // Y'CbCr.
  coder.put_bit(states[0], format_.has_colour, usual);
  put({format_.chroma_shift_x, format_.chroma_shift_y});
  coder.put_bit(states[0], false, usual);  // No transparency.
  put({grid_ - 1, grid_ - 1, 1});          // One set of tables.
  put_quantisation_tables(coder);
  // MediaConch misreads first states, so all begin even, though fitted ones would save bytes.
  coder.put_bit(states[0], false, usual);
  put({1, 1});  // Checksums, and only key frames.

  std::vector<std::uint8_t> record;
  coder.code(kEndOfSliceState, false);
  coder.finish(record);
  append_checksum(record, 0);
  return record;
}

// RFC 9043, clause 4.8. It is empty past the last slice.
Encoder::Area Encoder::area_of(int slice, int plane) const {
  if (slice >= grid_ * grid_) return {};
  const auto side = [&](int place, int size, int shift) {
    const int first = place * size / grid_;
    return std::pair(first >> shift, shifted_up((place + 1) * size / grid_ - first, shift));
  };
  const auto [x, width] =
      side(slice % grid_, format_.width, plane == 0 ? 0 : format_.chroma_shift_x);
  const auto [y, height] =
      side(slice / grid_, format_.height, plane == 0 ? 0 : format_.chroma_shift_y);
  return {x, y, width, height};
}

void Encoder::start_slice(int slice, const Picture& picture, RangeCoder& coder) const {
  coder.restart();
  if (slice == 0) coder.code(128, true);  // A key frame.
  SymbolStates states = even_states();
  // Its place, its size less one, the tables of its two kinds of plane, and then the picture's.
  for (const int number :
       {slice % grid_, slice / grid_, 0, 0, 0, 0, static_cast<int>(picture.structure),
        picture.aspect_num, picture.aspect_den})
    coder.put_number(states, number, false, model_.transitions);
}

// The borders are those of RFC 9043, clause 3.1.
void Encoder::load_row(const std::uint8_t* samples, int width, RowPair& rows) const noexcept {
  std::swap(rows[0], rows[1]);
  std::int16_t* const above = &rows[0][1];
  std::int16_t* const row = &rows[1][1];
  if (format_.bits == 8) {
    std::copy_n(samples, width, row);
  } else {
    // Stray bits above the depth would not reach the decoder, whose predictions would then differ.
    std::memcpy(row, samples, sizeof(*row) * width);
    const auto mask = static_cast<std::int16_t>((1 << format_.bits) - 1);
    for (int x = 0; x < width; ++x) row[x] &= mask;
  }
  row[-1] = above[0];
  above[width] = above[width - 1];
}

void Encoder::code_runs() {
  make_decisions(model_, *tables_, Runs(runs_));
  code_decisions(Runs(runs_));
  for (Run& run : runs_) run.sample_count = 0;
}

void Encoder::code_plane(const Picture& picture, int plane, int first_slice) {
  std::array<Area, kSlicesAtOnce> areas;
  for (int slice = first_slice; slice < first_slice + kSlicesAtOnce; ++slice) {
    const int n = run_of(slice);
    areas[n] = area_of(slice, plane);
    for (auto& row : rows_[n]) std::ranges::fill(row, 0);
    // Cr goes on with the states that Cb left.
    if (plane < 2) runs_[n].states.fill({even_states()});
  }

  const int widest = std::ranges::max(areas, {}, &Area::width).width;
  const int tallest = std::ranges::max(areas, {}, &Area::height).height;
  const std::ptrdiff_t sample_bytes = format_.bits > 8 ? 2 : 1;
  for (int y = 0, held = 0; y < tallest; ++y) {
    for (int x = 0; x < widest; x += kMostRunSamples) {
      const int most = std::min(widest - x, kMostRunSamples);
      if (held + most > kMostRunSamples) {
        code_runs();
        held = 0;
      }
      held += most;
      for (int n = 0; n < kSlicesAtOnce; ++n) {
        const Area& area = areas[n];
        if (y >= area.height || x >= area.width) continue;
        if (x == 0)
          load_row(picture.planes[plane] + (area.y + y) * picture.stride_bytes[plane] +
                       area.x * sample_bytes,
                   area.width, rows_[n]);
        predict_samples(model_, &rows_[n][0][1 + x], &rows_[n][1][1 + x],
                        std::min(area.width - x, most), runs_[n]);
      }
    }
  }
  code_runs();
}

std::vector<std::uint8_t> Encoder::encode(const Picture& picture) {
  std::vector<std::uint8_t> packet;
  packet.reserve(last_packet_bytes_ + last_packet_bytes_ / 8);
  for (int first = 0; first < grid_ * grid_; first += kSlicesAtOnce) {
    const int end = std::min(first + kSlicesAtOnce, grid_ * grid_);
    for (int slice = first; slice < end; ++slice)
      start_slice(slice, picture, runs_[run_of(slice)].coder);
    for (int plane = 0; plane < (format_.has_colour ? 3 : 1); ++plane)
      code_plane(picture, plane, first);

    for (int slice = first; slice < end; ++slice) {
      Run& run = runs_[run_of(slice)];
      const std::size_t start = packet.size();
      run.coder.code(kEndOfSliceState, false);
      run.coder.finish(packet);
      const std::size_t size = packet.size() - start;
      if (size > kMostSliceBytes)
        throw InvalidArgument("a slice of the picture is too large for FFV1");
      for (const int shift : {16, 8, 0}) packet.push_back(static_cast<std::uint8_t>(size >> shift));
      packet.push_back(0);  // No error.
      append_checksum(packet, start);
    }
  }
  last_packet_bytes_ = packet.size();
  return packet;
}

}  // namespace atv::ffv1

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/tape/colour_cells.h"

#include <cmath>
#include <numeric>

#include "core/dsp/row_kernels.h"

namespace atv::media {
namespace {

constexpr double kHeldSeconds = 0.17;

}  // namespace

ColourCells::ColourCells(const RfFormat& rf_format, double rate_hz, double shift_hz)
    : format_(rf_format.raster),
      cycles_per_line_(rf_format.colour.cycles_per_line),
      band_rate_hz_(rate_hz),
      shift_hz_(shift_hz),
      reader_(lowpass_kernel(0.5, 4, 4), 8),
      width_(format_.width / kCellColumns + 2 * kMargin + 1),
      cells_(static_cast<std::size_t>(width_) * format_.lines()) {}

int ColourCells::cell_at(double us) const {
  return static_cast<int>(std::lround(format_.column_at(us) / kCellColumns)) + kMargin;
}

std::pair<int, int> ColourCells::cells_of(const Spoilt& dropout) {
  return {dropout.first / kCellColumns + kMargin - 1, dropout.end / kCellColumns + kMargin + 2};
}

void ColourCells::append(ConstIqView band) {
  const auto kept = static_cast<std::size_t>(kHeldSeconds * band_rate_hz_);
  if (held_.size() > 2 * kept) {
    dropped_ += static_cast<std::int64_t>(held_.size() - kept);
    held_.drop_front(held_.size() - kept);
  }
  held_.append(band);
}

void ColourCells::read(std::span<const RowPlace> rows, double video_rate_hz, WorkerPool& pool) {
  pool.parallel_for(format_.lines(), [&](int y, int) { read_row(y, rows[y], video_rate_hz); });
}

// The recorder tied its carrier to the lines, so the lines' own times take out the tape's wow.
void ColourCells::read_row(int y, const RowPlace& place, double video_rate_hz) {
  const double per_column = place.length / format_.width * band_rate_hz_ / video_rate_hz;
  const double first_column = format_.first_column_samples - kMargin * kCellColumns;
  const double first = place.start * band_rate_hz_ / video_rate_hz + first_column * per_column;
  const double step = kCellColumns * per_column;
  const double offset = first - static_cast<double>(dropped_);
  const IqView cells = row(y);
  if (!(step > 0) || offset < reader_.reach() ||
      offset + width_ * step + reader_.reach() >= static_cast<double>(held_.size())) {
    std::ranges::fill(cells.i, 0.0F);
    std::ranges::fill(cells.q, 0.0F);
    return;
  }
  const auto whole = static_cast<std::size_t>(offset);
  const double fraction = offset - static_cast<double>(whole);
  reader_.apply(&held_.view().i[whole], fraction, step, cells.q);
  reader_.apply(&held_.view().q[whole], fraction, step, cells.i);

  const double shift = shift_hz_ / band_rate_hz_;
  Mixer mixer{
      cycles_per_line_ * kCellColumns / format_.width - shift * step,
      std::remainder(cycles_per_line_ * (y + first_column / format_.width) - shift * first, 1.0)};
  mixer.mix(cells, cells);
}

void scale(IqView cells, Complex gain) noexcept {
  for (std::size_t n = 0; n < cells.size(); ++n) {
    const float i = cells.i[n];
    const float q = cells.q[n];
    cells.i[n] = i * gain.real() - q * gain.imag();
    cells.q[n] = i * gain.imag() + q * gain.real();
  }
}

CellWriter::CellWriter(const RasterFormat& format, double cycles_per_column,
                       const std::function<double(double us)>& gate)
    : cycles_per_column_(cycles_per_column),
      cells_per_us_(format.samples_per_us() / kCellColumns),
      taps_(kCellTaps * kCellColumns),
      samples_((format.width / kCellColumns + 1) * kCellColumns) {
  for (int x = 0; x < std::ssize(samples_); ++x)
    gate_.push_back(static_cast<float>(gate(format.time_us(x))));
  set_delay(0);
}

void CellWriter::set_delay(double delay_us) {
  const double cells = delay_us * cells_per_us_;
  const int first =
      static_cast<int>(std::floor(cells + 0.5 - 0.5 / kCellColumns)) - (kCellTaps / 2 - 1);
  first_cell_ = ColourCells::kMargin + first;
  const Kernel kernel = lowpass_kernel(0.5, kCellTaps / 2.0 + 0.5, 3);
  for (int column = 0; column < kCellColumns; ++column) {
    const double place = cells + static_cast<double>(column) / kCellColumns - first;
    std::array<double, kCellTaps> weights{};
    for (int k = 0; k < kCellTaps; ++k)
      weights[k] = std::abs(k - place) < kernel.half_width ? kernel.weight(k - place) : 0;
    const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (int k = 0; k < kCellTaps; ++k) {
      const double cycles = cycles_per_column_ * (column - (first + k) * kCellColumns);
      taps_.view().set(
          k * kCellColumns + column,
          Complex(weights[k] / sum * std::polar(1.0, 2 * std::numbers::pi * (0.25 - cycles))));
    }
  }
}

std::span<float> CellWriter::added_to(std::span<const std::uint16_t> row,
                                      ConstIqView cells) noexcept {
  to_floats(row, 1, 0, samples_);
  add_cells(cells.subspan(first_cell_), taps_.view(), gate_.data(), samples_);
  return samples_;
}

}  // namespace atv::media

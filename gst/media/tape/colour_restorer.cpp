// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/tape/colour_restorer.h"

#include <cmath>
#include <numeric>

#include "core/dsp/kernels.h"
#include "core/dsp/row_kernels.h"
#include "core/dsp/statistics.h"
#include "core/standards/yc.h"
#include "media/frontend/kernels.h"

namespace atv::media {
namespace {

// At each end of a row.
constexpr int kMarginCells = 8;
constexpr double kHeldSeconds = 0.17;
constexpr double kMostDelayUs = 1;
constexpr double kBurstSkirtUs = 0.8;  // How far the narrow band spreads the burst.
constexpr double kLeastCoherence = 0.2;
constexpr int kSwitchSearchLines = 7;
// Rows to each side that bursts may be averaged over. Multiples of 4 are deaf to the next track.
constexpr std::array kBurstReaches{4, 12, 40};

constexpr std::array<Complex, 4> kQuarterTurns{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};

int alternate(int y) { return y % 2 == 0 ? 1 : -1; }

bool always_has_burst(const RasterFormat& format, int line) {
  return line_carrier(format, 0, line).has_burst && line_carrier(format, 1, line).has_burst;
}

double burst_us(const RasterFormat& format) {
  return 1e6 * format.colour->burst_cycles / format.subcarrier_hz();
}

void scale(IqView cells, Complex gain) {
  for (std::size_t n = 0; n < cells.size(); ++n) {
    const float i = cells.i[n];
    const float q = cells.q[n];
    cells.i[n] = i * gain.real() - q * gain.imag();
    cells.q[n] = i * gain.imag() + q * gain.real();
  }
}

}  // namespace

ColourRestorer::ColourRestorer(const RfFormat& rf_format, TapeSpeed speed, double rate_hz,
                               double shift_hz)
    : rf_format_(rf_format),
      format_(rf_format.raster),
      burst_emphasis_(burst_emphasis(rf_format, speed)),
      rate_hz_(rate_hz),
      shift_hz_(shift_hz),
      reader_(lowpass_kernel(0.5, 4, 4), 8),
      burst_writer_(format_),
      width_(format_.width / kCellColumns + 2 * kMarginCells + 1),
      first_burst_cell_(cell_at(format_.colour->burst_start_us + 0.2)),
      end_burst_cell_(cell_at(format_.colour->burst_start_us + burst_us(format_)) + 1),
      smoother_({format_.colour->alternates,
                 format_.sample_rate_hz() / kCellColumns,
                 (first_burst_cell_ + end_burst_cell_) / 2,
                 cell_at(12),
                 cell_at(60),
                 {cell_at(2), cell_at(3)},
                 rf_format.colour.band}),
      cells_(static_cast<std::size_t>(width_) * format_.lines()),
      smoothed_row_(width_),
      bursts_(format_.lines()),
      taps_(kCellTaps * kCellColumns),
      samples_((format_.width / kCellColumns + 1) * kCellColumns),
      burst_line_(format_.first_column_from(format_.scan->blanking_end_us)) {
  for (int x = 0; x < std::ssize(samples_); ++x) {
    gate_.push_back(static_cast<float>(picture_gate(format_, 100, format_.time_us(x))));
  }
}

int ColourRestorer::cell_at(double us) const {
  return static_cast<int>(std::lround(format_.column_at(us) / kCellColumns)) + kMarginCells;
}

double ColourRestorer::time_us(double cell) const {
  return format_.time_us((cell - kMarginCells) * kCellColumns);
}

void ColourRestorer::append(ConstIqView band) {
  const auto kept = static_cast<std::size_t>(kHeldSeconds * rate_hz_);
  if (held_.size() > 2 * kept) {
    dropped_ += static_cast<std::int64_t>(held_.size() - kept);
    held_.drop_front(held_.size() - kept);
  }
  held_.append(band);
}

// The recorder tied its carrier to the lines, so the lines' own times take out the tape's wow. The
// spectrum on tape is mirrored.
void ColourRestorer::read_row(int y, const RowPlace& place, double video_rate_hz) {
  const double per_column = place.length / format_.width * rate_hz_ / video_rate_hz;
  const double first_column = format_.first_column_samples - kMarginCells * kCellColumns;
  const double first = place.start * rate_hz_ / video_rate_hz + first_column * per_column;
  const double step = kCellColumns * per_column;
  const double offset = first - static_cast<double>(dropped_);
  const IqView cells = row(y);
  bursts_[y] = {};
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

  const double under = rf_format_.colour.cycles_per_line;
  Mixer mixer{under * kCellColumns / format_.width - shift_hz_ / rate_hz_ * step,
              std::remainder(
                  under * (y + first_column / format_.width) - shift_hz_ / rate_hz_ * first, 1.0)};
  mixer.mix(cells, cells);
  if (!always_has_burst(format_, y + 1)) return;
  for (int cell = first_burst_cell_; cell < end_burst_cell_; ++cell) bursts_[y] += cells[cell];
}

// Nothing on the tape names the head, but the bursts turn as it turned them. Returns whether they
// turn steadily enough to be colour.
bool ColourRestorer::find_passes() {
  const int lines = format_.lines();
  const int lag = colour_lines();
  const auto fit = [&](int y, int head) -> double {
    if (y + lag >= lines) return 0;
    const Complex undone = kQuarterTurns[lag * rf_format_.colour.quarter_turns[head] & 3];
    return (bursts_[y + lag] * std::conj(bursts_[y]) * undone).real();
  };
  const auto total = [&](int first, int end, int head) {
    double sum = 0;
    for (int y = first; y < end; ++y) sum += fit(y, head);
    return sum;
  };

  const auto usual = head_switches(rf_format_);
  std::array<int, 2> ends{static_cast<int>(usual[0]) + 1, static_cast<int>(usual[1]) + 1};
  const auto head_in = [&](int first, int end) {
    return total(first, end, 1) > total(first, end, 0) ? 1 : 0;
  };
  const int first_head = head_in(0, ends[0]);
  const int second_head = head_in(ends[0], ends[1]);
  const std::array heads{first_head, second_head, 1 - second_head};
  for (int n = 0; n < 2; ++n) {
    const int from = ends[n] - kSwitchSearchLines;
    const int to = std::min(ends[n] + kSwitchSearchLines, lines);
    const auto merit = [&](int end) {
      return total(from, end - lag, heads[n]) + total(end, to, heads[n + 1]);
    };
    for (int end = from + lag; end <= to; ++end)
      ends[n] = merit(end) > merit(ends[n]) ? end : ends[n];
  }
  passes_ = {{{0, ends[0], heads[0]}, {ends[0], ends[1], heads[1]}, {ends[1], lines, heads[2]}}};

  double power = 0;
  for (const Complex burst : bursts_) power += std::norm(burst);
  return total(0, ends[0], heads[0]) + total(ends[0], ends[1], heads[1]) > kLeastCoherence * power;
}

Complex ColourRestorer::smoothed_burst(const Pass& pass, int y, int reach, bool with_own) const {
  Complex sum = with_own ? Complex() : -static_cast<float>(reach) * bursts_[y];
  for (int n = std::max(y - reach + 1, pass.first); n < std::min(y + reach, pass.end); ++n) {
    sum += static_cast<float>(reach - std::abs(n - y)) * bursts_[n];
  }
  return sum;
}

// Of row 0. The burst leads -U where V is negative.
int ColourRestorer::find_v_sign(const Pass& pass) const {
  double swing = 0;
  for (int y = pass.first; y < pass.end; ++y) {
    swing += alternate(y) * (bursts_[y] * std::conj(smoothed_burst(pass, y, 4, true))).imag();
  }
  return swing < 0 ? 1 : -1;
}

// Leaves U + jV in the cells, but for a gain. `v_sign` is found if it is 0.
void ColourRestorer::lock_to_bursts(const Pass& pass, int& v_sign) {
  const auto undo = [&](int y) {
    return kQuarterTurns[y * rf_format_.colour.quarter_turns[pass.head] & 3];
  };
  for (int y = pass.first; y < pass.end; ++y) bursts_[y] *= undo(y);
  if (format_.colour->alternates) {
    if (v_sign == 0) v_sign = find_v_sign(pass);
    const float swing = static_cast<float>(v_sign) * std::numbers::pi_v<float> / 4;
    const std::array back{std::polar(1.0F, swing), std::polar(1.0F, -swing)};
    for (int y = pass.first; y < pass.end; ++y) bursts_[y] *= back[y % 2];
  }

  // A long average is quieter, and a short one follows a worse deck: take whichever foretells each
  // burst best from the others.
  std::pair<double, int> best{-HUGE_VAL, 0};
  for (const int reach : kBurstReaches) {
    double merit = 0;
    for (int y = pass.first; y < pass.end; ++y) {
      const Complex others = smoothed_burst(pass, y, reach, false);
      merit += (bursts_[y] * std::conj(others)).real() / (std::sqrt(std::norm(others)) + 1e-20F);
    }
    best = std::max(best, {merit, reach});
  }
  for (int y = pass.first; y < pass.end; ++y) {
    Complex burst = smoothed_burst(pass, y, best.second, true);
    if (burst == Complex()) burst = smoothed_burst(pass, y, kBurstReaches.back(), true);
    scale(row(y), -undo(y) * std::conj(burst) / (std::sqrt(std::norm(burst)) + 1e-20F));
  }
}

// From rows with the same V sign and the same crosstalk, which the comb then still cancels.
void ColourRestorer::conceal(std::span<const Spoilt> dropouts) {
  const int away = 2 * colour_lines();
  for (const auto& [y, first, end] : dropouts) {
    const int above = y >= away ? y - away : y + away;
    const int below = y + away < format_.lines() ? y + away : above;
    const bool below_is_spoilt =
        std::ranges::any_of(dropouts, [&, first = first, end = end](const Spoilt& other) {
          return other.row == below && other.first < end && other.end > first;
        });
    const ConstIqView a = row(above);
    const ConstIqView b = row(below_is_spoilt ? above : below);
    for (int cell = first / kCellColumns - 1; cell <= end / kCellColumns + 1; ++cell) {
      row(y).set(cell + kMarginCells, (a[cell + kMarginCells] + b[cell + kMarginCells]) / 2.0F);
    }
  }
}

// Sets the pass's gain by the area of its mean burst, which no bandwidth changes. Returns how late
// that burst is.
double ColourRestorer::measure_bursts(Pass& pass) {
  std::vector<double> envelope(width_);
  int count = 0;
  for (int y = pass.first; y < pass.end; ++y) {
    if (bursts_[y] == Complex()) continue;
    const ConstIqView cells = row(y);
    for (int cell = 0; cell < end_burst_cell_ + kMarginCells; ++cell)
      envelope[cell] -= cells.i[cell];
    ++count;
  }

  const double cell_us = time_us(1) - time_us(0);
  const double middle_us = format_.colour->burst_start_us + burst_us(format_) / 2;
  const double reach_us = burst_us(format_) / 2 + kBurstSkirtUs;
  double delay_us = 0;
  double area = 0;
  for (int round = 0; round < 4; ++round) {
    double moment = 0;
    area = 0;
    for (int cell = 0; cell < width_; ++cell) {
      const double us = time_us(cell) - middle_us;
      const double weight =
          std::clamp((reach_us - std::abs(us - delay_us)) / cell_us + 0.5, 0.0, 1.0);
      area += weight * envelope[cell];
      moment += weight * envelope[cell] * us;
    }
    if (!(area > 0)) return 0;
    delay_us = std::clamp(moment / area, -kMostDelayUs, kMostDelayUs);
  }
  // A burst is as large from peak to peak as the syncs are deep.
  const double along_u = -std::cos(format_.colour->burst_degrees * std::numbers::pi / 180);
  const double nominal = burst_emphasis_ * along_u * format_.levels().sync_codes() / 2;
  pass.gain = nominal * burst_us(format_) * count / (area * cell_us);
  return delay_us;
}

// At four samples a cycle, each sample is plus or minus one part of the turned envelope.
void ColourRestorer::set_delay(double delay_us) {
  const double cells = delay_us * format_.samples_per_us() / kCellColumns;
  first_cell_ = kMarginCells + static_cast<int>(std::floor(cells + 0.5 - 0.5 / kCellColumns)) -
                (kCellTaps / 2 - 1);
  const Kernel kernel = lowpass_kernel(0.5, kCellTaps / 2.0 + 0.5, 3);
  for (int column = 0; column < kCellColumns; ++column) {
    const double place =
        kMarginCells + cells + static_cast<double>(column) / kCellColumns - first_cell_;
    std::array<double, kCellTaps> weights{};
    for (int k = 0; k < kCellTaps; ++k) {
      weights[k] = std::abs(k - place) < kernel.half_width ? kernel.weight(k - place) : 0;
    }
    const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (int k = 0; k < kCellTaps; ++k) {
      taps_.view().set(k * kCellColumns + column,
                       kQuarterTurns[(1 - column) & 3] * static_cast<float>(weights[k] / sum));
    }
  }
}

// In the smoothed row's picture. Four cells are averaged, so that noise and edges count for little.
double ColourRestorer::strongest_colour() const {
  constexpr int kCells = 4;
  const ConstIqView cells = smoothed_row_.view();
  float most = 0;
  for (int first = cell_at(12), end = cell_at(60); first < end; first += kCells) {
    Complex sum;
    for (int cell = first; cell < first + kCells; ++cell) sum += cells[cell];
    most = std::max(most, std::norm(sum));
  }
  return std::sqrt(most) / kCells;
}

void ColourRestorer::write_row(int y, double gain, const LineCarrier& carrier, RasterView raster) {
  const int middle = format_.width / 8 * 4;
  const IqView cells = smoothed_row_.view();
  scale(cells, Complex(std::polar(gain, carrier.phase + subcarrier_angle(format_, middle))));
  const auto out = chrominance_of(raster).row(y);
  to_floats(out, 1, 0, samples_);
  add_cells(cells.subspan(first_cell_), taps_.view(), gate_.data(), samples_);
  fill_level(burst_line_, format_.levels().blanking);
  burst_writer_.write(carrier, burst_line_);
  for (std::size_t x = 0; x < burst_line_.size(); ++x)
    samples_[x] += burst_line_[x] - format_.levels().blanking;
  to_codes(samples_, {}, out);
}

ColourReport ColourRestorer::restore(std::span<const RowPlace> rows, double video_rate_hz,
                                     std::span<const Spoilt> dropouts, bool reduce_noise,
                                     std::int64_t frame, RasterView raster) {
  const int lines = format_.lines();
  for (int y = 0; y < lines; ++y) {
    if (is_yc(raster)) fill_level(chrominance_of(raster).row(y), kYcZero);
    read_row(y, rows[y], video_rate_hz);
  }
  for (const auto& [y, first, end] : dropouts) {
    if (first < format_.column_at(time_us(end_burst_cell_)) &&
        end > format_.column_at(time_us(first_burst_cell_))) {
      bursts_[y] = {};
    }
  }
  if (!find_passes()) return {};

  int v_sign = 0;
  for (const Pass& pass : passes_) lock_to_bursts(pass, v_sign);
  if (v_sign != 0 && line_carrier(format_, frame, 1).v_sign != v_sign) ++frame;
  conceal(dropouts);
  const double delay_us = (measure_bursts(passes_[0]) + measure_bursts(passes_[1])) / 2;
  set_delay(delay_us);
  passes_[2].gain = passes_[0].gain;

  ColourReport report{true, passes_[0].head, std::nullopt, 0, delay_us};
  const Scan& scan = *format_.scan;
  constexpr int kPeakRowStep = 4;
  std::vector<double> peaks;
  // The few rows after the second change of heads keep the filter that came before.
  for (const Pass& pass : passes_) {
    const ColourRows played{cells_.view().subspan(pass.first * width_), width_,
                            std::span(bursts_).subspan(pass.first, pass.end - pass.first)};
    if (&pass != &passes_[2]) report.crosstalk += smoother_.fit(played, reduce_noise) / 2;
    for (int y = pass.first; y < pass.end; ++y) {
      if (rows[y].length == 0 || scan.pulses(y + 1).at_start != Pulse::kSync) continue;
      smoother_.apply(played, y - pass.first, smoothed_row_.view());
      if (y % kPeakRowStep == 0) peaks.push_back(strongest_colour() * pass.gain);
      write_row(y, pass.gain, line_carrier(format_, frame, y + 1), raster);
    }
  }
  if (peaks.empty() || !(passes_[0].gain > 0 && passes_[1].gain > 0)) return report;
  const double burst_codes = burst_emphasis_ * format_.levels().sync_codes() / 2;
  report.burst_amplitude = (burst_codes / passes_[0].gain + burst_codes / passes_[1].gain) / 2;
  report.peak_over_burst = quantile(peaks, 0.9) / burst_codes;
  return report;
}

}  // namespace atv::media

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/tape/colour_restorer.h"

#include <cmath>
#include <numeric>

#include "core/dsp/kernels.h"
#include "core/dsp/row_kernels.h"
#include "core/dsp/statistics.h"
#include "core/standards/yc.h"
#include "media/tape/row_means.h"

namespace atv::media {
namespace {

constexpr double kMostDelayUs = 1;
// How far the narrow band spreads the burst, out to where its ringing adds nothing to the area.
constexpr double kBurstSkirtUs = 1.1;
// Rows to each side that bursts may be averaged over. Multiples of 4 are deaf to the next track.
constexpr std::array kBurstReaches{4, 12, 40, 160};
constexpr double kWeakestBurstShare = 0.12;  // Of the frame's. Below it the colour fades out.

bool always_has_burst(const RasterFormat& format, int line) {
  return line_carrier(format, 0, line).has_burst && line_carrier(format, 1, line).has_burst;
}

double burst_us(const RasterFormat& format) {
  return 1e6 * format.colour->burst_cycles / format.subcarrier_hz();
}

double mid_burst_us(const RasterFormat& format) {
  return format.colour->burst_start_us + burst_us(format) / 2;
}

float size_of(Complex value) { return std::sqrt(std::norm(value)); }

// A long average is quieter, and a short one follows a worse deck. For the phase and for the size,
// take whichever foretells each burst best from the others.
std::pair<int, int> best_reaches(std::span<const Complex> bursts, const RowMeans& means) {
  std::pair<double, int> phase{HUGE_VAL, 0}, size = phase;
  for (const int reach : kBurstReaches) {
    double across = 0, along = 0;
    for (int y = 0; y < std::ssize(bursts); ++y) {
      if (bursts[y] == Complex()) continue;
      const Complex others = means.of_others(y, reach);
      const float expected = size_of(others) + 1e-20F;
      const float in_phase = (bursts[y] * std::conj(others)).real() / expected;
      across -= in_phase;
      along += (in_phase - expected) * (in_phase - expected);
    }
    phase = std::min(phase, {across, reach});
    size = std::min(size, {along, reach});
  }
  return {phase.second, size.second};
}

}  // namespace

ColourRestorer::ColourRestorer(const RfFormat& rf_format, TapeSpeed speed, ColourCells& cells,
                               const TrackLevel& level)
    : rf_format_(rf_format),
      format_(rf_format.raster),
      // A burst is as large from peak to peak as the syncs are deep.
      burst_codes_(burst_emphasis(rf_format, speed) * format_.levels().sync_codes() / 2),
      cells_(cells),
      level_(level),
      first_burst_cell_(cells.cell_at(format_.colour->burst_start_us + 0.2)),
      end_burst_cell_(cells.cell_at(format_.colour->burst_start_us + burst_us(format_)) + 1),
      smoothers_(2, ColourSmoother({format_.colour->alternates,
                                    cells.rate_hz(),
                                    (first_burst_cell_ + end_burst_cell_) / 2,
                                    cells.cell_at(12),
                                    cells.cell_at(60),
                                    {cells.cell_at(2), cells.cell_at(3)},
                                    rf_format.colour.band,
                                    cells.width(),
                                    format_.scan->second_field_line})),
      writers_{
          {CellWriter(format_, 0.25, [&](double us) { return picture_gate(format_, 100, us); }),
           std::vector<std::uint16_t>(format_.first_column_from(format_.scan->blanking_end_us))}},
      burst_writer_(format_),
      smoothed_(cells.all().size()),
      bursts_(format_.lines()) {}

void ColourRestorer::read_bursts(std::span<const Spoilt> dropouts) {
  for (int y = 0; y < format_.lines(); ++y) {
    bursts_[y] = {};
    if (!always_has_burst(format_, y + 1)) continue;
    for (int cell = first_burst_cell_; cell < end_burst_cell_; ++cell)
      bursts_[y] += cells_.row(y)[cell];
  }
  for (const Spoilt& dropout : dropouts) {
    const auto [first, end] = ColourCells::cells_of(dropout);
    if (first + 1 < end_burst_cell_ && end - 1 > first_burst_cell_) bursts_[dropout.row] = {};
  }
}

// Leaves U + jV in the cells, against bursts of size 1, with V's sign as the frame's first pass has
// it. Returns the sum of the sizes that the rows had.
double ColourRestorer::lock_to_bursts(const HeadPasses& heads, const HeadPass& pass,
                                      double least_size) {
  const auto bursts = std::span(bursts_).subspan(pass.first, pass.rows());
  const RowMeans means(bursts);
  const auto [phase_reach, size_reach] = best_reaches(bursts, means);
  const auto mean = [&](int y, int reach) {
    const Complex near = means.around(y - pass.first, reach);
    return near != Complex() ? near : means.around(y - pass.first, pass.rows());
  };
  const double drift =
      heads.drift_cycles(rf_format_.colour, pass.head) * kCellColumns / format_.width;
  const double first_cycles = -drift * (first_burst_cell_ + end_burst_cell_ - 1) / 2;
  double sizes = 0;
  for (int y = pass.first; y < pass.end; ++y) {
    const Complex phase = mean(y, phase_reach);
    const double size = size_of(mean(y, size_reach));
    const auto gain = static_cast<float>(size / std::pow(std::max(size, least_size), 2));
    const IqView row = cells_.row(y);
    Mixer{drift, first_cycles}.mix(row, row);
    scale(row, -heads.unturn(rf_format_.colour, pass.head, y) * std::conj(phase) *
                   (gain / (size_of(phase) + 1e-20F)));
    if (pass.v_sign != heads.passes.front().v_sign) {
      for (float& v : row.q) v = -v;
    }
    sizes += size;
  }
  return sizes;
}

// From rows with the same V sign and the same crosstalk, which the comb then still cancels.
void ColourRestorer::conceal(std::span<const Spoilt> dropouts) {
  const int away = format_.colour->alternates ? 4 : 2;
  for (const Spoilt& dropout : dropouts) {
    const int y = dropout.row;
    const int above = y >= away ? y - away : y + away;
    const int below = y + away < format_.lines() ? y + away : above;
    const bool below_is_spoilt = std::ranges::any_of(dropouts, [&](const Spoilt& other) {
      return other.row == below && other.first < dropout.end && other.end > dropout.first;
    });
    const ConstIqView a = cells_.row(above);
    const ConstIqView b = cells_.row(below_is_spoilt ? above : below);
    const auto [first, end] = ColourCells::cells_of(dropout);
    for (int cell = first; cell < end; ++cell) cells_.row(y).set(cell, (a[cell] + b[cell]) / 2.0F);
  }
}

// The gain comes from the burst's area, which no bandwidth changes.
ColourRestorer::MeanBurst ColourRestorer::measure_bursts() const {
  std::vector<double> envelope(end_burst_cell_ + ColourCells::kMargin);
  double weights = 0;
  for (int y = 0; y < format_.lines(); ++y) {
    if (bursts_[y] == Complex()) continue;
    const ConstIqView cells = cells_.row(y);
    for (std::size_t cell = 0; cell < envelope.size(); ++cell) envelope[cell] -= cells.i[cell];
    for (int cell = first_burst_cell_; cell < end_burst_cell_; ++cell) weights -= cells.i[cell];
  }

  const double cell_us = 1e6 / cells_.rate_hz();
  const double reach_us = burst_us(format_) / 2 + kBurstSkirtUs;
  double delay_us = 0;
  double area = 0;
  for (int round = 0; round < 4; ++round) {
    double moment = 0;
    area = 0;
    for (int cell = 0; cell < std::ssize(envelope); ++cell) {
      const double us = cells_.time_us(cell) - mid_burst_us(format_);
      const double weight =
          std::clamp((reach_us - std::abs(us - delay_us)) / cell_us + 0.5, 0.0, 1.0);
      area += weight * envelope[cell];
      moment += weight * envelope[cell] * us;
    }
    if (!(area > 0)) return {};
    delay_us = std::clamp(moment / area, -kMostDelayUs, kMostDelayUs);
  }
  return {burst_codes_ * burst_us(format_) * weights / (area * cell_us), delay_us};
}

// In a row's picture. Four cells are averaged, so that noise and edges count for little.
double ColourRestorer::strongest_colour(ConstIqView cells) const {
  constexpr int kCells = 4;
  float most = 0;
  for (int first = cells_.cell_at(12), end = cells_.cell_at(60); first < end; first += kCells) {
    Complex sum;
    for (int cell = first; cell < first + kCells; ++cell) sum += cells[cell];
    most = std::max(most, std::norm(sum));
  }
  return std::sqrt(most) / kCells;
}

void ColourRestorer::write_row(int y, double gain, const LineCarrier& carrier, RasterView raster,
                               RowWriter& writer) {
  const int middle = format_.width / 8 * 4;
  const IqView cells = smoothed_row(y);
  scale(cells, Complex(std::polar(gain, carrier.phase + subcarrier_angle(format_, middle))));
  const auto out = chrominance_of(raster).row(y);
  const std::span<float> samples = writer.cells.added_to(out, cells);
  fill_level(writer.burst_line, format_.levels().blanking);
  burst_writer_.write(carrier, writer.burst_line);
  for (std::size_t x = 0; x < writer.burst_line.size(); ++x)
    samples[x] += writer.burst_line[x] - format_.levels().blanking;
  to_codes(samples, {}, out);
}

// Each field has a filter of its own, since its head may track better or worse.
void ColourRestorer::write_rows(const LockedRaster& frame, std::int64_t number,
                                const MeanBurst& burst, const PlayOptions& options,
                                ColourReport& report) {
  constexpr int kPeakRowStep = 4;
  const Scan& scan = *format_.scan;
  const auto has_colour = [&](int y) {
    return frame.rows[y].length != 0 && scan.pulses(y + 1).at_start == Pulse::kSync;
  };
  const std::array field_starts{0, scan.second_field_line - 1, scan.lines};
  std::array<double, 2> crosstalks{};
  frame.pool.parallel_for(2, [&](int field, int) {
    const int first = field_starts[field], end = field_starts[field + 1];
    const ColourRows played{cells_.all().subspan(first * cells_.width()), cells_.width(),
                            std::span(bursts_).subspan(first, end - first)};
    crosstalks[field] =
        smoothers_[field].fit(played, options.noise_reduction, options.stacked_captures);
    for (int y = first; y < end; ++y) {
      if (has_colour(y)) smoothers_[field].apply(played, y - first, smoothed_row(y));
    }
  });
  report.crosstalk = (crosstalks[0] + crosstalks[1]) / 2;

  std::vector<double> peaks{0};
  for (int y = 0; y < scan.lines; y += kPeakRowStep) {
    if (has_colour(y)) peaks.push_back(strongest_colour(smoothed_row(y)) * burst.gain);
  }
  writers_.front().cells.set_delay(burst.delay_us);
  writers_.resize(frame.pool.size(), writers_.front());
  for (RowWriter& writer : std::span(writers_).subspan(1)) writer = writers_.front();
  frame.pool.parallel_for(scan.lines, [&](int y, int thread) {
    if (has_colour(y))
      write_row(y, burst.gain, line_carrier(format_, number, y + 1), frame.raster,
                writers_[thread]);
  });
  report.peak_over_burst = quantile(peaks, 0.9) / burst_codes_;
}

ColourReport ColourRestorer::restore(const LockedRaster& frame, const PlayOptions& options) {
  const auto dropouts = options.conceal_dropouts ? frame.spoilt : std::span<const Spoilt>();
  read_bursts(dropouts);
  const HeadPasses heads = find_head_passes(rf_format_, bursts_);
  if (heads.passes.empty()) return {.heads_are_alike = heads.heads_are_alike};

  const int lines = format_.lines();
  double power = 0;
  for (const Complex burst : bursts_) power += std::norm(burst);
  ColourReport report{.present = true,
                      .heads_are_alike = heads.heads_are_alike,
                      .offset_hz = heads.offset_cycles * format_.line_rate_hz()};
  std::vector<double> sizes_by_pass(heads.passes.size());
  frame.pool.parallel_for(static_cast<int>(heads.passes.size()), [&](int n, int) {
    level_.even_out(heads.passes[n], frame.rows, mid_burst_us(format_), bursts_, cells_);
    sizes_by_pass[n] =
        lock_to_bursts(heads, heads.passes[n], kWeakestBurstShare * std::sqrt(power / lines));
  });
  const double sizes = std::accumulate(sizes_by_pass.begin(), sizes_by_pass.end(), 0.0);
  for (const HeadPass& pass : heads.passes) {
    if (pass.first <= lines / 4) report.first_head = pass.head;
  }
  conceal(dropouts);
  const MeanBurst burst = measure_bursts();
  if (!(burst.gain > 0)) return {};
  report.delay_us = burst.delay_us;
  report.burst_amplitude = burst_codes_ / burst.gain * sizes / lines;

  const bool is_other_frame =
      format_.colour->alternates &&
      line_carrier(format_, frame.number, 1).v_sign != heads.passes[0].v_sign;
  write_rows(frame, frame.number + (is_other_frame ? 1 : 0), burst, options, report);
  return report;
}

}  // namespace atv::media

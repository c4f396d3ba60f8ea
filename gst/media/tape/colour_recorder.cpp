// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/tape/colour_recorder.h"

#include "core/dsp/filter_bank.h"

namespace atv::media {
namespace {

constexpr double kColourFilterUs = 4;
constexpr int kRowsFilteredAtOnce = 14;
constexpr double kFlatShare = 0.83;  // Of playback's flat band.

constexpr double kPilotBurstLevel = 0.15, kPilotBurstStartUs = 0.8, kPilotBurstEndUs = 3.8;
constexpr double kTrackingPilotLevel = 0.04;
constexpr std::array kTrackingDivisors{58, 50, 36, 40};

constexpr int kDividerStep = 5;  // Columns, of which PAL's line has a multiple.
constexpr int kDividerPadding = 96;
constexpr double kDividerRateHz = kPal.sample_rate_hz() / kDividerStep;
constexpr double kDividedLevel = 0.15;  // At the middle of its bell.
constexpr float kLeastDividedLevel = 0.01F;

double middle_hz(const RfFormat& format) {
  if (format.colour.method == ColourMethod::kDividedSecam) return kSecamBellHz;
  return format.colour.is_secam() ? kSecamMiddleHz : format.raster.subcarrier_hz();
}

// Half of the analytic filter for the band that colour-under holds.
LongFilter colour_filter(const RfFormat& format, std::complex<double> turn) {
  Passband band = format.colour.band;
  band.low_hz *= kFlatShare;
  band.high_hz *= kFlatShare;
  if (format.colour.method == ColourMethod::kDividedSecam) band = {-1.1e6, -0.7e6, 0.6e6, 1e6};
  return VideoFilter(format.raster.sample_rate_hz(), kColourFilterUs, kColourFilterUs,
                     [&](double hz) {
                       const double offset_hz = hz - middle_hz(format);
                       return turn * gain_in(band, -offset_hz) *
                              format.colour.emphasis.at(offset_hz);
                     })
      .long_form();
}

}  // namespace

ColourRecorder::ColourRecorder(const RfFormat& rf_format, TapeSpeed speed)
    : rf_format_(rf_format),
      raster_(rf_format.raster),
      burst_gain_(burst_emphasis(rf_format, speed)),
      subcarrier_cycles_per_line_(middle_hz(rf_format) / raster_.line_rate_hz()),
      in_phase_(colour_filter(rf_format, 1)),
      quadrature_(colour_filter(rf_format, {0, -1})),
      unbell_(kDividerRateHz, 2, 8,
              [](double hz) { return raised_cosine(hz, 1.7e6, 1.1e6) / secam_bell(1).at(hz); }),
      tape_bell_(kDividerRateHz, 4, 5,
                 [](double hz) { return secam_bell(1).at(hz) * raised_cosine(hz, 0.55e6, 0.3e6); }),
      interpolator_(lowpass_kernel(0.5, 4, 6), 8),
      rows_(kRowsFilteredAtOnce * raster_.width),
      line_(raster_.width),
      cells_(raster_.width / kDividerStep + 2 * kDividerPadding),
      filtered_(raster_.width / kDividerStep) {}

// An oscillator above the subcarrier brings it down, and steps in phase during each line sync.
void ColourRecorder::mix(double cycles_per_line, IqView line) const {
  Mixer{-(cycles_per_line + subcarrier_cycles_per_line_) / raster_.width,
        -under_cycles_ - subcarrier_cycles_}
      .mix(line, line);
  const auto gain = static_cast<float>(burst_gain_);
  for (int x = 0, end = raster_.first_column_from(raster_.scan->blanking_end_us - 0.4); x < end;
       ++x)
    line.set(x, line[x] * gain);
  if (!rf_format_.has_pilot_burst) return;
  for (int x = 0; x < raster_.first_column_from(raster_.scan->sync_us); ++x) {
    const double us = raster_.time_us(x);
    const double gate = raised_cosine(us, kPilotBurstStartUs - 0.6, kPilotBurstStartUs + 0.6) *
                        raised_cosine(us, kPilotBurstEndUs + 0.6, kPilotBurstEndUs - 0.6);
    const double cycles = under_cycles_ + cycles_per_line * x / raster_.width;
    line.i[x] +=
        static_cast<float>(kPilotBurstLevel * gate * std::cos(2 * std::numbers::pi * cycles));
  }
}

void ColourRecorder::filter_cells(const VideoFilter& filter) {
  const IqView cells = cells_.view().subspan(kDividerPadding), out = filtered_.view();
  filter.apply(cells.i.data(), 0, out.i);
  filter.apply(cells.q.data(), 0, out.q);
  std::ranges::copy(out.i, cells.i.begin());
  std::ranges::copy(out.q, cells.q.begin());
}

// The subcarrier stops in each line's blanking, so each line is divided on its own.
void ColourRecorder::divide(IqView line) {
  const double cycles_per_column = subcarrier_cycles_per_line_ / raster_.width;
  Mixer{-cycles_per_column}.mix(line, line);
  const IqView cells = cells_.view().subspan(kDividerPadding, filtered_.size());
  for (std::size_t n = 0; n < cells.size(); ++n) cells.set(n, line[n * kDividerStep]);
  filter_cells(unbell_);

  // Each cell's phase is found as a step from the last, so that the quarter has no jumps.
  const std::span<float> cycles = filtered_.view().i;
  phase_between(cells, cells_.view().subspan(kDividerPadding - 1), cycles);
  float phase = 0;
  for (float& turn : cycles) turn = phase += turn / (2 * std::numbers::pi_v<float> * kSecamDivisor);
  const std::span<float> sizes = filtered_.view().q;
  for (std::size_t n = 0; n < cells.size(); ++n) {
    const double us = raster_.time_us(static_cast<double>(n * kDividerStep));
    const bool is_on = us < raster_.line_us() - raster_.scan->front_porch_us;
    sizes[n] =
        is_on ? std::min(std::norm(cells[n]) / (kLeastDividedLevel * kLeastDividedLevel), 1.0F) : 0;
    cells.set(n, {});
  }
  add_phasors(cycles, kDividedLevel, cells);
  for (std::size_t n = 0; n < cells.size(); ++n) cells.set(n, cells[n] * sizes[n]);
  filter_cells(tape_bell_);

  interpolator_.apply(cells.i.data(), 0, 1.0 / kDividerStep, line.i);
  interpolator_.apply(cells.q.data(), 0, 1.0 / kDividerStep, line.q);
  Mixer{cycles_per_column / kSecamDivisor}.mix(line, line);
}

void ColourRecorder::add_tracking_pilot(int track, int row, std::span<float> under) {
  const double per_line =
      rf_format_.pilot_clock_cycles_per_line / kTrackingDivisors[(2 * frames_ + track) & 3];
  const auto line = static_cast<double>(frames_ * raster_.lines() + row);
  const IqView wave = line_.zero();
  Mixer{per_line / raster_.width, std::remainder(per_line * line, 1)}.mix(wave, wave,
                                                                          kTrackingPilotLevel);
  for (std::size_t x = 0; x < under.size(); ++x) under[x] += wave.i[x];
}

void ColourRecorder::record(const PaddedFrame& chrominance, const Wear& wear,
                            std::span<float> under, std::span<float> video) {
  const ColourUnder& colour = rf_format_.colour;
  const auto cycles_of = [&](int row) {
    return colour.cycles_under(head_at(rf_format_, wear, row)) +
           wear.colour_offset_hz / raster_.line_rate_hz();
  };
  const auto move_on = [&](int row, int by) {
    const double turn = colour.quarter_turns[head_at(rf_format_, wear, row + 1)] / 4.0;
    under_cycles_ = std::remainder(under_cycles_ + by * (cycles_of(row) + turn), 1);
    subcarrier_cycles_ = std::remainder(subcarrier_cycles_ + by * subcarrier_cycles_per_line_, 1);
  };
  const auto beat =
      static_cast<float>(wear.colour_beat_percent / 100 / std::pow(rf_format_.sync_share() / 2, 2));

  move_on(-1, -1);
  for (int row = -1; row <= raster_.lines(); ++row) {
    const int held = (row + 1) % kRowsFilteredAtOnce;
    if (held == 0) {
      const IqView rows = rows_.view().subspan(
          0, std::min(kRowsFilteredAtOnce, raster_.lines() + 1 - row) * raster_.width);
      in_phase_.apply(chrominance.data() + row * raster_.width, rows.i);
      quadrature_.apply(chrominance.data() + row * raster_.width, rows.q);
    }
    const IqView line = rows_.view().subspan(held * raster_.width, raster_.width);
    colour.method == ColourMethod::kDividedSecam ? divide(line) : mix(cycles_of(row), line);
    const auto out = under.subspan((row + 1) * raster_.width, raster_.width);
    std::ranges::copy(line.i, out.begin());
    for (int x = 0; beat != 0 && x < raster_.width; ++x)
      video[(row + 1) * raster_.width + x] +=
          beat * (line.i[x] * line.i[x] - line.q[x] * line.q[x]);
    if (rf_format_.pilot_clock_cycles_per_line != 0)
      add_tracking_pilot(static_cast<int>(std::floor(tracks_at(rf_format_, wear, row))), row, out);
    if (row < raster_.lines()) move_on(row, 1);
  }
  ++frames_;
}

}  // namespace atv::media

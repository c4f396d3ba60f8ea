// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/tape/tape_deck.h"

#include <cmath>

#include "core/dsp/kernels.h"
#include "core/dsp/statistics.h"
#include "core/standards/yc.h"
#include "media/formats/shaping.h"
#include "media/sound/picture_rf_sound.h"
#include "media/tape/colour_beat.h"
#include "media/tape/colour_restorer.h"
#include "media/tape/secam_restorer.h"

namespace atv::media {
namespace {

constexpr double kLeastSoftening = 0.02;
constexpr int kNoiseLag = 2;  // Samples. It cuts deepest at the top of a tape's band.

// Softens the luminance by as much as gives the least error, for the noise on its syncs.
void quieten(const RasterFormat& format, RasterView raster, WorkerPool& pool) noexcept {
  constexpr int kRowStep = 7;
  const auto detail = [](const std::uint16_t* at) {
    return (2 * *at - at[-kNoiseLag] - at[kNoiseLag]) / 4.0;
  };
  const Scan& scan = *format.scan;
  const int first = format.first_column_from(scan.blanking_end_us + 1),
            end = format.first_column_from(62);
  const auto [sync_first, sync_end] =
      std::pair(format.first_column_from(1.7), format.first_column_from(3.6));
  double noise = 0;
  double power = 0;
  for (int row = 0; row + 2 < scan.picture_rows; row += kRowStep) {
    const std::uint16_t* line = raster.line(scan.line_of_row(row)).data();
    // Against the line below, so that ringing on the sync does not count.
    const std::uint16_t* below = raster.line(scan.line_of_row(row + 2)).data();
    for (int x = sync_first; x < sync_end; ++x) {
      noise += (line[x] - below[x]) * (detail(line + x) - detail(below + x)) / 2 /
               (sync_end - sync_first);
    }
    for (int x = first; x < end; x += 3) power += 3 * std::pow(detail(line + x), 2) / (end - first);
  }
  const double depth = std::min(noise / std::max(power, 1.0), 1.0);
  if (depth < kLeastSoftening) return;
  pool.parallel_for(scan.picture_rows, [&](int row, int) {
    if (row > 0 || !scan.half_lines)
      soften(depth, kNoiseLag, raster.line(scan.line_of_row(row)).subspan(first, end - first));
  });
}

// Each head plays one field, so a shift between their carriers is a step in blanking level.
double step_between_fields(const RasterFormat& format, std::span<const RowPlace> rows) {
  std::array<std::vector<double>, 2> levels;
  for (int row = 0; row < format.scan->picture_rows; ++row) {
    const RowPlace& place = rows[format.scan->line_of_row(row) - 1];
    if (place.length > 0) levels[row % 2].push_back(place.blanking);
  }
  if (levels[0].empty() || levels[1].empty()) return 0;
  return std::abs(median(levels[0]) - median(levels[1]));
}

// How far the syncs go past their bottoms just after their leading edges, over their depth.
double sync_overshoot(const RasterFormat& format, ConstRasterView raster) {
  constexpr int kRowStep = 3;
  const auto mean_level = [&](double from_us, double to_us) {
    double sum = 0, count = 0;
    for (int row = 0; row < format.scan->picture_rows; row += kRowStep) {
      const auto line = raster.line(format.scan->line_of_row(row));
      for (int x = format.first_column_from(from_us); x < format.column_at(to_us); ++x, ++count)
        sum += line[x];
    }
    return sum / count;
  };
  return (mean_level(2, 3.6) - mean_level(0.25, 0.7)) / format.levels().sync_codes();
}

double porch_power(const RasterFormat& format, const ColourCells& cells) {
  const int cell = cells.cell_at(7);
  double power = 0;
  for (int y = 0; y < format.lines(); ++y) power += std::norm(cells.row(y)[cell]);
  return power / format.lines();
}

class TapeDeck : public Deck {
 public:
  TapeDeck(const RfFormat& format, TapeSpeed speed, const Demodulator& demodulator,
           const VideoClock& clock)
      : format_(format),
        demodulator_(demodulator),
        cells_(format, demodulator.band(BandName::kColour).grid().rate_hz,
               demodulator.band(BandName::kColour).shift_hz()),
        level_(format.raster),
        beats_(2, {{{format, 1, cells_}, {format, 2, cells_}}}) {
    if (format.sound != nullptr) {
      const RealBand& band = demodulator.band(BandName::kTapeSound);
      sound_.emplace(*format.sound, band.grid().rate_hz, band.shift_hz(),
                     clock.rf_sample(0) / clock.rf_rate_hz);
    }
    if (format.colour.is_secam()) {
      secam_.emplace(format, cells_);
    } else {
      colour_.emplace(format, speed, cells_, level_);
    }
  }

  int receivers() const override { return sound_ ? 2 : 1; }

  void take_bands(const Batch& batch, int receiver) override {
    if (receiver == 0) {
      cells_.append(batch.bands.at(BandName::kColour).view());
      level_.append(batch.levels);
    } else {
      sound_->append(batch.bands.at(BandName::kTapeSound).view(), demodulator_.carrier_amplitude());
    }
  }

  void finish_frame(const LockedRaster& frame, const PlayOptions& options,
                    PlayedFrame& played) override {
    SpeedEvidence& evidence = played.evidence;
    evidence.head_step_hz = step_between_fields(format_.raster, frame.rows) * format_.swing_hz();
    evidence.sync_overshoot = sync_overshoot(format_.raster, frame.raster);
    played.stray_carrier_hz = demodulator_.stray_carrier_hz();
    cells_.read(frame.rows, demodulator_.video_grid().rate_hz, frame.pool);
    played.porch_power = porch_power(format_.raster, cells_);
    played.colour_beat = cancel_beats(frame);
    if (options.noise_reduction) quieten(format_.raster, frame.raster, frame.pool);
    played.colour = secam_ ? secam_->restore(frame, options) : colour_->restore(frame, options);
    evidence.burst_over_carrier =
        played.colour.burst_amplitude / (demodulator_.carrier_amplitude() + 1e-20);
    evidence.peak_over_burst = played.colour.peak_over_burst;
    if (sound_) played.sound = sound_->carriers_present();
  }

  DeckSound* sound() override { return sound_ ? &*sound_ : nullptr; }

 private:
  // Also clears the chrominance. Returns the size that the beats had together.
  double cancel_beats(const LockedRaster& frame) {
    std::array<std::array<double, 2>, 2> sizes{};
    frame.pool.parallel_for(2, [&](int field, int) {
      for (int n = 0; n < 2; ++n)
        sizes[field][n] = beats_[field][n].cancel(cells_, luminance_of(frame.raster), field);
      for (int y = field; is_yc(frame.raster) && y < format_.raster.lines(); y += 2)
        fill_level(chrominance_of(frame.raster).row(y), kYcZero);
    });
    return std::hypot(sizes[0][0] + sizes[1][0], sizes[0][1] + sizes[1][1]) / 2;
  }

  const RfFormat& format_;
  const Demodulator& demodulator_;
  ColourCells cells_;
  TrackLevel level_;
  std::vector<std::array<ColourBeat, 2>> beats_;  // For each field, and each harmonic.
  std::optional<ColourRestorer> colour_;
  std::optional<SecamRestorer> secam_;
  std::optional<PictureRfSound> sound_;
};

}  // namespace

std::unique_ptr<Deck> make_tape_deck(const RfFormat& format, TapeSpeed speed,
                                     const Demodulator& demodulator, const VideoClock& clock) {
  return std::make_unique<TapeDeck>(format, speed, demodulator, clock);
}

}  // namespace atv::media

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/disc/disc_deck.h"

#include <cmath>

#include "core/standards/sync.h"
#include "media/digital/disc_digital.h"
#include "media/formats/shaping.h"
#include "media/sound/disc_sound.h"

namespace atv::media {
namespace {

// IEC 60857, clause 10.1: cells of 2 us, in which a rise is 1.
constexpr int kStatusLine = 16;
constexpr double kCodeCellUs = 2;
constexpr unsigned kCxOn = 0x8dc;
constexpr unsigned kCxOff = 0x8ba;

constexpr double kLeastBurst = 0.3;
constexpr double kLeastBurstError = 0.02;
constexpr int kBlocksJudgedTogether = 16;

// The first 12 bits, or 0.
unsigned code_kind(const RasterFormat& format, std::span<const std::uint16_t> line) {
  const int half = (format.levels().blanking + format.levels().white) / 2;
  int rise = format.first_column_from(9.5);
  while (rise < format.column_at(13.5) && line[rise] < half) ++rise;
  const auto is_high = [&](double cells) {
    return line[rise + static_cast<int>(cells * kCodeCellUs * format.samples_per_us())] > half;
  };
  unsigned bits = 0;
  for (int bit = 0; bit < 12; ++bit) {
    if (is_high(bit - 0.25) == is_high(bit + 0.25)) return 0;
    bits = bits << 1 | (is_high(bit + 0.25) ? 1 : 0);
  }
  return bits;
}

// Scales the upper frequencies so that a burst of this size becomes nominal. A pickup's roll-off is
// not straight, and its bend shows nowhere else.
void level_response(double burst, RasterView raster) noexcept {
  if (burst < kLeastBurst || std::abs(burst - 1) < kLeastBurstError) return;
  const double depth = std::clamp(2 * (1 - 1 / burst), -1.5, 1.0);
  for (int y = 0; y < raster.height; ++y) soften(depth, 1, raster.row(y));
}

// Empty if neither field has a status code.
std::optional<bool> asks_for_cx(const RasterFormat& format, ConstRasterView raster) noexcept {
  for (const int line : {kStatusLine, kStatusLine + format.scan->second_field_line - 1}) {
    const unsigned kind = code_kind(format, raster.line(line));
    if (kind == kCxOn || kind == kCxOff) return kind == kCxOn;
  }
  return std::nullopt;
}

// PAL discs have a pilot on their syncs that reaches blanking level, and would upset later clamps.
void remove_pilot(const RasterFormat& format, const SyncLines& syncs, RasterView raster) noexcept {
  const int sync_end = format.first_column_from(format.scan->sync_us + 0.2);
  for (int line = 1; line <= format.lines(); ++line) {
    const auto clean = syncs.line(line);
    const bool is_plain = format.scan->pulses(line).at_start == Pulse::kSync;
    std::ranges::copy(clean.first(is_plain ? sync_end : clean.size()), raster.line(line).begin());
  }
}

class DiscDeck : public Deck {
 public:
  DiscDeck(const RfFormat& format, const RealBand& left, const RealBand& right,
           const VideoClock& clock, DiscDigital digital)
      : format_(format),
        clock_(clock),
        judged_samples_(kBlocksJudgedTogether * left.grid().hop()),
        sound_(format, left.grid().rate_hz, {left.shift_hz(), right.shift_hz()},
               clock.rf_sample(0) / clock.rf_rate_hz),
        digital_(std::move(digital)) {
    if (format.has_pilot) syncs_.emplace(format.raster);
  }

  int receivers() const override { return 3; }

  void take_bands(const Batch& batch, int receiver) override {
    if (receiver == 0) return digital_.take_efm(batch);
    if (receiver == 1) return digital_.take_ac3(batch);
    // Whether a channel is present is judged on each piece that it is given.
    const ConstIqView left = batch.bands.at(BandName::kLeftSound).view();
    const ConstIqView right = batch.bands.at(BandName::kRightSound).view();
    for (std::size_t first = 0; first < left.size(); first += judged_samples_) {
      const std::size_t count = std::min(judged_samples_, left.size() - first);
      sound_.append(left.subspan(first, count), right.subspan(first, count));
    }
  }

  void finish_frame(const LockedRaster& frame, const PlayOptions& options,
                    PlayedFrame& played) override {
    level_response(played.lock.levels.burst * played.lock.sync_depth / format_.sync_share(),
                   frame.raster);
    if (syncs_) remove_pilot(format_.raster, *syncs_, frame.raster);
    asks_for_cx_ = asks_for_cx(format_.raster, frame.raster).value_or(asks_for_cx_);
    played.cx = options.cx == CxChoice::kAuto ? asks_for_cx_ : options.cx == CxChoice::kOn;
    played.sound = sound_.channels_present();
    if (played.lock.locked && played.lock.missed_line_syncs < played.lock.lines / 20)
      digital_.set_speed(played.lock.line_rate_hz / format_.raster.line_rate_hz());

    std::vector<double> starts_s;
    starts_s.reserve(frame.rows.size());
    for (const RowPlace& row : frame.rows)
      starts_s.push_back(row.length > 0 ? clock_.rf_sample(row.start) / clock_.rf_rate_hz : NAN);
    sound_.follow_frame(starts_s, played.lock.end_sample / clock_.rf_rate_hz, played.cx);
  }

  DiscSound* sound() override { return &sound_; }
  DiscDigital* digital() override { return &digital_; }

 private:
  const RfFormat& format_;
  VideoClock clock_;
  std::size_t judged_samples_;
  DiscSound sound_;
  DiscDigital digital_;
  std::optional<SyncLines> syncs_;
  bool asks_for_cx_ = false;
};

}  // namespace

std::unique_ptr<Deck> make_disc_deck(const RfFormat& format, const Demodulator& demodulator,
                                     const VideoClock& clock, double speed) {
  return std::make_unique<DiscDeck>(
      format, demodulator.band(BandName::kLeftSound), demodulator.band(BandName::kRightSound),
      clock, DiscDigital(format, demodulator, clock.rf_sample(0) / clock.rf_rate_hz, speed));
}

}  // namespace atv::media

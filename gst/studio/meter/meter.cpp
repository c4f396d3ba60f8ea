// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/meter/meter.h"

#include "studio/meter/multiburst_reading.h"
#include "studio/meter/test_signal_readings.h"

namespace atv {
namespace {

// A full-field signal is read on this many pairs of lines in each frame.
constexpr int kFullFieldPairs = 24;

void read_signal(const LineAverage& average, Readings& readings) {
  if (average.count() == 0) return;
  const Trace whole = average.whole();
  double peak = 0;
  whole.for_each(kPictureFromUs, kPictureToUs,
                 [&](double, double level) { peak = std::max(peak, level); });
  if (peak < 0.3) return;

  const SplitLine line = average.split();
  read_staircase(line, readings);
  read_pulse_and_bar(line, readings);
  read_modulated_pulse(line, readings);
  read_multiburst(whole, readings);
}

// SECAM's subcarrier never stops, and would pass for noise or for a test signal.
Readings of_syncs_alone(const Readings& all) {
  Readings kept;
  for (const Quantity quantity : {kBlankingLevel, kSyncAmplitude, kSyncDelay, kSyncWidth,
                                  kSyncRiseTime, kEqualisingWidth, kSerrationWidth}) {
    if (const auto value = all.value(quantity)) kept.add(quantity, *value);
  }
  return kept;
}

}  // namespace

Meter::Meter(const RasterFormat& format)
    : format_(format),
      porch_meter_(format),
      carriers_(format.lines()),
      porches_(format.lines()),
      syncs_(format),
      fields_(format),
      full_field_(format) {
  if (format.colour != nullptr) carrier_reader_.emplace(format);
  for (int line = 1; line <= format.lines(); ++line) {
    if (is_spare_line(format, line)) spare_lines_.emplace_back(line, SignalAverage(format));
  }
}

void Meter::clear() noexcept {
  frames_ = 0;
  syncs_.clear();
  fields_.clear();
  full_field_.plus.clear();
  full_field_.minus.clear();
  for (auto& [line, average] : spare_lines_) {
    average.plus.clear();
    average.minus.clear();
  }
}

void Meter::add_line(const MeteredFrame& frame, int line, SignalAverage& average) const noexcept {
  const LineCarrier& carrier = carriers_[line - 1];
  (carrier.v_sign > 0 ? average.plus : average.minus)
      .add_or_restart(frame.raster.line(line), porches_[line - 1], carrier.phase);
}

void Meter::add(ConstRasterView raster, std::optional<std::int64_t> frame_number) noexcept {
  if (!measure_sync_delay(format_, raster)) return;

  MeteredFrame frame{raster, frame_number, std::nullopt, carriers_, porches_};
  if (carrier_reader_) frame.carrier = carrier_reader_->read(raster);
  for (int line = 1; line <= format_.lines(); ++line) {
    porches_[line - 1] = porch_meter_.level(raster.line(line));
    carriers_[line - 1] = carrier_reader_ && frame.carrier
                              ? carrier_reader_->on_line(*frame.carrier, raster, line)
                              : LineCarrier{0, 1, false};
  }

  syncs_.add(frame);
  fields_.add(frame);
  for (auto& [line, average] : spare_lines_) add_line(frame, line, average);
  const Scan& scan = *format_.scan;
  for (int pair = 0; pair < kFullFieldPairs; ++pair) {
    const int line = scan.line_of_row((pair + 1) * scan.picture_rows / (kFullFieldPairs + 1) | 1);
    add_line(frame, line, full_field_);
    add_line(frame, line + 1, full_field_);
  }
  ++frames_;
}

Readings Meter::read(const ColourSystem& system) const {
  Readings readings;
  if (frames_ == 0) return readings;
  syncs_.read(readings);
  if (system.modulation == Modulation::kSecam) return of_syncs_alone(readings);
  fields_.read(readings);

  // A picture that differs down the frame keeps restarting its average. Compression changes the
  // times and frequencies of a test signal in the picture.
  Readings from_field;
  const bool is_uniform =
      format_.signal != Signal::kCompressed &&
      full_field_.plus.count() + full_field_.minus.count() >= 2 * kFullFieldPairs;
  for (const LineAverage* average : {&full_field_.plus, &full_field_.minus}) {
    if (!is_uniform || average->count() == 0) continue;
    read_signal(*average, from_field);
    read_crosstalk(average->split(), from_field);
  }

  Readings from_lines;
  for (const auto& [line, average] : spare_lines_) {
    read_signal(average.plus, from_lines);
    read_signal(average.minus, from_lines);
  }

  // The full field has less noise, and its multiburst may reach higher.
  for (int quantity = 0; quantity < kQuantityCount; ++quantity) {
    auto value = from_field.value(quantity);
    if (!value) value = from_lines.value(quantity);
    if (value) readings.add(quantity, *value);
  }
  return readings;
}

}  // namespace atv

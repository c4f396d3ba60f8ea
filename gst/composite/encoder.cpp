// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/encoder.h"

#include <cmath>
#include <numbers>

#include "composite/modulate.h"
#include "core/dsp/kernels.h"
#include "core/dsp/row_kernels.h"
#include "core/standards/yc.h"

namespace atv {
namespace {

using std::numbers::pi;

constexpr double kIqRadians = kIqRotationDegrees * pi / 180;

// A low-pass response: 6 dB down at the cut-off.
struct Band {
  double cutoff_mhz, half_length_us, beta;
};

// SMPTE 170M: under 2 dB down at 1.3 MHz and over 20 dB down at 3.6 MHz. BT.1700 asks less of PAL.
constexpr Band kWideChroma{2.0, 0.5, 4.0};
// Under 2 dB down at 0.4 MHz, under 6 dB at 0.5 MHz and at least 6 dB at 0.6 MHz.
constexpr Band kNarrowQ{0.56, 2.4, 2.5};
// On each side of the subcarrier.
constexpr Band kTrap{0.6, 1.1, 4.0};

Kernel band_kernel(const Band& band, double rate_mhz) {
  return lowpass_kernel(band.cutoff_mhz / rate_mhz, band.half_length_us * rate_mhz, band.beta);
}

Kernel luma_kernel(double step, double notch_hz) {
  // Flat to the 5.75 MHz of BT.601.
  Kernel full = resampling_kernel(step, 8, 4.5);
  if (notch_hz == 0) return full;
  return with_trap(full, band_kernel(kTrap, kPixelRateMhz), notch_hz / 1e6 / kPixelRateMhz);
}

int black_level(const RasterFormat& format, const EncoderOptions& options) {
  return options.setup ? format.levels().black : format.levels().blanking;
}

}  // namespace

CompositeEncoder::CompositeEncoder(const RasterFormat& format, const EncoderOptions& options,
                                   double notch_hz)
    : format_(format),
      options_(options),
      notch_hz_(format.colour != nullptr ? format.subcarrier_hz() : notch_hz),
      syncs_(format) {
  const Scan& scan = *format.scan;
  const double skirt_us = edge_half_duration(scan.blanking_rise_us);
  const double end_us = format.line_us() - scan.front_porch_us + skirt_us;
  first_column_ = format.first_column_from(scan.blanking_end_us - skirt_us);
  columns_ = {format.first_column_from(end_us) - first_column_,
              format.time_us(first_column_) * kPixelRateMhz - scan.first_pixel,
              kPixelRateMhz / format.samples_per_us()};
  // An equalising pulse follows a half line of picture.
  last_row_columns_ = scan.half_lines
                          ? format.first_column_from(end_us - format.line_us() / 2) - first_column_
                          : columns_.count;

  gates_ = FloatRows(columns_.count, 3);
  const std::array gated_rows{0, 1, scan.picture_rows - 1};
  for (int kind = 0; kind < 3; ++kind) {
    for (int x = 0; x < columns_.count; ++x) {
      gates_.row(kind)[x] =
          picture_gate(format, gated_rows[kind], format.time_us(first_column_ + x));
    }
  }

  luma_filter_ = {kPictureWidth, columns_,
                  luma_kernel(columns_.step, options.notch ? notch_hz_ : 0),
                  static_cast<double>(scan.levels.white - black_level(format, options))};
  luma_pixels_ = FloatRows(kPictureWidth, kRows);
  luma_samples_ = FloatRows(columns_.count, kRows);
  if (format.colour == nullptr) return;

  burst_.emplace(format);
  chroma_samples_ = FloatRows(columns_.count, 2 * kRows);
  no_luma_ = FloatRows(columns_.count, 1);
  waves_ = FloatRows(columns_.count, 2);
  for (int x = 0; x < columns_.count; ++x) {
    const double angle = subcarrier_angle(format, first_column_ + x);
    waves_.row(0)[x] = std::sin(angle);
    waves_.row(1)[x] = std::cos(angle);
  }
}

void CompositeEncoder::design_chroma_filters(const Grid& source) {
  chroma_grid_ = source;
  chroma_pixels_ = FloatRows(source.count, 2 * kRows);
  turned_pixels_ = FloatRows(source.count, 2 * kRows);

  const bool iq = options_.chroma == ChromaBands::kIq;
  const double rate_mhz = kPixelRateMhz / source.step;
  const double range = format_.levels().white - black_level(format_, options_);
  const std::array bands{iq ? kNarrowQ : kWideChroma, kWideChroma};
  const std::array weights = iq ? std::array{1.0, 1.0} : std::array{kUPerCb, kVPerCr};

  for (int axis = 0; axis < 2; ++axis) {
    // 4:1:1 colour has less band than the standard allows.
    const Kernel kernel = bands[axis].cutoff_mhz < rate_mhz / 2 ? band_kernel(bands[axis], rate_mhz)
                                                                : resampling_kernel(1, 4, 4);
    chroma_filters_[axis] = {source.count, columns_.within(source), kernel, range * weights[axis]};
  }
}

void CompositeEncoder::filter_chroma(int rows) {
  FloatRows* axes = &chroma_pixels_;
  if (options_.chroma == ChromaBands::kIq) {
    const auto weigh = [](double u, double v) {
      return std::array{static_cast<float>(u * kUPerCb), static_cast<float>(v * kVPerCr)};
    };
    const auto q = weigh(std::cos(kIqRadians), std::sin(kIqRadians));
    const auto i = weigh(-std::sin(kIqRadians), std::cos(kIqRadians));
    for (int y = 0; y < rows; ++y) {
      const Plane<const float> cb_and_cr{chroma_pixels_.row(y).data(),
                                         kRows * chroma_pixels_.view().stride};
      mix_rows(cb_and_cr, q, 0, turned_pixels_.row(y));
      mix_rows(cb_and_cr, i, 0, turned_pixels_.row(kRows + y));
    }
    axes = &turned_pixels_;
  }

  for (int axis = 0; axis < 2; ++axis) {
    chroma_filters_[axis].apply(axes->rows(axis * kRows, rows),
                                chroma_samples_.rows(axis * kRows, rows));
  }
}

void CompositeEncoder::write_blanking(const FieldJob& job, int line) const {
  std::ranges::copy(syncs_.line(line), job.raster.line(line).begin());
  const auto chroma = chrominance_of(job.raster).line(line);
  const int blanking = format_.levels().blanking;
  if (is_yc(job.raster)) fill_level(chroma, blanking);
  if (burst_) burst_->write(line_carrier(format_, job.frame, line), chroma);
  if (is_yc(job.raster)) shift_level(chroma, kYcZero - blanking, chroma);
}

void CompositeEncoder::write_picture(const FieldJob& job, int row, int slot) {
  const Scan& scan = *format_.scan;
  const int line = scan.line_of_row(row);
  write_blanking(job, line);

  const bool last = row == scan.picture_rows - 1;
  const auto picture_in = [&](RasterView raster) {
    return raster.line(line).subspan(first_column_, last ? last_row_columns_ : columns_.count);
  };
  LumaLine luma{.luma = luma_samples_.row(slot).data(),
                .gate = gates_.row(row == 0 ? 0
                                   : last   ? 2
                                            : 1)
                            .data(),
                .black = static_cast<float>(black_level(format_, options_) - scan.levels.blanking),
                .blanking = static_cast<float>(scan.levels.blanking)};
  if (format_.colour == nullptr || is_yc(job.raster)) {
    modulate(luma, picture_in(job.raster));
    if (format_.colour == nullptr) return;
    luma = {.luma = no_luma_.row(0).data(), .gate = luma.gate, .black = 0, .blanking = kYcZero};
  }

  const LineCarrier carrier = line_carrier(format_, job.frame, line);
  const double phase = carrier.phase + (options_.chroma == ChromaBands::kIq ? kIqRadians : 0.0);
  modulate(luma,
           {.u = chroma_samples_.row(slot).data(),
            .v = chroma_samples_.row(kRows + slot).data(),
            .sine = waves_.row(0).data(),
            .cosine = waves_.row(1).data(),
            .phase = static_cast<float>(phase),
            .v_sign = static_cast<float>(carrier.v_sign)},
           picture_in(chrominance_of(job.raster)));
}

void CompositeEncoder::encode(const FieldJob& job, const EncoderOptions& options,
                              const LumaReader& read_luma) {
  if (job.field == 0 && options != options_) *this = CompositeEncoder(format_, options, notch_hz_);

  const Scan& scan = *format_.scan;
  const int field_rows = scan.picture_rows / 2;
  const LineRange lines = job.lines(scan);
  const LineRange picture{scan.line_of_row(job.field),
                          scan.line_of_row(job.field) + field_rows - 1};
  for (int line = lines.first; line <= lines.last; ++line) {
    if (!picture.contains(line)) write_blanking(job, line);
  }

  PictureRows pixels{luma_pixels_.view()};
  if (format_.colour != nullptr) {
    if (chroma_grid_ != job.reader.chroma_grid()) design_chroma_filters(job.reader.chroma_grid());
    pixels[kCb] = chroma_pixels_.rows(0, kRows);
    pixels[kCr] = chroma_pixels_.rows(kRows, kRows);
  }

  // A few rows at a time, so that the stages meet in the cache.
  for (int done = 0; done < field_rows; done += kRows) {
    const int rows = std::min(kRows, field_rows - done);
    const int first_row = job.field + 2 * done;
    if (read_luma) {
      read_luma(first_row, luma_pixels_.rows(0, rows));
    } else {
      job.reader.read(job.picture, first_row, rows, pixels);
    }
    luma_filter_.apply(luma_pixels_.rows(0, rows), luma_samples_.view());
    if (format_.colour != nullptr) filter_chroma(rows);
    for (int slot = 0; slot < rows; ++slot) write_picture(job, first_row + 2 * slot, slot);
  }
}

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/secam/encoder.h"

#include <algorithm>

#include "core/standards/colour_system.h"
#include "core/standards/yc.h"

namespace atv {
namespace {

// The bell has settled by the time that the gate opens.
constexpr double kLeadInUs = 1.0;
constexpr double kGateRiseUs = 0.3;
// BT.1700: at most 3 dB down at 1.3 MHz, and 30 dB down at 3.5 MHz.
constexpr double kCutoffMhz = 1.75, kHalfLengthUs = 0.6, kBeta = 3.5;
// Without line identification, just early enough for a decoder's bell to start.
constexpr double kLateStartUs = 9.7;

// For each start of the subcarrier: a whole line, and the half lines at the top and the bottom.
enum Gate { kWhole, kFirstRow, kLastRow, kGatesPerStart };

// 0, 0 and 180 degrees from line to line, and the reverse in every other field.
float starting_sign(const FieldJob& job, int line) {
  const std::int64_t lines_before = job.frame % 3 * kPal.lines() + line - 1;
  return (lines_before % 3 == 2) == (job.field == 1) ? 1 : -1;
}

}  // namespace

SecamEncoder::SecamEncoder()
    : luma_(with_colour(kPal, "SECAM", nullptr), {.notch = true}, kSecamBellHz),
      first_column_(kPal.first_column_from(kSecamSubcarrierStartUs - kLeadInUs)),
      columns_(kPal.first_column_from(kPal.line_us() - kScan625.front_porch_us + kGateRiseUs) -
               first_column_),
      modulator_(columns_),
      gates_(columns_, 2 * kGatesPerStart),
      samples_(columns_, kRows) {
  const double end_us = kPal.line_us() - kScan625.front_porch_us;
  const double half_us = kPal.line_us() / 2;
  for (int row = 0; row < 2 * kGatesPerStart; ++row) {
    const double start_us = row < kGatesPerStart ? kSecamSubcarrierStartUs : kLateStartUs;
    const int kind = row % kGatesPerStart;
    for (int x = 0; x < columns_; ++x) {
      gates_.row(row)[x] =
          gate(kPal.time_us(first_column_ + x), start_us + (kind == kFirstRow ? half_us : 0),
               end_us - (kind == kLastRow ? half_us : 0), kGateRiseUs);
    }
  }
}

void SecamEncoder::design_filter(const Grid& source) {
  chroma_grid_ = source;
  pixels_ = FloatRows(source.count, 2 * kRows);
  sent_pixels_ = FloatRows(source.count, kRows);

  // Half a sample early, since a phase sums the frequencies before it.
  const Grid columns =
      Grid{columns_, kPal.time_us(first_column_ - 0.5) * kPixelRateMhz - kScan625.first_pixel,
           kPixelRateMhz / kPal.samples_per_us()}
          .within(source);
  const double rate_mhz = kPixelRateMhz / source.step;
  const Kernel kernel = kCutoffMhz < rate_mhz / 2
                            ? lowpass_kernel(kCutoffMhz / rate_mhz, kHalfLengthUs * rate_mhz, kBeta)
                            : resampling_kernel(1, 4, 4);
  std::vector<Taps> taps(columns_);
  for (int x = 0; x < columns_; ++x) {
    // Blanking comes before the emphasis, so the back porch is at the rest frequency.
    const double open =
        edge(kPal.time_us(first_column_ + x) - kScan625.blanking_end_us, kGateRiseUs);
    if (open > 0) taps[x] = taps_at(columns.first + x * columns.step, source.count, kernel, open);
  }
  filter_ = {source.count, taps};
}

void SecamEncoder::add_line(const FieldJob& job, int line, int slot, int gate) {
  const double gain = starting_sign(job, line) * kSecamAmplitude * kPal.levels().white_codes();
  add_chroma(samples_.row(slot).data(), gates_.row(gate).data(), static_cast<float>(gain),
             chrominance_of(job.raster).line(line).subspan(first_column_, columns_));
}

void SecamEncoder::add_field_identification(const FieldJob& job) {
  const LineRange lines = kSecamIdentificationLines[job.field];
  // The lines are of two kinds, and each is made once.
  for (int slot = 0; slot < 2; ++slot) {
    const SecamLine& sent = kSecamLines[secam_kind(job.frame, lines.first + slot)];
    const double held = (sent.identification_hz - sent.rest_hz) / sent.hz_per_unit;
    for (int x = 0; x < columns_; ++x) {
      const double ramp_us = kPal.time_us(first_column_ + x) - kScan625.blanking_end_us;
      samples_.row(slot)[x] =
          static_cast<float>(held * std::clamp(ramp_us / sent.identification_us, 0.0, 1.0));
    }
  }
  modulator_.modulate(samples_, secam_kind(job.frame, lines.first));
  for (int line = lines.first; line <= lines.last; ++line)
    add_line(job, line, (line - lines.first) % 2, kWhole);
}

void SecamEncoder::add_picture(const FieldJob& job, bool on_porch) {
  if (chroma_grid_ != job.reader.chroma_grid()) design_filter(job.reader.chroma_grid());
  PictureRows pixels;
  pixels[kCb] = pixels_.rows(0, kRows);
  pixels[kCr] = pixels_.rows(kRows, kRows);

  for (int first_row = job.field; first_row < kScan625.picture_rows; first_row += 2 * kRows) {
    const int first_line = kScan625.line_of_row(first_row);
    job.reader.read(job.picture, first_row, kRows, pixels);
    for (int n = 0; n < kRows; ++n) {
      const Component sent = secam_kind(job.frame, first_line + n) == kSecamRed ? kCr : kCb;
      std::ranges::copy(pixels[sent].row(n), sent_pixels_.row(n).begin());
    }
    filter_.apply(sent_pixels_.view(), samples_.view());
    modulator_.modulate(samples_, secam_kind(job.frame, first_line));

    for (int n = 0; n < kRows; ++n) {
      const int row = first_row + 2 * n;
      const Gate kind = row == 0 ? kFirstRow : row == kScan625.picture_rows - 1 ? kLastRow : kWhole;
      add_line(job, first_line + n, n, kind + (on_porch ? 0 : kGatesPerStart));
    }
  }
}

void SecamEncoder::encode(const FieldJob& job, const SecamEncoderOptions& options) {
  luma_.encode(job, {.notch = options.notch && !is_yc(job.raster)});
  add_picture(job, options.identification != SecamIdentification::kField);
  if (options.identification != SecamIdentification::kLine) add_field_identification(job);
}

}  // namespace atv

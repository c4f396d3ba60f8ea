// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/encoder.h"

#include <cmath>
#include <numbers>

#include "core/dsp/kernels.h"
#include "core/standards/yc.h"

namespace atv {
namespace {

using std::numbers::pi;

constexpr double kIqRadians = kIqRotationDegrees * pi / 180;

// Keeps the weights of Cb and Cr below 1 at any phase.
constexpr double kTurnedScale = 0.8;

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

// From the U axis to the first of the two that are filtered: U, or Q.
double axis_radians(const EncoderOptions& options) {
  return options.chroma == ChromaBands::kIq ? kIqRadians : 0.0;
}

}  // namespace

CompositeEncoder::CompositeEncoder(const RasterFormat& format, const EncoderOptions& options,
                                   double notch_hz)
    : format_(format),
      options_(options),
      notch_hz_(format.colour != nullptr ? format.subcarrier_hz() : notch_hz),
      syncs_(format),
      given_luma_(kPictureWidth, kRows),
      luma_(kPictureWidth, kRows) {
  const Scan& scan = *format.scan;
  const double skirt_us = edge_half_duration(scan.blanking_rise_us);
  const double end_us = format.line_us() - scan.front_porch_us + skirt_us;
  first_column_ = format.first_column_from(scan.blanking_end_us - skirt_us);
  columns_ = {format.first_column_from(end_us) - first_column_,
              format.time_us(first_column_) * kPixelRateMhz - scan.first_pixel,
              kPixelRateMhz / format.samples_per_us()};

  // Only the edge in the middle of the line: the filters make the other.
  half_line_gates_ = FloatRows(columns_.count, 2);
  for (int x = 0; x < columns_.count; ++x) {
    const double time_us = format.time_us(first_column_ + x) - format.line_us() / 2;
    half_line_gates_.row(0)[x] = edge(time_us - scan.blanking_end_us, scan.blanking_rise_us);
    half_line_gates_.row(1)[x] = 1 - edge(time_us + scan.front_porch_us, scan.blanking_rise_us);
  }
  no_chroma_.assign(columns_.count, kYcZero);
  if (format.colour == nullptr) return;

  burst_.emplace(format);
  for (int frame = 0; frame < format.colour->sequence_frames; ++frame) {
    for (int line = 1; line <= format.lines(); ++line) {
      const LineCarrier carrier = line_carrier(format, frame, line);
      sequence_.push_back({burst_->phasor_of(carrier), chroma_matrix(carrier)});
    }
  }
}

double CompositeEncoder::gate_at(int column) const {
  constexpr int kWholeRow = 1;
  return picture_gate(format_, kWholeRow, format_.time_us(first_column_ + column));
}

Int16Filter::Input CompositeEncoder::luma_input() const {
  const Kernel kernel = luma_kernel(columns_.step, options_.notch ? notch_hz_ : 0);
  const double range = format_.levels().white - black_level(format_, options_);
  Int16Filter::Input input{.width = kPictureWidth};
  for (int x = 0; x < columns_.count; ++x) {
    input.taps.push_back(taps_at(columns_.first + x * columns_.step, kPictureWidth, kernel,
                                 gate_at(x) * range / kInt16Units[kLuma]));
  }
  return input;
}

Int16Filter::Input CompositeEncoder::chroma_input(const Grid& source) const {
  const double rate_mhz = kPixelRateMhz / source.step;
  const double range = format_.levels().white - black_level(format_, options_);
  const std::array bands{options_.chroma == ChromaBands::kIq ? kNarrowQ : kWideChroma, kWideChroma};
  std::array<std::vector<Taps>, 2> axes;
  for (int axis = 0; axis < 2; ++axis) {
    // 4:1:1 colour has less band than the standard allows.
    const Kernel kernel = bands[axis].cutoff_mhz < rate_mhz / 2 ? band_kernel(bands[axis], rate_mhz)
                                                                : resampling_kernel(1, 4, 4);
    axes[axis] = taps_on_grid(source.count, columns_.within(source), kernel,
                              range / (kTurnedScale * kInt16Units[kCb]));
  }

  Int16Filter::Input input{.width = 2 * source.count, .channels = 2};
  for (int x = 0; x < columns_.count; ++x) {
    const double angle = subcarrier_angle(format_, first_column_ + x) + axis_radians(options_);
    const std::array carriers{gate_at(x) * std::sin(angle), gate_at(x) * std::cos(angle)};
    Taps& paired = input.taps.emplace_back();
    paired.first = 2 * std::min(axes[0][x].first, axes[1][x].first);
    for (int axis = 0; axis < 2; ++axis) {
      std::size_t tap = 2 * axes[axis][x].first + axis - paired.first;
      for (const float weight : axes[axis][x].weights) {
        paired.weights.resize(std::max(paired.weights.size(), tap + 1));
        paired.weights[tap] = static_cast<float>(weight * carriers[axis]);
        tap += 2;
      }
    }
  }
  return input;
}

Int16Filter::Output CompositeEncoder::output_on(int blanking, int black) const {
  Int16Filter::Output output{.lowest = 0, .highest = UINT16_MAX};
  for (int x = 0; x < columns_.count; ++x) {
    output.offsets.push_back(blanking + gate_at(x) * (black - blanking));
  }
  return output;
}

void CompositeEncoder::design_filters(const Design& design) {
  std::vector inputs{luma_input()};
  if (format_.colour != nullptr) {
    differences_ = Int16Rows(design.chroma_grid.count, 2 * kRows);
    turned_ = Int16Rows(2 * design.chroma_grid.count, kRows);
    inputs.push_back(chroma_input(design.chroma_grid));
    if (design.yc) {
      chroma_filter_ = {std::span(inputs).last(1), output_on(kYcZero, kYcZero)};
      inputs.pop_back();
    }
  }
  filter_ = {inputs, output_on(format_.levels().blanking, black_level(format_, options_))};
  design_ = design;
}

// The line's phase turns the colour instead of the carrier, so that one filter serves all lines.
// Q and I have different bands, but NTSC's phase only ever changes their sign.
ChromaMatrix CompositeEncoder::chroma_matrix(const LineCarrier& carrier) const {
  const double phase = carrier.phase - axis_radians(options_);
  const auto weight = [](double value) {
    return static_cast<std::int16_t>(std::lrint(value * kTurnedScale * 32768));
  };
  const double sine = std::sin(phase);
  const double cosine = std::cos(phase);
  const double v_per_cr = carrier.v_sign * kVPerCr;
  return {{{weight(kUPerCb * cosine), weight(-v_per_cr * sine)},
           {weight(kUPerCb * sine), weight(v_per_cr * cosine)}}};
}

const CompositeEncoder::LineColour& CompositeEncoder::colour_of(const FieldJob& job,
                                                                int line) const {
  const int period = format_.colour->sequence_frames;
  return sequence_[(job.frame % period + period) % period * format_.lines() + line - 1];
}

void CompositeEncoder::write_blanking(const FieldJob& job, int line, bool has_picture) const {
  const auto blank = syncs_.line(line);
  const auto out = job.raster.line(line);
  const int picture_end = first_column_ + (has_picture ? columns_.count : 0);
  std::ranges::copy(blank.first(first_column_), out.begin());
  std::ranges::copy(blank.subspan(picture_end), out.begin() + picture_end);

  const auto chroma = chrominance_of(job.raster).line(line);
  const int blanking = format_.levels().blanking;
  if (is_yc(job.raster)) fill_level(chroma, blanking);
  if (burst_) burst_->write(colour_of(job, line).burst, chroma);
  if (is_yc(job.raster)) shift_level(chroma, kYcZero - blanking, chroma);
}

void CompositeEncoder::read_rows(const FieldJob& job, int first_row, int rows,
                                 const LumaReader& read_luma) {
  if (read_luma) {
    read_luma(first_row, given_luma_.rows(0, rows));
    for (int y = 0; y < rows; ++y) {
      to_int16(given_luma_.row(y).data(), kInt16Units[kLuma], luma_.row(y));
    }
  } else if (format_.colour == nullptr) {
    job.reader.read_int16(job.picture, first_row, rows, {luma_.view()});
  } else {
    job.reader.read_int16(
        job.picture, first_row, rows,
        {luma_.view(), differences_.rows(0, rows), differences_.rows(kRows, rows)});
  }
}

void CompositeEncoder::write_rows(const FieldJob& job, int first_row, int rows) {
  const int first_line = format_.scan->line_of_row(first_row);
  for (int y = 0; y < rows; ++y) {
    write_blanking(job, first_line + y, true);
    if (format_.colour == nullptr) continue;
    turn_chroma(differences_.row(y).data(), differences_.row(kRows + y).data(),
                colour_of(job, first_line + y).matrix, turned_.row(y));
  }

  const auto picture_in = [&](RasterView raster) {
    return RasterView{&raster.line(first_line)[first_column_], raster.stride, columns_.count, rows};
  };
  if (format_.colour == nullptr) {
    filter_.apply({luma_.view()}, picture_in(job.raster));
  } else if (is_yc(job.raster)) {
    filter_.apply({luma_.view()}, picture_in(job.raster));
    chroma_filter_.apply({turned_.view()}, picture_in(chrominance_of(job.raster)));
  } else {
    filter_.apply({luma_.view(), turned_.view()}, picture_in(job.raster));
  }
}

// The first field starts with half a line, and in the second an equalising pulse follows one.
void CompositeEncoder::blank_half_line(const FieldJob& job) {
  const Scan& scan = *format_.scan;
  const int line = scan.line_of_row(job.field == 0 ? 0 : scan.picture_rows - 1);
  const float* gate = half_line_gates_.row(job.field).data();
  const auto picture_in = [&](RasterView raster) {
    return raster.line(line).subspan(first_column_, columns_.count);
  };
  gate_picture(&syncs_.line(line)[first_column_], gate, scan.levels.blanking,
               picture_in(job.raster));
  if (is_yc(job.raster)) {
    gate_picture(no_chroma_.data(), gate, kYcZero, picture_in(chrominance_of(job.raster)));
  }
}

void CompositeEncoder::encode(const FieldJob& job, const EncoderOptions& options,
                              const LumaReader& read_luma) {
  if (job.field == 0 && options != options_) *this = CompositeEncoder(format_, options, notch_hz_);
  const Design design{job.reader.chroma_grid(), is_yc(job.raster)};
  if (design_ != design) design_filters(design);

  const Scan& scan = *format_.scan;
  const int field_rows = scan.picture_rows / 2;
  const LineRange lines = job.lines(scan);
  const LineRange picture{scan.line_of_row(job.field),
                          scan.line_of_row(job.field) + field_rows - 1};
  for (int line = lines.first; line <= lines.last; ++line) {
    if (!picture.contains(line)) write_blanking(job, line, false);
  }

  // A few rows at a time, so that the stages meet in the cache.
  for (int done = 0; done < field_rows; done += kRows) {
    const int rows = std::min(kRows, field_rows - done);
    read_rows(job, job.field + 2 * done, rows, read_luma);
    write_rows(job, job.field + 2 * done, rows);
  }
  if (scan.half_lines) blank_half_line(job);
}

}  // namespace atv

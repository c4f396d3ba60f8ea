// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/decoder.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "composite/comb/models.h"
#include "composite/pal_phase.h"
#include "core/dsp/filter_design.h"
#include "core/error.h"
#include "core/standards/yc.h"

namespace atv {
namespace {

using separator::ColourMatrix;
using separator::Separator;

constexpr double kRadiansPerDegree = std::numbers::pi / 180;
constexpr int kLinesAtOnce = motion::kBlockLines;
constexpr int kMarginSamples = 2;
constexpr int kDelayStepsPerSample = 8;

// The burst strengths, of nominal, that automatic saturation makes up for.
constexpr double kWeakestCorrected = 0.25;
constexpr double kStrongestCorrected = 2.0;

// RS-170's raster has the same samples as NTSC's, and holds NTSC when colour starts late in a
// capture.
const RasterFormat& decodable(const RasterFormat& format) {
  if (format.signal == Signal::kCompressed) {
    throw InvalidArgument("this raster holds compressed components, which tdmexpand decodes");
  }
  return format == kRs170 ? kNtsc : format;
}

// Noise biases the measured 0H a little, which must not move a picture that is on time. The slope
// leaves no step for a picture to jump across.
double significant_delay(double samples) {
  constexpr double kIgnoredSamples = 0.15;
  const double size = std::abs(samples);
  return std::copysign(std::clamp(1.5 * (size - kIgnoredSamples), 0.0, size), samples);
}

const separator::Model& choose_model(const Colour& colour, Separation separation, bool locked) {
  // NTSC's comb needs the subcarrier to turn over from line to line.
  const bool can_comb = locked && (colour.alternates || colour.cycles_per_line.den == 2);
  if (can_comb && (separation == Separation::k2d || looks_across_frames(separation))) {
    return colour.alternates ? separator::kPalModel : separator::kNtscModel;
  }
  return colour.alternates ? separator::kPalNotch : separator::kNtscNotch;
}

// From a line's chrominance to Cb and Cr, or to Q and I.
ColourMatrix colour_matrix(const DecoderOptions& options, const LineSubcarrier& line, double gain) {
  gain *= options.saturation;
  if (options.auto_saturation) {
    gain /= std::clamp(line.strength, kWeakestCorrected, kStrongestCorrected);
  }
  const bool iq = options.chroma == ChromaBands::kIq;
  const double degrees = options.hue_degrees - (iq ? kIqRotationDegrees : 0);
  const std::complex<double> turn = gain * std::polar(1.0, degrees * kRadiansPerDegree);

  const auto row = [&](double of_u, double of_v, double unit) {
    return std::array{static_cast<float>(of_u / unit),
                      static_cast<float>(line.v_sign * of_v / unit)};
  };
  return {row(turn.real(), -turn.imag(), iq ? 1 : kUPerCb),
          row(turn.imag(), turn.real(), iq ? 1 : kVPerCr)};
}

// Replaces Q with Cb and I with Cr. `scratch` has two rows.
void rotate_to_cb_cr(std::span<std::int16_t> q, std::span<std::int16_t> i,
                     Plane<std::int16_t> scratch) {
  std::ranges::copy(q, scratch.row(0).begin());
  std::ranges::copy(i, scratch.row(1).begin());
  const std::complex<double> turn = std::polar(1.0, kIqRotationDegrees * kRadiansPerDegree);
  const std::complex<float> to_cb(std::conj(turn) / kUPerCb);
  const std::complex<float> to_cr(turn / kVPerCr);
  mix_rows(scratch.row(0), scratch.row(1), {to_cb.real(), to_cb.imag()}, q);
  mix_rows(scratch.row(0), scratch.row(1), {to_cr.imag(), to_cr.real()}, i);
}

}  // namespace

CompositeDecoder::Worker::Worker(const RasterFormat& format, const PictureStorage& storage,
                                 int columns)
    : i_and_q(storage.chroma_grid().count, 2), writer(storage) {
  if (format.colour != nullptr) separator = std::make_unique<Separator>(format, columns);
  for (const Component component : {kLuma, kCb, kCr}) {
    const bool is_luma = component == kLuma;
    separated[component] = {Separator::padded_columns(columns) / (is_luma ? 1 : 2), kLinesAtOnce};
    resampled[component] = {is_luma ? kPictureWidth : storage.chroma_grid().count, kLinesAtOnce};
  }
}

CompositeDecoder::CompositeDecoder(const RasterFormat& format, const PictureStorage& storage,
                                   int threads)
    : format_(storage.applied_to(decodable(format))),
      storage_(storage),
      porch_(format_),
      pool_(threads) {
  const double first_pixel = format.column_at(format.scan->pixel_us(0));
  const double last_pixel = format.column_at(format.scan->pixel_us(kPictureWidth - 1));
  first_column_ = static_cast<int>(first_pixel) - kMarginSamples;
  columns_ = (static_cast<int>(last_pixel) + kMarginSamples - first_column_ + 1) / 2 * 2;
  pixels_ = {kPictureWidth, first_pixel - first_column_, format.samples_per_us() / kPixelRateMhz};

  if (format_.colour != nullptr) {
    bursts_.assign(2, BurstTracker(format_));
    subcarriers_.resize(3);
  }
  workers_.reserve(pool_.size());
  for (int n = 0; n < pool_.size(); ++n) workers_.emplace_back(format_, storage, columns_);
}

const Int16Filter& CompositeDecoder::filter(Passband passband, int delay_steps) {
  const auto found = filters_.find({passband, delay_steps});
  if (found != filters_.end()) return found->second;

  Grid grid = pixels_;
  grid.first += static_cast<double>(delay_steps) / kDelayStepsPerSample;
  int inputs = columns_;
  const bool is_chroma = passband == Passband::kChroma || passband == Passband::kQ;
  if (is_chroma) {
    grid = {storage_.chroma_grid().count, grid.first / 2, grid.step * storage_.chroma_step_x / 2};
    inputs /= 2;
  }

  // Luminance is cut a little above half the pixel rate, which keeps the last of the band flat.
  Kernel kernel = lowpass_kernel(std::min(0.5, 0.54 / grid.step), std::max(8.0, 6 * grid.step), 4);
  if (passband == Passband::kLumaBelowChroma) kernel = lowpass_kernel(0.19, 10, 5);
  if (passband == Passband::kChroma) kernel = lowpass_kernel(0.5, 4, 5);
  if (passband == Passband::kQ) kernel = lowpass_kernel(2 * 0.65 / format_.samples_per_us(), 12, 5);
  Quantiser codes{kFixedOne, 0, INT16_MIN, INT16_MAX};
  if (filters_write_picture()) codes = quantiser(is_chroma ? kCb : kLuma);
  const std::array input{
      Int16Filter::Input{inputs, taps_on_grid(inputs, grid, kernel, codes.gain / kFixedOne)}};
  const Int16Filter::Output output{std::vector<double>(grid.count, codes.offset),
                                   static_cast<int>(codes.lowest), static_cast<int>(codes.highest)};
  return filters_.try_emplace({passband, delay_steps}, input, output).first->second;
}

double CompositeDecoder::blanking_of(ConstRasterView raster, int delay_samples) const noexcept {
  raster.data += delay_samples;
  return porch_.frame_level(raster);
}

void CompositeDecoder::measure_bursts(const RasterWindow& rasters, int delay_samples) noexcept {
  const std::array frames{std::optional(rasters.now), rasters.before, rasters.after};
  const int frames_used = looks_across_frames(options_.separation) && !is_yc(rasters.now) ? 3 : 1;
  pool_.parallel_for(2, [&](int field, int) {
    for (int n = 0; n < frames_used; ++n) {
      if (!frames[n]) continue;
      bursts_[field].measure(chrominance_of(*frames[n]), field, delay_samples,
                             subcarriers_[n][field]);
    }
    if (is_yc(rasters.now) && format_.colour->alternates && subcarriers_[0][field].present) {
      cancel_pal_phase_error(format_, chrominance_of(rasters.now), field, subcarriers_[0][field]);
    }
  });
}

void CompositeDecoder::plan_fields(const RasterWindow& rasters) {
  // The picture keeps its distance from the signal's own 0H.
  const double delay =
      std::clamp<double>(significant_delay(measure_sync_delay(format_, rasters.now).value_or(0)),
                         -first_column_, format_.width - first_column_ - columns_);
  const int delay_samples = static_cast<int>(std::lround(delay));
  const int steps = static_cast<int>(std::lround((delay - delay_samples) * kDelayStepsPerSample));
  const double blanking = blanking_of(rasters.now, delay_samples);
  const bool colour = !bursts_.empty();
  const bool yc = is_yc(rasters.now);
  if (colour) measure_bursts(rasters, delay_samples);

  for (int field = 0; field < 2; ++field) {
    FieldPlan& plan = plans_[field];
    plan = {.job = {.field = field,
                    .first_column = first_column_ + delay_samples,
                    .now = {chrominance_of(rasters.now), yc ? kYcZero : blanking}},
            .luminance = {rasters.now, blanking},
            .filters = {&filter(Passband::kLuma, steps)}};
    if (!colour) continue;

    const FieldSubcarrier& subcarrier = subcarriers_[0][field];
    if (!subcarrier.present) continue;

    plan.job.now.subcarrier = &subcarrier;
    if (!yc)
      plan.job.model = &choose_model(*format_.colour, options_.separation, subcarrier.locked);
    if (!yc && options_.separation == Separation::kLowpass) {
      plan.filters[kLuma] = &filter(Passband::kLumaBelowChroma, steps);
    }
    const auto band = [&](bool is_narrow) {
      return &filter(is_narrow ? Passband::kQ : Passband::kChroma, steps);
    };
    plan.filters[kCb] = band(options_.chroma != ChromaBands::kEquiband);
    plan.filters[kCr] = band(options_.chroma == ChromaBands::kNarrow);
  }
  if (!colour || yc) return;
  if (looks_across_frames(options_.separation)) add_neighbours(rasters, delay_samples);
  if (options_.separation == Separation::kMotion) find_motion(rasters, delay_samples);
}

void CompositeDecoder::add_neighbours(const RasterWindow& rasters, int delay_samples) {
  std::array<std::array<std::optional<separator::Field>, 2>, 2> usable;  // By field, then side.
  for (int side = 0; side < 2; ++side) {
    const auto& raster = side == 0 ? rasters.before : rasters.after;
    if (!raster) continue;
    const double blanking = blanking_of(*raster, delay_samples);

    for (int field = 0; field < 2; ++field) {
      const FieldSubcarrier& now = subcarriers_[0][field];
      const FieldSubcarrier& other = subcarriers_[1 + side][field];
      const BurstTracker& bursts = bursts_[field];
      if (side == 0 ? bursts.follows(other, now) : bursts.follows(now, other)) {
        usable[field][side] = {*raster, blanking, &other};
      }
    }
  }

  for (int field = 0; field < 2; ++field) {
    auto& [before, after] = usable[field];
    // One neighbour is enough to comb NTSC, but not PAL.
    if (!format_.colour->alternates && !before) before = after;
    if (!format_.colour->alternates && !after) after = before;
    if (before && after) plans_[field].job.before_and_after = {*before, *after};
  }
}

void CompositeDecoder::find_motion(const RasterWindow& rasters, int delay_samples) {
  using motion::FieldMotion;
  std::array<std::array<separator::Job, FieldMotion::kFields>, 2> jobs{};
  for (int field = 0; field < 2; ++field) {
    FieldPlan& plan = plans_[field];
    if (plan.job.model == nullptr || plan.job.model->frame_network.empty()) continue;
    separator::Job alone = plan.job;
    alone.before_and_after.reset();
    jobs[field][FieldMotion::kNow] = alone;

    // A neighbour need not keep the colour sequence, since its own bursts give its phase.
    for (int side = 0; side < 2; ++side) {
      const auto& raster = side == 0 ? rasters.before : rasters.after;
      if (!raster || !subcarriers_[1 + side][field].locked) continue;
      alone.now = {*raster, blanking_of(*raster, delay_samples), &subcarriers_[1 + side][field]};
      jobs[field][side] = alone;
      plan.follows_motion = true;
    }
  }
  if (!plans_[0].follows_motion && !plans_[1].follows_motion) return;

  while (motions_.size() < 2) motions_.emplace_back(format_, columns_);
  for (Worker& worker : workers_) {
    if (worker.follower) continue;
    worker.follower = std::make_unique<motion::Follower>(format_, columns_, *worker.separator);
  }
  pool_.parallel_for(2 * FieldMotion::kFields, [&](int task, int thread) {
    const int field = task / FieldMotion::kFields;
    const int index = task % FieldMotion::kFields;
    if (!plans_[field].follows_motion) return;
    motions_[field].take_in(index, jobs[field][index], *workers_[thread].separator);
  });
  pool_.parallel_for(4, [&](int task, int) {
    if (plans_[task / 2].follows_motion) motions_[task / 2].find_motion(task % 2);
  });
}

double CompositeDecoder::setup() const {
  const Levels& levels = format_.levels();
  return options_.setup ? (levels.black - levels.blanking) / levels.white_codes() : 0;
}

Quantiser CompositeDecoder::quantiser(Component component) const {
  Quantiser codes = bt601_quantiser(component, storage_.bits);
  if (component != kLuma) return codes;
  const auto gain = static_cast<float>(codes.gain / (1 - setup()));
  codes.offset += codes.gain - gain;
  codes.gain = gain;
  return codes;
}

bool CompositeDecoder::filters_write_picture() const {
  return storage_.bits > 8 && storage_.chroma_step_y == 1 && options_.chroma != ChromaBands::kIq;
}

void CompositeDecoder::separate_group(Worker& worker, const FieldPlan& plan,
                                      int first_line) const noexcept {
  const separator::Job& job = plan.job;
  const double gain = 1 / (1 - setup());
  if (plan.follows_motion) {
    worker.follower->start_blocks(motions_[job.field], *job.now.subcarrier, first_line);
  }

  for (int n = 0; n < kLinesAtOnce; ++n) {
    const int line = first_line + n;
    const std::span<std::int16_t> luma = worker.separated[kLuma].row(n);
    if (job.now.subcarrier != nullptr) worker.separator->separate_next_line();
    if (plan.follows_motion) worker.follower->correct_line();
    if (job.model != nullptr) {
      worker.separator->write_luma(luma.data());
    } else {
      const auto samples =
          plan.luminance.raster.line(format_.scan->line_of_row(2 * line + job.field));
      to_fixed(samples.subspan(job.first_column, columns_), plan.luminance.blanking,
               format_.levels().white_codes(), luma.first(columns_));
    }
    if (job.now.subcarrier == nullptr) continue;
    worker.separator->write_chroma(colour_matrix(options_, job.now.subcarrier->lines[line], gain),
                                   worker.separated[kCb].row(n).data(),
                                   worker.separated[kCr].row(n).data());
  }
}

void CompositeDecoder::write_group(Worker& worker, const FieldPlan& plan, int first_line,
                                   const PicturePlanes& picture) const noexcept {
  const int first_row = 2 * first_line + plan.job.field;
  for (const Component component : {kLuma, kCb, kCr}) {
    const Int16Filter::Sources separated{worker.separated[component].view()};
    const Plane<std::int16_t> resampled = worker.resampled[component].view();
    const Int16Filter* resampler = plan.filters[component];
    if (resampler == nullptr) {
      for (int n = 0; n < kLinesAtOnce; ++n) std::ranges::fill(resampled.row(n), 0);
    } else if (filters_write_picture()) {
      // A field's rows are twice as far apart, in samples of twice the size.
      auto* words = reinterpret_cast<std::uint16_t*>(picture[component].row(first_row).data());
      resampler->apply(separated,
                       RasterView{words, picture[component].stride, resampled.width, kLinesAtOnce});
    } else {
      resampler->apply(separated, resampled);
    }
  }

  for (int n = 0; n < kLinesAtOnce && options_.chroma == ChromaBands::kIq; ++n) {
    rotate_to_cb_cr(worker.resampled[kCb].row(n), worker.resampled[kCr].row(n),
                    worker.i_and_q.view());
  }
  for (const Component component : {kLuma, kCb, kCr}) {
    if (plan.filters[component] != nullptr && filters_write_picture()) continue;
    const Quantiser codes = quantiser(component);
    for (int n = 0; n < kLinesAtOnce; ++n) {
      worker.writer.write(picture, component, first_row + 2 * n, worker.resampled[component].row(n),
                          codes);
    }
  }
}

void CompositeDecoder::decode(const RasterWindow& rasters, const DecoderOptions& options,
                              const PicturePlanes& picture) {
  if (options.setup != options_.setup || options.chroma != options_.chroma) filters_.clear();
  options_ = options;
  plan_fields(rasters);

  const int field_groups = format_.scan->picture_rows / 2 / kLinesAtOnce;
  for (Worker& worker : workers_) worker.next_group = -1;
  pool_.parallel_for(2 * field_groups, [&](int group, int thread) {
    Worker& worker = workers_[thread];
    const FieldPlan& plan = plans_[group / field_groups];
    const int first_line = group % field_groups * kLinesAtOnce;
    if (plan.job.now.subcarrier != nullptr && (group != worker.next_group || first_line == 0)) {
      worker.separator->start(plan.job, first_line);
    }
    separate_group(worker, plan, first_line);
    write_group(worker, plan, first_line, picture);
    worker.next_group = group + 1;
  });
}

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/stack/combiner.h"

#include <utility>

#include "core/dsp/row_kernels.h"
#include "core/dsp/statistics.h"
#include "core/standards/yc.h"

namespace atv::stack {
namespace {

// What holds for a whole frame is measured on these few lines.
constexpr int kProbes = 16;
// Lines this far apart have nearly the same subcarrier, in PAL too.
constexpr int kAlikeLines = 4;
constexpr int kMostDelaySamples = 10;
constexpr double kMostJitterSamples = 2;
constexpr int kDropoutMarginSamples = 4;
constexpr float kLeastNoise = 40 * 40;
// Two captures cannot differ by much more than each does from line to line, unless their pictures
// differ.
constexpr double kMostNoiseOverRoughness = 4;
// A narrow band has few independent values in a cell, so its distances scatter more.
constexpr std::array kTolerances{6.0F, 16.0F};
constexpr double kSteadyCoherence = 0.95, kInStepRadians = 0.2, kInStepGain = 0.1;

int row_of_dropout(const RasterFormat& format, int parity, const Dropout& dropout) {
  const bool is_inside = dropout.line >= 1 && dropout.line <= field_rows(format) - parity;
  return is_inside ? parity * field_rows(format) + dropout.line - 1 : -1;
}

CellFlags cells_under(const Dropout& dropout, const Cells& cells) {
  CellFlags flags;
  for (int cell = 0; cell < cells.count; ++cell) {
    const int first = cells.first + cell * kCellSamples;
    flags[cell] = dropout.start_column < first + kCellSamples + kDropoutMarginSamples &&
                  dropout.end_column > first - kDropoutMarginSamples;
  }
  return flags;
}

}  // namespace

Combiner::Scratch::Scratch(const RasterFormat& format, int samples)
    : lines(kMostCaptures, SplitLine(format)),
      split_lead(format),
      matcher(format),
      matched{FloatRows(samples, kMostCaptures), FloatRows(samples, kMostCaptures)},
      spare(samples, 1) {}

Combiner::Combiner(const RasterFormat& format, int threads)
    : format_(format),
      cells_(format),
      identifier_(format),
      pool_(threads),
      scratch_(pool_.size(), Scratch(format, cells_.samples())) {}

// The step is odd, so that both fields have their turn.
int Combiner::probed_line(int probe) const {
  const int step = (format_.scan->picture_rows - 48) / kProbes | 1;
  return format_.scan->line_of_row(16 + probe * step);
}

void Combiner::mark_dropouts(Member& member) const {
  member.dropouts.assign(format_.lines(), {});
  for (int parity = 0; parity < 2; ++parity) {
    for (const Dropout& dropout : (*member.capture.dropouts)[parity]) {
      if (const int row = row_of_dropout(format_, parity, dropout); row >= 0)
        member.dropouts[row] |= cells_under(dropout, cells_);
    }
  }
}

// By the luminance alone, since a subcarrier would fit once in every cycle.
double Combiner::find_delay(const Member& copy) {
  Scratch& scratch = scratch_[0];
  SplitLine &lead = scratch.split_lead, &own = scratch.lines[1];
  const auto shifted = scratch.spare.row(0);
  std::array<float, kMostCells> cells;
  std::array<double, kProbes> delays{};
  for (int probe = 0; probe < kProbes; ++probe) {
    lead.load(members_[0].capture.raster, probed_line(probe), true);
    own.load(copy.capture.raster, probed_line(probe), true);
    const auto distance_at = [&](int delay) {
      cell_distances(lead.luminance(), own.luminance() + delay,
                     std::span(cells).first(cells_.count));
      return std::accumulate(cells.begin(), cells.begin() + cells_.count, 0.0);
    };
    double& delay = delays[probe];
    double least = distance_at(0);
    for (const int step : {1, -1}) {
      for (int whole = step; std::abs(whole) <= kMostDelaySamples; whole += step) {
        const double distance = distance_at(whole);
        if (distance >= least) break;
        least = distance;
        delay = whole;
      }
    }
    for (int pass = 0; pass < 2; ++pass) {
      shift_line(own.luminance(), delay, copy.match.gain, copy.match.offset_codes, shifted);
      delay += std::clamp(scratch.matcher.delay_of(shifted.data(), lead.luminance(), kLeastNoise),
                          -1.0, 1.0);
    }
  }
  std::ranges::sort(delays);
  return std::accumulate(delays.begin() + kProbes / 4, delays.end() - kProbes / 4, 0.0) /
         (kProbes / 2.0);
}

void Combiner::match_colour(Member& copy) {
  const Capture &lead = members_[0].capture, &own = copy.capture;
  FrameMatch& match = copy.match;
  const ColourSystem& system = identifier_.identify(lead.raster);
  const bool is_same_system = system == identifier_.identify(own.raster);
  const bool are_composite = lead.frame->is_composite && own.frame->is_composite;
  const bool has_subcarrier =
      system.modulation == Modulation::kQuadrature || system.modulation == Modulation::kSecam;
  match.splits = !are_composite;
  if (is_same_system && !has_subcarrier && are_composite) return;
  if (!is_same_system || system.modulation != Modulation::kQuadrature || system.is_guest() ||
      !lead.frame->carrier || !own.frame->carrier) {
    match.colour = ColourMatch::kLeftOut;
    match.splits = true;
    return;
  }

  match.mirrors = lead.frame->carrier->v_sign != own.frame->carrier->v_sign;
  match.colour_gain = lead.frame->carrier->burst_codes / own.frame->carrier->burst_codes;
  Scratch& scratch = scratch_[0];
  std::complex<double> sum;
  double sizes = 0;
  for (int probe = 0; probe < kProbes; ++probe) {
    scratch.split_lead.load(lead.raster, probed_line(probe), true);
    scratch.lines[1].load(own.raster, probed_line(probe), true);
    const auto turn = scratch.matcher.correlate(scratch.lines[1].chrominance(),
                                                scratch.split_lead.chrominance(), match);
    sum += turn;
    sizes += std::abs(turn);
  }
  if (!match.mirrors && std::abs(sum) > kSteadyCoherence * sizes)
    match.turn = std::polar(1.0, std::arg(sum));
  if (are_composite && match.turn && std::abs(std::arg(sum)) < kInStepRadians &&
      std::abs(match.colour_gain / match.gain - 1) < kInStepGain)
    return;
  match.colour = ColourMatch::kTurned;
  match.splits = true;
}

// The distance between two captures is the sum of their noise. How rough each is from line to line,
// where the picture is plainest, shows whose it is.
void Combiner::measure_noise() {
  const auto count = static_cast<int>(members_.size());
  Scratch& scratch = scratch_[0];
  const int planes = gives_yc() ? 2 : 1;
  using Values = std::array<std::vector<double>, kPlanes>;
  std::vector<Values> distances(count), roughness(count);
  std::array<FloatRows, kPlanes> above;
  std::array<float, kMostCells> cells;
  const auto add = [&](std::span<const float> a, std::span<const float> b, auto& values) {
    cell_distances(a.data(), b.data(), std::span(cells).first(cells_.count));
    values.insert(values.end(), cells.begin(), cells.begin() + cells_.count);
  };
  for (int probe = 0; probe < kProbes; ++probe) {
    match_lines(probed_line(probe) - kAlikeLines, scratch, false);
    if (probe == 0) above = scratch.matched;
    std::swap(above, scratch.matched);
    match_lines(probed_line(probe), scratch, false);
    for (int plane = 0; plane < planes; ++plane) {
      const FloatRows& rows = scratch.matched[plane];
      for (int n = 0; n < count; ++n) {
        add(rows.row(n), rows.row(0), distances[n][plane]);
        add(rows.row(n), above[plane].row(n), roughness[n][plane]);
      }
    }
  }

  for (int plane = 0; plane < planes; ++plane) {
    const double lead_roughness = quantile(roughness[0][plane], 0.25) + kLeastNoise;
    std::array<double, kMostCaptures> sums{};
    double lead_noise = HUGE_VAL;
    for (int n = 1; n < count; ++n) {
      if (plane == 1 && members_[n].match.colour == ColourMatch::kLeftOut) continue;
      const double both = lead_roughness + quantile(roughness[n][plane], 0.25) + kLeastNoise;
      sums[n] = std::min(median(distances[n][plane]), kMostNoiseOverRoughness * both / 2);
      lead_noise = std::min(lead_noise, sums[n] * lead_roughness / both);
    }
    if (lead_noise == HUGE_VAL) lead_noise = 0;
    for (int n = 0; n < count; ++n)
      members_[n].noise[plane] =
          kLeastNoise + std::max(n == 0 ? lead_noise : sums[n] - lead_noise, 0.0);
  }
}

void Combiner::match_lines(int line, Scratch& scratch, bool retimes) const noexcept {
  const auto count = static_cast<int>(members_.size());
  const bool is_yc_out = gives_yc();
  const bool splits_lead = !is_yc_out && std::ranges::any_of(members_, [](const Member& member) {
    return member.match.splits;
  });
  for (int n = 0; n < count; ++n)
    scratch.lines[n].load(members_[n].capture.raster, line, members_[n].match.splits);
  if (splits_lead) scratch.split_lead.load(members_[0].capture.raster, line, true);
  const SplitLine& split_lead = splits_lead ? scratch.split_lead : scratch.lines[0];

  const auto shift = [&](int n, double jitter) {
    const FrameMatch& match = members_[n].match;
    shift_line(scratch.lines[n].luminance(), match.delay_samples + jitter, match.gain,
               match.offset_codes, scratch.matched[0].row(n));
  };
  std::array<double, kMostCaptures> jitters{};
  double jitter_sum = 0, weight_sum = 0;
  for (int n = 0; n < count && retimes; ++n) {
    const Member& member = members_[n];
    const SplitLine& lead = member.match.splits ? split_lead : scratch.lines[0];
    // A second step is needed only where the first was long.
    for (int pass = 0; n > 0 && pass < 3 && std::abs(jitters[n]) >= 0.4 * pass; ++pass) {
      shift(n, jitters[n]);
      jitters[n] = std::clamp(
          jitters[n] + scratch.matcher.delay_of(scratch.matched[0].row(n).data(), lead.luminance(),
                                                member.noise[0] + members_[0].noise[0]),
          -kMostJitterSamples, kMostJitterSamples);
    }
    jitter_sum += jitters[n] / member.noise[0];
    weight_sum += 1 / member.noise[0];
  }
  // The lead jitters too, so all go to their mean timing, unless that would turn its subcarrier
  // away from those that are matched to it.
  const double mean_jitter = retimes && !splits_lead ? jitter_sum / weight_sum : 0;

  for (int n = 0; n < count; ++n) {
    const FrameMatch& match = members_[n].match;
    shift(n, jitters[n] - mean_jitter);
    if (!match.splits) continue;
    const auto colour = scratch.matched[1].row(n);
    if (match.colour == ColourMatch::kTurned) {
      scratch.matcher.match_chrominance(scratch.lines[n].chrominance(), split_lead.chrominance(),
                                        match, colour);
    } else {
      std::copy_n(split_lead.chrominance(), colour.size(), colour.begin());
    }
    const auto luminance = scratch.matched[0].row(n);
    if (!is_yc_out) std::ranges::transform(luminance, colour, luminance.begin(), std::plus());
  }
}

void Combiner::combine_line(int line, Scratch& scratch, RasterView out) const noexcept {
  match_lines(line, scratch, true);
  for (int plane = 0; plane < (gives_yc() ? 2 : 1); ++plane) {
    std::array<BlendedLine, kMostCaptures> lines{};
    static const CellFlags kAll = ~CellFlags();
    for (std::size_t n = 0; n < members_.size(); ++n) {
      const Member& member = members_[n];
      const bool is_left_out = plane == 1 && member.match.colour == ColourMatch::kLeftOut;
      lines[n] = {member.noise[plane], is_left_out ? &kAll : &member.dropouts[line - 1]};
    }
    const auto mean = scratch.spare.row(0);
    blend(std::as_const(scratch.matched[plane]).view(), std::span(lines).first(members_.size()),
          kTolerances[plane], mean);
    const int zero = plane == 0 ? format_.levels().blanking : kYcZero;
    to_codes(
        mean, {.offset = static_cast<float>(zero)},
        (plane == 0 ? out : chrominance_of(out)).line(line).subspan(cells_.first, mean.size()));
  }
}

Dropouts Combiner::unfilled_dropouts() const {
  Dropouts left = *members_[0].capture.dropouts;
  for (int parity = 0; parity < 2; ++parity) {
    std::erase_if(left[parity], [&](const Dropout& dropout) {
      const int row = row_of_dropout(format_, parity, dropout);
      const int picture_row = row + 1 - format_.scan->first_picture_lines[parity];
      if (picture_row < 0 || picture_row >= format_.scan->picture_rows / 2) return false;
      CellFlags lacking = cells_under(dropout, cells_);
      for (const Member& member : members_) lacking &= member.dropouts[row];
      return lacking.none();
    });
  }
  return left;
}

Dropouts Combiner::combine(std::span<const Capture> captures, RasterView out) {
  members_.resize(std::min<std::size_t>(captures.size(), kMostCaptures));
  for (std::size_t n = 0; n < members_.size(); ++n) {
    Member& member = members_[n];
    member.capture = captures[n];
    member.match = {.splits = gives_yc()};
    mark_dropouts(member);
    if (n == 0) continue;
    const Likeness levels = likeness_of(captures[0].frame->signature, captures[n].frame->signature);
    member.match.gain = levels.gain;
    member.match.offset_codes = levels.offset_ire * format_.levels().white_codes() / 100;
    member.match.delay_samples = find_delay(member);
    match_colour(member);
  }
  measure_noise();
  copy_raster(captures[0].raster, out);
  pool_.parallel_for(format_.scan->picture_rows, [&](int item, int thread) {
    const int field_lines = format_.scan->picture_rows / 2;
    combine_line(format_.scan->first_picture_lines[item / field_lines] + item % field_lines,
                 scratch_[thread], out);
  });
  return unfilled_dropouts();
}

}  // namespace atv::stack

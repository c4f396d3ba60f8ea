// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/comb/separator.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "composite/comb/models.h"
#include "core/error.h"

namespace atv::separator {
namespace {

// Of blanking to white, rms. The cap keeps a misshapen burst from passing for heavy noise.
constexpr double kLeastNoise = 1e-4;
constexpr double kVisibleNoise = 0.003;
constexpr double kMostNoise = 0.03;

// From the signal's noise power to that in a cell of one line's colour.
constexpr double kColourNoiseGain = 3;
// The same in the whole band.
constexpr double kWideColourNoiseGain = 16;

constexpr Model kNoModel{};

void prefetch(std::span<const std::uint16_t> samples) {
  constexpr std::size_t kCacheLineSamples = 32;
  for (std::size_t x = 0; x < samples.size(); x += kCacheLineSamples)
    __builtin_prefetch(&samples[x]);
}

}  // namespace

int Separator::padded_columns(int columns) {
  constexpr int kMultiple = kCellMultiple * kCellValues;
  return (columns + kMultiple - 1) / kMultiple * kMultiple;
}

Separator::Separator(const RasterFormat& format, int columns)
    : format_(format),
      columns_(columns),
      cells_(padded_columns(columns) / kCellValues),
      direction_(format.width % 4 == 1 ? -1 : 1) {
  if (cells_ > kMaxCells) throw InvalidArgument("the lines are too long to separate");
  std::fill_n(ones_.run(), cells_, kFixedOne);
  std::fill_n(quarters_.run(), cells_, kFixedOne / 4);
  std::fill_n(eighths_.run(), cells_, kFixedOne / 8);
}

void Separator::turn_ring() noexcept {
  const int size = 2 * reach_ + 1;
  ring_position_ = ring_position_ == 0 ? size - 1 : ring_position_ - 1;
  for (int age = 0, place = ring_position_; age < size; ++age, ++place) {
    by_age_[age] = &lines_[place < size ? place : place - size];
  }
}

void Separator::load(const Model& model) noexcept {
  loaded_ = &model;
  reach_ = kChangeReach;
  band_used_ = {};
  for (const Energy& energy : model.energies) band_used_[static_cast<int>(energy.band)] = true;
  for (const Term& term : model.terms) {
    band_used_[static_cast<int>(term.band)] = band_used_[static_cast<int>(term.other_band)] = true;
    reach_ = std::max({reach_, std::abs(term.line), std::abs(term.other_line)});
  }
  field_network_.load(model);
  frame_network_.load(model.frame_network);

  ring_position_ = 0;
  for (int n = 0; n <= 2 * reach_; ++n) {
    turn_ring();
    wire(model, wirings_[ring_position_]);
  }
}

void Separator::wire(const Model& model, Wiring& wiring) noexcept {
  wiring = {};
  for (std::size_t n = 0; n < model.energies.size(); ++n) {
    const Energy& energy = model.energies[n];
    Line& owner = *by_age_[direction_ > 0 ? 0 : energy.distance];
    Line& other = *by_age_[direction_ > 0 ? energy.distance : 0];
    wiring.energies.add(
        {{owner[energy.band], other[energy.band], energy.turn}, &owner.energies[n]});
  }
  for (const Input& input : model.inputs) {
    wiring.field_inputs.add(&near(input.line).energies[input.energy]);
  }
  for (int offset = -reach_; offset <= reach_; ++offset) {
    wiring.near_lines[kMaxReach + offset] = &near(offset).bands;
  }
  if (model.frame_network.empty()) return;

  // In the order of tools/fit/temporal.py.
  for (std::size_t change = 0; change < near(0).changes.size(); ++change) {
    for (int offset = -kChangeReach; offset <= kChangeReach; ++offset) {
      wiring.frame_inputs.add(&near(offset).changes[change]);
    }
  }
  for (const CellValues& energy : step_energies_) wiring.frame_inputs.add(&energy);
  for (const CellValues& unit : field_network_.last_hidden_layer()) wiring.frame_inputs.add(&unit);
}

void Separator::start(const Job& job, int first_line) noexcept {
  job_ = job;
  noise_ = std::clamp(job.now.subcarrier->noise_codes / format_.levels().white_codes(), kLeastNoise,
                      kMostNoise);
  const Model& model = job.model != nullptr ? *job.model : kNoModel;
  if (&model != loaded_) load(model);

  next_line_in_ = first_line - reach_;
  while (next_line_in_ < first_line + reach_) take_in_line();
}

void Separator::load_line(const Field& field, int line, CellRow& composite) noexcept {
  const auto samples = field.raster.line(format_.scan->line_of_row(2 * line + job_.field));
  const auto codes = samples.subspan(job_.first_column, columns_);
  const auto blanking = static_cast<std::uint16_t>(std::clamp(field.blanking + 0.5, 0.0, 65535.0));
  load_cells(cells_, codes, blanking, format_.levels().white_codes(), composite);
  if (line + 1 < format_.scan->picture_rows / 2) {
    prefetch({codes.data() + field.raster.stride, codes.size()});
  }
}

const CellRow& Separator::read_composite(const Job& job, int line) noexcept {
  job_ = job;
  load_line(job.now, line, scratch_);
  return scratch_;
}

void Separator::read(const Field& field, int line, CellRow& composite, CellPhasors& carrier,
                     CellRow& chroma) noexcept {
  // Beyond the picture, the nearest line with the same phase and sign of V stands in.
  const int period = format_.colour->alternates ? 4 : 2;
  while (line < 0) line += period;
  while (line >= format_.scan->picture_rows / 2) line -= period;
  load_line(field, line, composite);

  const LineSubcarrier& subcarrier = field.subcarrier->lines[line];
  const double first_phase = subcarrier.phase + job_.first_column % 4 * std::numbers::pi / 2 +
                             subcarrier.drift * (job_.first_column + kCellValues / 2.0);
  fill_carrier(cells_, first_phase, subcarrier.drift * kCellValues, carrier);
  demodulate(cells_, composite, carrier, chroma);
}

void Separator::take_in_line() noexcept {
  const int line = next_line_in_++;
  turn_ring();
  Line& fresh = *by_age_[0];
  read(job_.now, line, fresh.composite, fresh.carrier, fresh[Band::kWide]);
  if (job_.model == nullptr) {
    if (noise_ <= kVisibleNoise) return;
    for (int n = 0; n < 3; ++n)
      halve_band(cells_, fresh.bands[n], 1 << n, fresh.bands[n + 1], nullptr, nullptr);
    return;
  }

  const auto if_used = [&](int band) { return band_used_[band] ? &fresh.bands[band] : nullptr; };
  for (int halving = 0; halving < 3; ++halving) {
    const int below = static_cast<int>(Band::kFarBelow) + 2 * halving;
    halve_band(cells_, fresh.bands[halving], 1 << halving, fresh.bands[halving + 1], if_used(below),
               if_used(below + 1));
  }
  if (CellRow* luma = if_used(static_cast<int>(Band::kLuma))) {
    trap_subcarrier(cells_, fresh.composite, *luma);
  }
  log_energies(cells_, wirings_[ring_position_].energies.items());
  if (job_.before_and_after) compare_frames(line);
}

void Separator::compare_frames(int line) noexcept {
  Line& fresh = *by_age_[0];
  auto& [before, after, difference] = steps_;

  for (int side = 0; side < 2; ++side) {
    const Field& field = (*job_.before_and_after)[direction_ > 0 ? side : 1 - side];
    read(field, line, scratch_, other_carrier_, side == 0 ? before : after);
    if (!format_.colour->alternates) {
      // A composite row's numbers are half those of other rows.
      add_half(cells_, side == 0 ? zeros_ : fresh.frame_mean, {fresh.composite, scratch_},
               fresh.frame_mean);
    }
    write_sum(cells_, {fresh.composite, scratch_, kNegated}, difference);
    trap_subcarrier(cells_, difference, scratch_);
    halve_band(cells_, scratch_, 1, low_steps_[side], nullptr, nullptr);
  }

  const CellRow& now = fresh[Band::kWide];
  if (format_.colour->alternates) {
    // Still luminance turns a right angle a frame: the neighbours' sum is free of it, and their
    // difference is nothing else.
    add_half(cells_, zeros_, {before, after, {}, kConjugated}, fresh.combs[0]);
    add_half(cells_, now, {after, before, kNegated, {1, false}}, fresh.combs[1]);
  } else {
    add_half(cells_, now, {before, now, kNegated}, fresh.combs[0]);
    add_half(cells_, now, {after, now, kNegated}, fresh.combs[1]);
  }
  const std::array<EnergyTask, 3> changes{
      {{{fresh.combs[0], fresh.combs[1], kNegated}, &fresh.changes[0]},
       {{low_steps_[0], zeros_}, &fresh.changes[1]},
       {{low_steps_[1], zeros_}, &fresh.changes[2]}}};
  log_energies(cells_, changes);
}

void Separator::separate_in_field() noexcept {
  const Wiring& wiring = wirings_[ring_position_];
  field_network_.run(cells_, wiring.field_inputs.items());
  add_field_terms(cells_, *job_.model, wiring.near_lines, field_network_.gates().data(),
                  picture_chroma_, own_chroma_);
  shown_ = &picture_chroma_;
  subtracted_ = job_.model->luma_terms == 0 ? &picture_chroma_ : &own_chroma_;
}

// The order of the energies and of the gates is that of tools/fit/temporal.py.
void Separator::blend_across_frames() noexcept {
  Line& line = near(0);
  const std::array targets{&line.combs[0], &line.combs[1], &line[Band::kWide]};
  ShortList<EnergyTask, 8> energies;
  for (std::size_t n = 0; n < targets.size(); ++n) {
    write_sum(cells_, {*targets[n], picture_chroma_, kNegated}, steps_[n]);
    halve_band(cells_, steps_[n], 1, scratch_, nullptr, nullptr);
    halve_band(cells_, scratch_, 2, low_steps_[n], nullptr, nullptr);
    energies.add({{low_steps_[n], zeros_}, &step_energies_[2 * n]});
    energies.add({{steps_[n], low_steps_[n], kNegated}, &step_energies_[2 * n + 1]});
  }
  for (int n = 0; n < 2; ++n) {
    energies.add({{line.combs[n], line[Band::kWide], kNegated}, &step_energies_[6 + n]});
  }
  log_energies(cells_, energies.items());
  field_network_.unpack_hidden_layer(cells_);
  frame_network_.run(cells_, wirings_[ring_position_].frame_inputs.items());

  const auto gates = frame_network_.gates();
  const std::array<GatedTerm, 4> blend{{{{low_steps_[0], zeros_}, &gates[2]},
                                        {{steps_[0], low_steps_[0], kNegated}, &gates[3]},
                                        {{low_steps_[1], zeros_}, &gates[4]},
                                        {{steps_[1], low_steps_[1], kNegated}, &gates[5]}}};
  add_terms(cells_, picture_chroma_, blend, blended_);

  const std::array<GatedTerm, 3> own{{{{blended_, picture_chroma_, kNegated}, &ones_},
                                      {{picture_chroma_, *subtracted_, kNegated}, &gates[0]},
                                      {{line.combs[1], line.combs[0], kNegated}, &gates[1]}}};
  add_terms(cells_, *subtracted_, own, own_chroma_);
  shown_ = &blended_;
  subtracted_ = &own_chroma_;
}

// Where `colour` differs from the narrow band's mean over five lines by no more than noise, that
// mean is the better.
void Separator::quieten(CellRow& colour, double noise_gain) noexcept {
  const CellRow& own = near(0)[Band::kNarrow];
  const bool mirrored = format_.colour->alternates;
  const Turn less_own = mirrored ? kConjugatedAndNegated : kNegated;
  const Turn back = mirrored ? kConjugated : Turn{};
  const std::array<GatedTerm, 4> neighbours{
      {{{near(-2)[Band::kNarrow], own, kNegated}, &eighths_},
       {{near(-1)[Band::kNarrow], own, less_own, back}, &quarters_},
       {{near(1)[Band::kNarrow], own, less_own, back}, &quarters_},
       {{near(2)[Band::kNarrow], own, kNegated}, &eighths_}}};
  add_terms(cells_, own, neighbours, scratch_);
  lean_row(cells_, {&scratch_, static_cast<float>(noise_gain * noise_ * noise_)}, colour);
}

void Separator::separate_next_line() noexcept {
  take_in_line();
  if (job_.model == nullptr) {
    shown_ = &near(0)[Band::kWide];
    if (noise_ > kVisibleNoise) quieten(*shown_, kWideColourNoiseGain);
    return;
  }
  separate_in_field();
  if (job_.before_and_after) blend_across_frames();
  // Beside strong horizontal edges PAL's network trusts one line alone, noise and all.
  if (job_.model == &kPalModel && noise_ > kVisibleNoise) quieten(*shown_, kColourNoiseGain);
}

Separator::Result Separator::result() noexcept {
  if (!job_.before_and_after) field_network_.unpack_hidden_layer(cells_);
  Line& line = near(0);
  return {line.composite, line[Band::kWide], *shown_,
          *subtracted_,   line.carrier,      field_network_.last_hidden_layer()};
}

void Separator::correct(std::span<const GatedTerm> terms) noexcept {
  add_terms(cells_, zeros_, terms, scratch_);
  write_sum(cells_, {*subtracted_, scratch_}, own_chroma_);
  write_sum(cells_, {*shown_, scratch_}, blended_);
  shown_ = &blended_;
  subtracted_ = &own_chroma_;
}

void Separator::write_luma(std::int16_t* out) const noexcept {
  const bool has_mean = job_.before_and_after && !format_.colour->alternates;
  QuietEstimate still{&near(0).frame_mean, static_cast<float>(kCellValues * noise_ * noise_)};
  if (has_mean) still.comb_gates = {&frame_network_.gates()[2], &frame_network_.gates()[4]};
  subtract_chroma(cells_, near(0).composite, *subtracted_, near(0).carrier,
                  has_mean ? &still : nullptr, out);
}

void Separator::write_chroma(const ColourMatrix& matrix, std::int16_t* first,
                             std::int16_t* second) const noexcept {
  store_chroma(cells_, *shown_, matrix, first, second);
}

}  // namespace atv::separator

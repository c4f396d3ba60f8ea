// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/separator.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstring>
#include <numbers>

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

// A list with a fixed capacity, since lines are separated without allocating.
template <typename Item>
class ShortList {
 public:
  void add(const Item& item) { items_[size_++] = item; }
  std::span<const Item> items() const { return {items_.data(), size_}; }

 private:
  std::array<Item, kMaxLayerWidth> items_;
  std::size_t size_ = 0;
};

// Doubles the run that is filled, so that only two sines and cosines are needed.
void fill_carrier(int cells, double first_phase, double phase_step, CellPhasors& carrier) {
  float* cosines = carrier.run(0);
  float* sines = carrier.run(1);
  cosines[0] = std::cos(first_phase);
  sines[0] = std::sin(first_phase);

  std::complex<double> turn = std::polar(1.0, phase_step);
  for (int filled = 1; filled < cells; filled *= 2, turn *= turn) {
    const std::complex<float> by(turn);
    const int count = std::min(filled, cells - filled);
    for (int n = 0; n < count; ++n) {
      cosines[filled + n] = cosines[n] * by.real() - sines[n] * by.imag();
      sines[filled + n] = cosines[n] * by.imag() + sines[n] * by.real();
    }
  }
}

void prefetch(std::span<const std::uint16_t> samples) {
  constexpr std::size_t kCacheLineSamples = 32;
  for (std::size_t x = 0; x < samples.size(); x += kCacheLineSamples)
    __builtin_prefetch(&samples[x]);
}

void add_term(int cells, const CellRow& base, const GatedTerm& term, CellRow& out) {
  add_terms(cells, base, {&term, 1}, out);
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
      direction_(format.width % 4 == 1 ? -1 : 1),
      code_pairs_(padded_columns(columns) / 2),
      lines_(kKeptLines) {
  if (cells_ > kMaxCells) throw InvalidArgument("the lines are too long to separate");
  for (int n = 0; n < kKeptLines; ++n) by_age_[n] = &lines_[n];
  std::fill_n(ones_.run(), cells_, 1.0F);
  std::fill_n(halves_.run(), cells_, 0.5F);
  std::fill_n(quarters_.run(), cells_, 0.25F);
  std::fill_n(eighths_.run(), cells_, 0.125F);
}

void Separator::start(const Job& job, int first_line) noexcept {
  job_ = job;
  noise_ = std::clamp(job.now.subcarrier->noise_codes / format_.levels().white_codes(), kLeastNoise,
                      kMostNoise);
  const Model& model = job.model != nullptr ? *job.model : Model{};
  reach_ = job.model != nullptr ? kChangeReach : 2;
  band_used_ = {};
  for (const Energy& energy : model.energies) band_used_[static_cast<int>(energy.band)] = true;
  for (const Term& term : model.terms) {
    band_used_[static_cast<int>(term.band)] = band_used_[static_cast<int>(term.other_band)] = true;
    reach_ = std::max({reach_, std::abs(term.line), std::abs(term.other_line)});
  }

  next_line_in_ = first_line - reach_;
  while (next_line_in_ < first_line + reach_) take_in_line();
}

void Separator::read(const Field& field, int line, CellRow& composite, CellPhasors& carrier,
                     CellRow& chroma) noexcept {
  // Beyond the picture, the nearest line with the same phase and sign of V stands in.
  const int period = format_.colour->alternates ? 4 : 2;
  while (line < 0) line += period;
  while (line >= format_.scan->picture_rows / 2) line -= period;

  const auto samples = field.raster.line(format_.scan->line_of_row(2 * line + job_.field));
  const auto blanking = static_cast<std::uint32_t>(std::lround(field.blanking));
  std::fill(code_pairs_.begin() + columns_ / 2, code_pairs_.end(), blanking << 16 | blanking);
  std::memcpy(code_pairs_.data(), &samples[job_.first_column], columns_ * sizeof(samples[0]));
  if (line + 1 < format_.scan->picture_rows / 2) {
    prefetch(
        {&samples[job_.first_column] + field.raster.stride, static_cast<std::size_t>(columns_)});
  }
  const double gain = 1.0 / format_.levels().white_codes();
  load_cells(cells_, code_pairs_.data(), gain, -gain * field.blanking, composite);

  const LineSubcarrier& subcarrier = field.subcarrier->lines[line];
  const double first_phase = subcarrier.phase + job_.first_column % 4 * std::numbers::pi / 2 +
                             subcarrier.drift * (job_.first_column + kCellValues / 2.0);
  fill_carrier(cells_, first_phase, subcarrier.drift * kCellValues, carrier);
  demodulate(cells_, composite, carrier, chroma);
}

void Separator::take_in_line() noexcept {
  const int line = next_line_in_++;
  const auto oldest = by_age_.begin() + 2 * reach_;
  std::rotate(by_age_.begin(), oldest, oldest + 1);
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

  for (std::size_t n = 0; n < job_.model->energies.size(); ++n) {
    const Energy& energy = job_.model->energies[n];
    Line& older = *by_age_[energy.distance];
    Line& owner = direction_ > 0 ? fresh : older;
    Line& other = direction_ > 0 ? older : fresh;
    log_energy(cells_, owner[energy.band], other[energy.band], energy.turn, owner.energies[n]);
  }
  if (job_.before_and_after) compare_frames(line);
}

void Separator::compare_frames(int line) noexcept {
  Line& fresh = *by_age_[0];
  auto& [before, after, difference] = steps_;

  for (int side = 0; side < 2; ++side) {
    const Field& field = (*job_.before_and_after)[direction_ > 0 ? side : 1 - side];
    read(field, line, scratch_, other_carrier_, side == 0 ? before : after);
    add_term(cells_, zeros_, {&fresh.composite, &scratch_, kNegated, {}, &ones_}, difference);
    if (!format_.colour->alternates) {
      add_term(cells_, side == 0 ? fresh.composite : fresh.frame_mean,
               {&difference, &zeros_, {}, kNegated, &quarters_}, fresh.frame_mean);
    }
    trap_subcarrier(cells_, difference, scratch_);
    halve_band(cells_, scratch_, 1, difference, nullptr, nullptr);
    log_energy(cells_, difference, zeros_, {}, fresh.changes[1 + side]);
  }

  const CellRow& now = fresh[Band::kWide];
  if (format_.colour->alternates) {
    // Still luminance turns a right angle a frame: the neighbours' sum is free of it, and their
    // difference is nothing else.
    add_term(cells_, zeros_, {&before, &after, {}, kConjugated, &halves_}, fresh.combs[0]);
    add_term(cells_, now, {&after, &before, kNegated, {1, false}, &halves_}, fresh.combs[1]);
  } else {
    add_term(cells_, zeros_, {&now, &before, {}, {}, &halves_}, fresh.combs[0]);
    add_term(cells_, zeros_, {&now, &after, {}, {}, &halves_}, fresh.combs[1]);
  }
  log_energy(cells_, fresh.combs[0], fresh.combs[1], kNegated, fresh.changes[0]);
}

void Separator::run(std::span<const Layer> network, std::span<const CellValues* const> inputs,
                    Activation last, Activations& layers) const noexcept {
  std::array<const CellValues*, kMaxLayerWidth> hidden;
  for (std::size_t n = 0; n < network.size(); ++n) {
    const Activation activation = n + 1 == network.size() ? last : Activation::kRectified;
    apply_layer(cells_, network[n], inputs, activation, layers[n].data());
    for (int unit = 0; unit < network[n].outputs; ++unit) hidden[unit] = &layers[n][unit];
    inputs = std::span(hidden).first(network[n].outputs);
  }
}

void Separator::separate_in_field() noexcept {
  const Model& model = *job_.model;
  ShortList<const CellValues*> inputs;
  for (const Input& input : model.inputs) inputs.add(&near(input.line).energies[input.energy]);
  run(model.field_network, inputs.items(), Activation::kLinear, field_layers_);

  const CellValues* gate = field_layers_[model.field_network.size() - 1].data();
  ShortList<GatedTerm> terms;
  for (const Term& term : model.terms) {
    terms.add({&near(term.line)[term.band], &near(term.other_line)[term.other_band],
               term.other_turn, term.turn, gate++});
  }
  add_terms(cells_, near(0)[Band::kNarrow], terms.items().subspan(model.luma_terms),
            picture_chroma_);

  subtracted_ = &picture_chroma_;
  if (model.luma_terms == 0) return;
  add_terms(cells_, picture_chroma_, terms.items().first(model.luma_terms), own_chroma_);
  subtracted_ = &own_chroma_;
}

// The order of the inputs and of the gates is that of tools/fit/temporal.py.
void Separator::blend_across_frames() noexcept {
  const Model& model = *job_.model;
  Line& line = near(0);

  ShortList<const CellValues*> inputs;
  for (std::size_t change = 0; change < line.changes.size(); ++change) {
    for (int offset = -kChangeReach; offset <= kChangeReach; ++offset) {
      inputs.add(&near(offset).changes[change]);
    }
  }
  const std::array targets{&line.combs[0], &line.combs[1], &line[Band::kWide]};
  for (std::size_t n = 0; n < targets.size(); ++n) {
    add_term(cells_, zeros_, {targets[n], &picture_chroma_, kNegated, {}, &ones_}, steps_[n]);
    halve_band(cells_, steps_[n], 1, scratch_, nullptr, nullptr);
    halve_band(cells_, scratch_, 2, low_steps_[n], nullptr, nullptr);
    log_energy(cells_, low_steps_[n], zeros_, {}, step_energies_[2 * n]);
    log_energy(cells_, steps_[n], low_steps_[n], kNegated, step_energies_[2 * n + 1]);
  }
  for (int n = 0; n < 2; ++n) {
    log_energy(cells_, line.combs[n], line[Band::kWide], kNegated, step_energies_[6 + n]);
  }
  for (const CellValues& energy : step_energies_) inputs.add(&energy);
  const std::size_t last_hidden = model.field_network.size() - 2;
  for (int unit = 0; unit < model.field_network[last_hidden].outputs; ++unit) {
    inputs.add(&field_layers_[last_hidden][unit]);
  }
  run(model.frame_network, inputs.items(), Activation::kZeroToOne, frame_layers_);

  const auto& gates = frame_layers_[model.frame_network.size() - 1];
  const std::array<GatedTerm, 4> blend{{{&low_steps_[0], &zeros_, {}, {}, &gates[2]},
                                        {&steps_[0], &low_steps_[0], kNegated, {}, &gates[3]},
                                        {&low_steps_[1], &zeros_, {}, {}, &gates[4]},
                                        {&steps_[1], &low_steps_[1], kNegated, {}, &gates[5]}}};
  add_terms(cells_, picture_chroma_, blend, blended_);

  const std::array<GatedTerm, 3> own{{{&blended_, &picture_chroma_, kNegated, {}, &ones_},
                                      {&picture_chroma_, subtracted_, kNegated, {}, &gates[0]},
                                      {&line.combs[1], &line.combs[0], kNegated, {}, &gates[1]}}};
  add_terms(cells_, *subtracted_, own, own_chroma_);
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
      {{&near(-2)[Band::kNarrow], &own, kNegated, {}, &eighths_},
       {&near(-1)[Band::kNarrow], &own, less_own, back, &quarters_},
       {&near(1)[Band::kNarrow], &own, less_own, back, &quarters_},
       {&near(2)[Band::kNarrow], &own, kNegated, {}, &eighths_}}};
  add_terms(cells_, own, neighbours, scratch_);
  lean_row(cells_, {&scratch_, static_cast<float>(noise_gain * noise_ * noise_)}, colour);
}

void Separator::separate_next_line() noexcept {
  take_in_line();
  if (job_.model == nullptr) {
    if (noise_ > kVisibleNoise) quieten(near(0)[Band::kWide], kWideColourNoiseGain);
    return;
  }
  separate_in_field();
  if (job_.before_and_after) blend_across_frames();
  // Beside strong horizontal edges PAL's network trusts one line alone, noise and all.
  if (job_.model == &kPalModel && noise_ > kVisibleNoise) {
    quieten(job_.before_and_after ? blended_ : picture_chroma_, kColourNoiseGain);
  }
}

void Separator::write_luma(float gain, float offset, float* out) const noexcept {
  const bool has_mean = job_.before_and_after && !format_.colour->alternates;
  QuietEstimate still{&near(0).frame_mean, static_cast<float>(kCellValues * noise_ * noise_)};
  if (has_mean) {
    const auto& gates = frame_layers_[job_.model->frame_network.size() - 1];
    still.comb_gates = {&gates[2], &gates[4]};
  }
  subtract_chroma(cells_, near(0).composite, *subtracted_, near(0).carrier,
                  has_mean ? &still : nullptr, gain, offset, out);
}

void Separator::write_chroma(const ColourMatrix& matrix, float* first,
                             float* second) const noexcept {
  const CellRow& separated = job_.before_and_after ? blended_ : picture_chroma_;
  store_chroma(cells_, job_.model != nullptr ? separated : near(0)[Band::kWide], matrix, first,
               second);
}

}  // namespace atv::separator

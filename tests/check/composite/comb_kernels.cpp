// SPDX-License-Identifier: LGPL-2.1-or-later
// The separator's kernels against plain references. Each bound is what its roundings can add up to.
#include <memory>
#include <numbers>

#include "cells.h"
#include "composite/comb/byte_network.h"
#include "composite/comb/field_terms.h"
#include "composite/comb/gate_network.h"
#include "composite/comb/kernels.h"
#include "composite/comb/models.h"
#include "composite/comb/terms.h"

using namespace atv;
using namespace atv::separator;
using namespace atv::test;

namespace {

Complex turned(Turn turn, Complex value) {
  return (turn.conjugate ? std::conj(value) : value) * std::pow(kJ, turn.quarters);
}

Turn nth_turn(int n) { return {n % 4, n / 4 % 2 == 1}; }

// Returns its outputs.
std::size_t check_byte_layer(const ByteLayer& layer, std::size_t inputs) {
  CHECK_AT_MOST(std::max<int>(inputs, layer.outputs), kMaxLayerWidth);
  CHECK_EQ(layer.numbers.size(), (inputs + 2) * layer.outputs);
  for (int unit = 0; unit < layer.outputs; ++unit) {
    CHECK_RANGE(layer.numbers[layer.outputs + unit], 1, 32767);
    int total = 0;
    int of_pair = 0;
    for (std::size_t input = 0; input < inputs; ++input) {
      const int weight = layer.numbers[(input + 2) * layer.outputs + unit];
      total += std::abs(weight);
      of_pair = input % 2 == 0 ? weight : of_pair + weight;
      CHECK_AT_MOST(std::max(std::abs(weight), std::abs(of_pair)), 127);
    }
    CHECK_AT_MOST(total, 257);
  }
  return layer.outputs;
}

void check_model(const Model& model) {
  CHECK_AT_MOST(model.energies.size(), kMaxEnergies);
  for (const Input& input : model.inputs) {
    CHECK_RANGE(input.energy, 0, model.energies.size() - 1);
    CHECK_RANGE(input.line, model.energies[input.energy].distance - 2, 2);
  }
  for (const Term& term : model.terms) {
    CHECK_AT_MOST(std::max(std::abs(term.line), std::abs(term.other_line)), kMaxReach);
  }

  CHECK_AT_MOST(std::max(model.field_network.size(), model.frame_network.size()), kMaxLayers);
  std::size_t inputs = model.inputs.size();
  for (const ByteLayer& layer : model.field_network) inputs = check_byte_layer(layer, inputs);
  CHECK_EQ(inputs, model.terms.size());
  if (model.frame_network.empty()) return;

  inputs = 23 + model.field_network[1].outputs;
  for (const Layer& layer : model.frame_network) {
    CHECK_AT_MOST(std::max<int>(inputs, layer.outputs), kMaxLayerWidth);
    CHECK_EQ(layer.weights.size(), (inputs + 1) * layer.outputs);
    inputs = layer.outputs;
  }
  CHECK_EQ(inputs, 6);
}

struct RandomInputs {
  RandomInputs(std::size_t count, int cells, double most) {
    rows.reserve(count);
    for (unsigned n = 0; n < count; ++n) {
      pointers.push_back(&rows.emplace_back(random_cells<1>(cells, n + 1, most, kActivationBits)));
    }
  }

  std::vector<double> of_cell(int cell) const {
    std::vector<double> values;
    values.reserve(rows.size());
    for (const CellValues& row : rows) values.push_back(sample(row, cell, kActivationBits));
    return values;
  }

  std::vector<CellValues> rows;
  std::vector<const CellValues*> pointers;
};

// Each unit's bias plus its weighted inputs. The weights start at row `first`.
template <typename Number>
std::vector<double> sums_of(std::span<const Number> numbers, int units, int first,
                            const std::vector<double>& inputs) {
  std::vector<double> sums(numbers.begin(), numbers.begin() + units);
  for (std::size_t n = 0; n < inputs.size() * units; ++n) {
    sums[n % units] += numbers[first * units + n] * inputs[n / units];
  }
  return sums;
}

}  // namespace

ATV_TEST(the_models_fit_the_engine) {
  for (const Model* model : {&kNtscModel, &kPalModel, &kNtscNotch, &kPalNotch}) check_model(*model);
}

ATV_TEST(cells_are_loaded_in_order) {
  for_each_cell_count([](int cells) {
    const auto codes = random_values<std::uint16_t>(8 * cells + 1, 0, 65535);
    for (const int count : {8 * cells, 8 * cells - 3, 8 * cells - 200}) {
      CellRow row = random_cells<8>(cells, 1, 1);
      load_cells(cells, std::span(codes).subspan(1, count), 15360, 35840, row);
      CHECK_AT_MOST(worst_steps(8 * cells,
                                [&](int n) {
                                  return sample(row, n, kCompositeBits) -
                                         (n < count ? codes[1 + n] - 15360.0 : 0) / 35840;
                                }),
                    3);
    }
  });
}

ATV_TEST(the_carrier_has_its_phase_at_every_cell) {
  for_each_cell_count([](int cells) {
    for (const double step : {0.0, 1e-5, -0.0123, 0.05}) {
      for (const double first : {0.0, M_PI / 2, -M_PI, 0.3, 1357.9}) {
        CellPhasors carrier;
        fill_carrier(cells, first, step, carrier);
        CHECK_AT_MOST(worst_steps(cells,
                                  [&](int cell) {
                                    return phasor(carrier, cell) -
                                           std::polar(1.0, first + step * cell);
                                  }),
                      3);
      }
    }
  });
}

ATV_TEST(demodulation_is_a_mixer_and_a_low_pass) {
  for_each_cell_count([](int cells) {
    const auto composite = random_cells<8>(cells, 1, 0.8, kCompositeBits);
    const auto carrier = random_cells<2>(cells, 2, 0.7, kPhasorBits);
    CellRow chroma;
    demodulate(cells, composite, carrier, chroma);
    CHECK_AT_MOST(worst_steps(4 * cells,
                              [&](int n) {
                                Complex sum = 0;
                                for (int tap = -11; tap <= 11; ++tap) {
                                  sum += kDemodulationTaps[std::abs(tap)] *
                                         sample(composite, 2 * n + tap, kCompositeBits) *
                                         std::pow(-kJ, (2 * n + tap + 12) % 4);
                                }
                                return pair(chroma, n) -
                                       2.0 * kJ * sum * std::conj(phasor(carrier, n / 4));
                              }),
                  4);
  });
}

ATV_TEST(the_trap_and_the_band_filters_have_their_taps) {
  for_each_cell_count([](int cells) {
    const auto in = random_cells<8>(cells, 1, 0.5);
    CellRow low, below, above;
    trap_subcarrier(cells, in, low);
    const auto composite = [&](int n) { return sample(in, n, kCompositeBits); };
    CHECK_AT_MOST(worst_steps(8 * cells,
                              [&](int n) {
                                return sample(low, n) - (composite(n - 2) + composite(n + 2)) / 8 -
                                       (composite(n - 1) + composite(n) + composite(n + 1)) / 4;
                              }),
                  2);

    for (const int step : {1, 2, 4}) {
      halve_band(cells, in, step, low, &below, nullptr);
      halve_band(cells, in, step, low, nullptr, &above);
      const auto rest = [&](int n) { return pair(in, n) - pair(low, n); };
      const auto slope = [&](int n) {
        return kJ * (pair(in, n + step) - pair(in, n - step)) / 4.0;
      };
      CHECK_AT_MOST(
          worst_steps(4 * cells,
                      [&](int n) {
                        return pair(low, n) -
                               (pair(in, n - step) + 2.0 * pair(in, n) + pair(in, n + step)) / 4.0;
                      }),
          1);
      CHECK_AT_MOST(
          worst_steps(4 * cells, [&](int n) { return pair(below, n) - rest(n) - slope(n); }), 1);
      CHECK_AT_MOST(
          worst_steps(4 * cells, [&](int n) { return pair(above, n) - rest(n) + slope(n); }), 1);
    }
  });
}

ATV_TEST(energies_are_on_the_stated_scale_from_the_floor_to_full_scale) {
  for_each_cell_count([](int cells) {
    for (int turn = 0; turn < 24; ++turn) {
      const double most = std::pow(0.03, turn / 8);
      const auto first = random_cells<8>(cells, 1, most);
      const auto second = random_cells<8>(cells, 2, most);
      CellValues found;
      log_energies(cells, std::array{EnergyTask{{first, second, nth_turn(turn)}, &found}});
      const auto power = [&](int n) {
        return std::norm(pair(first, n) + turned(nth_turn(turn), pair(second, n)));
      };
      const auto energy = [&](int cell) { return power(4 * cell + 1) + power(4 * cell + 3); };
      // Near the floor, the energies' own last bit is a 128th of it.
      CHECK_AT_MOST(
          worst_steps(cells,
                      [&](int cell) {
                        int exponent = 0;
                        const double fraction = std::frexp(
                            energy(cell) + (energy(cell - 1) + energy(cell + 1)) / 4 + kEnergyFloor,
                            &exponent);
                        return sample(found, cell, kActivationBits) -
                               (exponent + 2 * fraction - 2 + 10) / 4;
                      }),
          turn < 16 ? 20 : 150);
    }
  });
}

ATV_TEST(the_byte_networks_are_exact) {
  for (const Model* model : {&kNtscModel, &kPalModel, &kPalNotch}) {
    for_each_cell_count([&](int cells) {
      const RandomInputs inputs(model->inputs.size(), cells, 4);
      const auto network = std::make_unique<ByteNetwork>();
      network->load(*model);
      network->run(cells, inputs.pointers);
      if (model->field_network.size() > 1) network->unpack_hidden_layer(cells);

      for (int cell = 0; cell < cells; ++cell) {
        const auto as_code = [](double value) {
          return std::clamp(std::floor(value + 0.5), 0.0, 255.0);
        };
        std::vector<double> values = inputs.of_cell(cell);
        for (double& value : values) value = as_code((value - kLowestEnergy) * kCodesPerEnergy);
        for (const ByteLayer& layer : model->field_network) {
          const bool last = &layer == &model->field_network.back();
          if (last && !values.empty()) {
            CHECK_EQ(worst_steps(values.size(),
                                 [&](int unit) {
                                   return sample(network->last_hidden_layer()[unit], cell,
                                                 kActivationBits) -
                                          values[unit] / 256;
                                 }),
                     0);
          }
          values = sums_of(layer.numbers, layer.outputs, 2, values);
          for (int unit = 0; unit < layer.outputs; ++unit) {
            const int scale = layer.numbers[layer.outputs + unit];
            const int most = last ? 32767 / scale : 32767;
            values[unit] = std::clamp<double>(values[unit], -most, most) * scale;
            values[unit] = last ? values[unit] / kFixedOne : as_code(values[unit] / 32768);
          }
        }
        CHECK_EQ(worst_steps(
                     values.size(),
                     [&](int unit) { return sample(network->gates()[unit], cell) - values[unit]; }),
                 0);
      }
    });
  }
}

ATV_TEST(a_gate_network_is_matrices_and_limits) {
  constexpr int kInputs = 3, kHidden = 9, kGates = 13;  // Blocks of each size, and odd pairs.
  const auto first = random_values<float>(std::size_t{kInputs + 1} * kHidden, -1, 1);
  auto second = random_values<float>(std::size_t{kHidden + 1} * kGates, -0.5, 0.5, 2);
  second.back() = 20;  // Which leaves its layer fewer bits.
  const std::array layers{Layer{kHidden, first}, Layer{kGates, second}};
  for_each_cell_count([&](int cells) {
    const RandomInputs inputs(kInputs, cells, 1);
    const auto network = std::make_unique<GateNetwork>();
    network->load(layers);
    network->run(cells, inputs.pointers);
    for (int cell = 0; cell < cells; ++cell) {
      auto hidden = sums_of<float>(first, kHidden, 1, inputs.of_cell(cell));
      for (double& value : hidden) value = std::max(value, 0.0);
      const auto sums = sums_of<float>(second, kGates, 1, hidden);
      for (int unit = 0; unit < kGates; ++unit) {
        CHECK_NEAR(sample(network->gates()[unit], cell), std::clamp(sums[unit], 0.0, 1.0),
                   unit + 1 == kGates ? 0.02 : 0.005);
      }
    }
  });
}

ATV_TEST(terms_are_turned_gated_and_added) {
  for_each_cell_count([](int cells) {
    const std::array rows{random_cells<8>(cells, 1, 0.3), random_cells<8>(cells, 2, 0.3),
                          random_cells<8>(cells, 3, 0.3)};
    const std::array gates{random_cells<1>(cells, 4, 1.9), random_cells<1>(cells, 5, 0.5)};
    for (int turn = 0; turn < 64; ++turn) {
      const auto sum_at = [&](int term, int n) {
        return turned(nth_turn(turn / 8),
                      pair(rows[1 + term], n) +
                          turned(nth_turn(turn + 3 * term), pair(rows[2 - 2 * term], n)));
      };
      const std::array<GatedTerm, 2> terms{
          {{{rows[1], rows[2], nth_turn(turn), nth_turn(turn / 8)}, &gates[0]},
           {{rows[2], rows[0], nth_turn(turn + 3), nth_turn(turn / 8)}, &gates[1]}}};
      CellRow out;
      add_terms(cells, rows[0], terms, out);
      CHECK_AT_MOST(worst_steps(4 * cells,
                                [&](int n) {
                                  return pair(rows[0], n) + sample(gates[0], n / 4) * sum_at(0, n) +
                                         sample(gates[1], n / 4) * sum_at(1, n) - pair(out, n);
                                }),
                    3);
      write_sum(cells, terms[0].sum, out);
      CHECK_AT_MOST(worst_steps(4 * cells, [&](int n) { return sum_at(0, n) - pair(out, n); }),
                    0.01);
      add_half(cells, rows[0], terms[0].sum, out);
      CHECK_AT_MOST(
          worst_steps(4 * cells,
                      [&](int n) { return pair(rows[0], n) + 0.5 * sum_at(0, n) - pair(out, n); }),
          1);
    }
  });
}

ATV_TEST(each_models_own_code_adds_its_terms) {
  for (const Model* model : {&kNtscModel, &kPalModel, &kNtscNotch, &kPalNotch}) {
    for_each_cell_count([&](int cells) {
      unsigned seed = 0;
      std::vector<Bands> bands(NearLines().size());
      NearLines lines;
      for (std::size_t line = 0; line < lines.size(); ++line) {
        for (CellRow& row : bands[line]) row = random_cells<8>(cells, ++seed, 0.1);
        lines[line] = &bands[line];
      }
      std::vector<CellValues> gates(model->terms.size());
      for (CellValues& gate : gates) gate = random_cells<1>(cells, ++seed, 1);

      const auto at = [&](Band band, int line, int n) {
        return pair(bands[kMaxReach + line][static_cast<int>(band)], n);
      };
      const auto sum_from = [&](std::size_t first_term, int n) {
        Complex sum = at(Band::kNarrow, 0, n);
        for (std::size_t index = first_term; index < gates.size(); ++index) {
          const Term& term = model->terms[index];
          const Complex other = turned(term.other_turn, at(term.other_band, term.other_line, n));
          sum +=
              sample(gates[index], n / 4) * turned(term.turn, at(term.band, term.line, n) + other);
        }
        return sum;
      };
      CellRow picture, own;
      add_field_terms(cells, *model, lines, gates.data(), picture, own);
      const double bound = std::numbers::sqrt2 * static_cast<double>(gates.size());
      CHECK_AT_MOST(
          worst_steps(4 * cells,
                      [&](int n) { return sum_from(model->luma_terms, n) - pair(picture, n); }),
          bound);
      if (model->luma_terms == 0) return;
      CHECK_AT_MOST(worst_steps(4 * cells, [&](int n) { return sum_from(0, n) - pair(own, n); }),
                    bound);
    });
  }
}

ATV_TEST(luminance_and_colour_come_out_in_order) {
  for_each_cell_count([](int cells) {
    const auto composite = random_cells<8>(cells, 1, 0.8, kCompositeBits);
    const auto chroma = random_cells<8>(cells, 2, 0.4);
    const auto carrier = random_cells<2>(cells, 3, 0.7, kPhasorBits);
    std::vector<std::int16_t> out(8 * cells + 1);
    const auto found = [&](int n) { return std::ldexp(out[1 + n], -kFixedBits); };

    subtract_chroma(cells, composite, chroma, carrier, nullptr, &out[1]);
    CHECK_AT_MOST(
        worst_steps(8 * cells,
                    [&](int n) {
                      Complex value = n % 2 == 0 ? pair(chroma, n / 2) : 0;
                      for (int tap = 0; n % 2 == 1 && tap < 4; ++tap) {
                        value += double{kMidpointTaps[tap]} *
                                 (pair(chroma, n / 2 - tap) + pair(chroma, n / 2 + 1 + tap));
                      }
                      const double modulated =
                          (value * phasor(carrier, n / 8) * std::pow(kJ, n % 4)).imag();
                      return found(n) - (sample(composite, n, kCompositeBits) - modulated);
                    }),
        4);

    for (const float gain : {0.5F, 9.0F}) {
      store_chroma(cells, chroma, {{{2 * gain, -gain}, {gain, 2 * gain}}}, &out[1],
                   &out[1 + 4 * cells]);
      CHECK_AT_MOST(worst_steps(4 * cells,
                                [&](int n) {
                                  const Complex wanted = Complex(2 * gain, gain) * pair(chroma, n);
                                  return Complex(
                                      found(n) - std::clamp(wanted.real(), -2.0, 2.0),
                                      found(4 * cells + n) - std::clamp(wanted.imag(), -2.0, 2.0));
                                }),
                    2);
    }
  });
}

ATV_TEST(rows_lean_towards_a_quiet_estimate_within_the_noise) {
  for_each_cell_count([](int cells) {
    const auto composite = random_cells<8>(cells, 1, 0.2, kCompositeBits);
    const auto quiet = random_cells<8>(cells, 2, 0.2);
    std::array<CellValues, 2> gates;
    for (int cell = 0; cell < cells; ++cell) {
      gates[0].run()[cell] = to_fixed(0.02 * (cell % 7));
      gates[1].run()[cell] = to_fixed(0.03 * (cell % 5));
    }
    const QuietEstimate still{&quiet, 0.16F, {&gates[0], &gates[1]}};
    const auto step = [&](int at, int bits) {
      return sample(quiet, at) - sample(composite, at, bits);
    };
    const auto share = [&](int n, int bits) {
      double energy = 0;
      for (int index = 0; index < 8; ++index) energy += std::pow(step(n / 8 * 8 + index, bits), 2);
      return std::pow(std::min(still.noise_energy / energy, 1.0), 2);
    };

    std::vector<std::int16_t> out(std::size_t{8} * cells);
    subtract_chroma(cells, composite, CellRow(), CellPhasors(), &still, out.data());
    CHECK_AT_MOST(
        worst_steps(
            8 * cells,
            [&](int n) {
              double subcarrier = 0;
              for (int at = n / 8 * 8; at < n / 8 * 8 + 8; ++at) {
                subcarrier += step(at, kCompositeBits) * std::pow(kJ, at - n).real() / 4;
              }
              const double gate = std::min(sample(gates[0], n / 8), sample(gates[1], n / 8));
              const double doubt = std::max(1 - gate / kTrustedGate, 0.0);
              return std::ldexp(out[n], -kFixedBits) - sample(composite, n, kCompositeBits) -
                     share(n, kCompositeBits) * (step(n, kCompositeBits) - doubt * subcarrier);
            }),
        2);

    CellRow leaned = composite;
    lean_row(cells, still, leaned);
    CHECK_AT_MOST(worst_steps(8 * cells,
                              [&](int n) {
                                return sample(leaned, n) - sample(composite, n) -
                                       share(n, kFixedBits) * step(n, kFixedBits);
                              }),
                  1);
  });
}

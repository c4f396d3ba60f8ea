// SPDX-License-Identifier: LGPL-2.1-or-later
// The separator's kernels against plain references, on every Highway target. Their rows are always
// aligned and a whole number of vectors long.
#include "composite/comb/kernels.h"

#include <cmath>
#include <complex>

#include "support/suite.h"
#include "support/targets.h"

using namespace atv;
using namespace atv::separator;
using namespace atv::test;

namespace {

using Complex = std::complex<double>;
constexpr Complex kJ(0, 1);
constexpr double kTolerance = 2e-5;

void for_each_case(const std::function<void(int cells)>& body) {
  for_each_simd_target([&] {
    for (const int cells : {kCellMultiple, 3 * kCellMultiple, kMaxCells}) body(cells);
  });
}

template <int kRuns>
Cells<kRuns> random_cells(int cells, unsigned seed) {
  Cells<kRuns> row;
  const auto values = random_values<float>(kRuns * cells, -1, 1, seed);
  for (int n = 0; n < kRuns * cells; ++n) row.run(n % kRuns)[n / kRuns] = values[n];
  return row;
}

// In the order of time, and zero before the line.
double sample(const CellRow& row, int n) { return n < 0 ? 0 : row.run(n % 8)[n / 8]; }
Complex pair(const CellRow& row, int n) { return {sample(row, 2 * n), sample(row, 2 * n + 1)}; }
Complex phasor(const CellPhasors& row, int cell) { return {row.run(0)[cell], row.run(1)[cell]}; }

Complex turned(Turn turn, Complex value) {
  return (turn.conjugate ? std::conj(value) : value) * std::pow(kJ, turn.quarters);
}

Turn nth_turn(int n) { return {n % 4, n / 4 % 2 == 1}; }

void check_close(int count, const std::function<Complex(int)>& error) {
  double total = 0;  // A sum, unlike a maximum, keeps a NaN.
  for (int n = 0; n < count; ++n) total += std::max(std::abs(error(n)) - kTolerance, 0.0);
  CHECK_EQ(total, 0);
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

  const auto check_network = [](std::span<const Layer> network, std::size_t inputs,
                                std::size_t gates) {
    CHECK_AT_MOST(network.size(), kMaxLayers);
    for (const Layer& layer : network) {
      CHECK_AT_MOST(std::max<int>(inputs, layer.outputs), kMaxLayerWidth);
      CHECK_EQ(layer.weights.size(), (inputs + 1) * layer.outputs);
      inputs = layer.outputs;
    }
    CHECK_EQ(inputs, gates);
  };
  check_network(model.field_network, model.inputs.size(), model.terms.size());
  if (model.frame_network.empty()) return;
  check_network(model.frame_network, 23 + model.field_network[1].outputs, 6);
}

}  // namespace

ATV_TEST(the_models_fit_the_engine) {
  for (const Model* model : {&kNtscModel, &kPalModel, &kNtscNotch, &kPalNotch}) check_model(*model);
}

ATV_TEST(cells_are_loaded_in_order) {
  for_each_case([](int cells) {
    const auto words = random_values<std::uint32_t>(4 * cells + 1, 0, 4294967295.0);
    CellRow row;
    load_cells(cells, &words[1], 1 / 65536.0F, -0.25F, row);
    check_close(8 * cells, [&](int n) {
      return sample(row, n) - ((words[1 + n / 2] >> (n % 2 * 16) & 0xFFFF) / 65536.0 - 0.25);
    });
  });
}

ATV_TEST(demodulation_is_a_mixer_and_a_low_pass) {
  for_each_case([](int cells) {
    const auto composite = random_cells<8>(cells, 1);
    const auto carrier = random_cells<2>(cells, 2);
    CellRow chroma;
    demodulate(cells, composite, carrier, chroma);
    check_close(4 * cells, [&](int n) {
      Complex sum = 0;
      for (int tap = -11; tap <= 11; ++tap) {
        sum += kDemodulationTaps[std::abs(tap)] * sample(composite, 2 * n + tap) *
               std::pow(-kJ, (2 * n + tap + 12) % 4);
      }
      return pair(chroma, n) - 2.0 * kJ * sum * std::conj(phasor(carrier, n / 4));
    });
  });
}

ATV_TEST(the_trap_and_the_band_filters_have_their_taps) {
  for_each_case([](int cells) {
    const auto in = random_cells<8>(cells, 1);
    CellRow low, below, above;
    trap_subcarrier(cells, in, low);
    check_close(8 * cells, [&](int n) {
      return sample(low, n) - (sample(in, n - 2) + sample(in, n + 2)) / 8 -
             (sample(in, n - 1) + sample(in, n) + sample(in, n + 1)) / 4;
    });

    for (const int step : {1, 2, 4}) {
      halve_band(cells, in, step, low, &below, nullptr);
      halve_band(cells, in, step, low, nullptr, &above);
      const auto rest = [&](int n) { return pair(in, n) - pair(low, n); };
      const auto slope = [&](int n) {
        return kJ * (pair(in, n + step) - pair(in, n - step)) / 4.0;
      };
      check_close(4 * cells, [&](int n) {
        return pair(low, n) - (pair(in, n - step) + 2.0 * pair(in, n) + pair(in, n + step)) / 4.0;
      });
      check_close(4 * cells, [&](int n) { return pair(below, n) - rest(n) - slope(n); });
      check_close(4 * cells, [&](int n) { return pair(above, n) - rest(n) + slope(n); });
    }
  });
}

ATV_TEST(energies_are_on_the_stated_scale) {
  for_each_case([](int cells) {
    const auto first = random_cells<8>(cells, 1);
    const auto second = random_cells<8>(cells, 2);
    CellValues found;
    for (int turn = 0; turn < 8; ++turn) {
      log_energy(cells, first, second, nth_turn(turn), found);
      const auto power = [&](int n) {
        return std::norm(pair(first, n) + turned(nth_turn(turn), pair(second, n)));
      };
      const auto energy = [&](int cell) { return power(4 * cell + 1) + power(4 * cell + 3); };
      check_close(cells, [&](int cell) {
        int exponent = 0;
        const double fraction = std::frexp(
            energy(cell) + (energy(cell - 1) + energy(cell + 1)) / 4 + kEnergyFloor, &exponent);
        return found.run()[cell] - (exponent + 2 * fraction - 2 + 10) / 4;
      });
    }
  });
}

ATV_TEST(a_layer_is_a_matrix_and_an_activation) {
  constexpr int kInputs = 3;
  constexpr int kOutputs = 13;  // One block of each size.
  const auto weights = random_values<float>((kInputs + 1) * kOutputs, -1, 1);
  for_each_case([&](int cells) {
    const std::array rows{random_cells<1>(cells, 1), random_cells<1>(cells, 2),
                          random_cells<1>(cells, 3)};
    std::array<CellValues, kOutputs> outputs;
    for (const Activation activation :
         {Activation::kLinear, Activation::kRectified, Activation::kZeroToOne}) {
      apply_layer(cells, {kOutputs, weights}, std::array{&rows[0], &rows[1], &rows[2]}, activation,
                  outputs.data());
      check_close(cells * kOutputs, [&](int n) {
        double sum = weights[n % kOutputs];
        for (int input = 0; input < kInputs; ++input) {
          sum += weights[(input + 1) * kOutputs + n % kOutputs] * rows[input].run()[n / kOutputs];
        }
        if (activation != Activation::kLinear) sum = std::max(sum, 0.0);
        if (activation == Activation::kZeroToOne) sum = std::min(sum, 1.0);
        return outputs[n % kOutputs].run()[n / kOutputs] - sum;
      });
    }
  });
}

ATV_TEST(terms_are_turned_gated_and_added) {
  for_each_case([](int cells) {
    const std::array rows{random_cells<8>(cells, 1), random_cells<8>(cells, 2),
                          random_cells<8>(cells, 3)};
    const std::array gates{random_cells<1>(cells, 4), random_cells<1>(cells, 5)};
    for (int turn = 0; turn < 64; turn += 2) {
      const std::array<GatedTerm, 2> terms{
          {{&rows[1], &rows[2], nth_turn(turn), nth_turn(turn / 8), &gates[0]},
           {&rows[2], &rows[0], nth_turn(turn + 1), nth_turn(turn / 8), &gates[1]}}};
      CellRow sum;
      add_terms(cells, rows[0], terms, sum);
      check_close(4 * cells, [&](int n) {
        Complex error = pair(rows[0], n) - pair(sum, n);
        for (const GatedTerm& term : terms) {
          error += double{term.gate->run()[n / 4]} *
                   turned(term.turn,
                          pair(*term.first, n) + turned(term.second_turn, pair(*term.second, n)));
        }
        return error;
      });
    }
  });
}

ATV_TEST(luminance_and_colour_come_out_in_order) {
  for_each_case([](int cells) {
    const auto composite = random_cells<8>(cells, 1);
    const auto chroma = random_cells<8>(cells, 2);
    const auto carrier = random_cells<2>(cells, 3);
    std::vector<float> out(8 * cells + 1);

    subtract_chroma(cells, composite, chroma, carrier, nullptr, 1.5F, -0.25F, &out[1]);
    check_close(8 * cells, [&](int n) {
      Complex value = n % 2 == 0 ? pair(chroma, n / 2) : 0;
      for (int tap = 0; n % 2 == 1 && tap < 4; ++tap) {
        value += double{kMidpointTaps[tap]} *
                 (pair(chroma, n / 2 - tap) + pair(chroma, n / 2 + 1 + tap));
      }
      const double modulated = (value * phasor(carrier, n / 8) * std::pow(kJ, n % 4)).imag();
      return out[1 + n] - (1.5 * (sample(composite, n) - modulated) - 0.25);
    });

    const CellRow none;
    std::array<CellValues, 2> gates;
    for (int cell = 0; cell < cells; ++cell) {
      gates[0].run()[cell] = 0.02F * (cell % 7);
      gates[1].run()[cell] = 0.03F * (cell % 5);
    }
    const QuietEstimate still{&chroma, 4, {&gates[0], &gates[1]}};
    subtract_chroma(cells, composite, none, carrier, &still, 1, 0, &out[1]);
    const auto step = [&](int at) { return sample(chroma, at) - sample(composite, at); };
    const auto share = [&](int n) {
      double energy = 0;
      for (int index = 0; index < 8; ++index) energy += std::pow(step(n / 8 * 8 + index), 2);
      return std::pow(std::min(4 / energy, 1.0), 2);
    };
    check_close(8 * cells, [&](int n) {
      double subcarrier = 0;
      for (int at = n / 8 * 8; at < n / 8 * 8 + 8; ++at)
        subcarrier += step(at) * std::pow(kJ, at - n).real() / 4;
      const double gate = std::min(gates[0].run()[n / 8], gates[1].run()[n / 8]);
      const double doubt = std::max(1 - gate / kTrustedGate, 0.0);
      return out[1 + n] - sample(composite, n) - share(n) * (step(n) - doubt * subcarrier);
    });

    CellRow leaned = composite;
    lean_row(cells, still, leaned);
    check_close(8 * cells, [&](int n) {
      return sample(leaned, n) - sample(composite, n) - share(n) * step(n);
    });

    store_chroma(cells, chroma, {{{2, -1}, {1, 2}}}, &out[1], &out[1 + 4 * cells]);
    check_close(4 * cells, [&](int n) {
      return Complex(out[1 + n], out[1 + 4 * cells + n]) - Complex(2, 1) * pair(chroma, n);
    });
  });
}

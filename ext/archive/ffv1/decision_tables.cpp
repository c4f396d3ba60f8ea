// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/ffv1/decision_tables.h"

namespace atv::ffv1 {
namespace {

void fill_chains(const Model& model, int residual, int place, DecisionTables::Chains& chains) {
  for (int first_state = 2; first_state < 256; first_state += 2) {
    DecisionTables::Chain& chain = chains[first_state / 2];
    chain.back() = first_state;
    int count = 0;
    for_each_decision(residual, true, [&](int number, bool bit) {
      if (kStatePlaces[number] != place) return;
      chain[count] = chain.back() + (bit ? 1 : 0);
      chain.back() = model.successors[chain[count++]];
    });
  }
}

DecisionTables::Shape shape_for(int residual) {
  DecisionTables::Shape shape{};
  shape.tail_places.fill(128);
  int head = 0, exponents = 0, mantissas = 0, tail = 0;
  for_each_decision(residual, true, [&](int number, bool) {
    const int place = kStatePlaces[number];
    if (place == DecisionTables::kExponentPlace) {
      ++exponents;
    } else if (place == DecisionTables::kMantissaPlace) {
      ++mantissas;
    } else {
      shape.used[place] = 255;
      if (number < 10) ++head;
      if (number >= 10) shape.tail_places[place / 16 * 16 + tail++] = place % 16;
    }
  });
  shape.head_end = head;
  shape.exponent_end = head + exponents;
  shape.mantissa_end = shape.exponent_end + mantissas;
  shape.tail_end = shape.mantissa_end + tail;
  return shape;
}

}  // namespace

DecisionTables::DecisionTables(const Model& model) {
  for (int width = 0; width < std::ssize(shapes); ++width) {
    shapes[width] = shape_for((1 << width) / 2);
    fill_chains(model, (1 << width) / 2, kExponentPlace, exponent_chains[width]);
  }
  for (int high = 0; high < std::ssize(mantissa_chains); ++high)
    fill_chains(model, high * kSmall, kMantissaPlace, mantissa_chains[high]);

  // Two widths share the rows of the large residuals, and each has its own state for the sign.
  for (int residual = 1 - 3 * kSmall; residual < 3 * kSmall; ++residual) {
    const int row = row_of(residual);
    if (std::abs(residual) < kSmall)
      small_shapes[row] = &shapes[std::bit_width(static_cast<unsigned>(std::abs(residual)))];
    for_each_decision(residual, true, [&](int number, bool bit) {
      zeros[row].states[kStatePlaces[number]] = bit ? 0 : 255;
    });
  }
}

}  // namespace atv::ffv1

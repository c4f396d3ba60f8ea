// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/ffv1/model.h"

namespace atv::ffv1 {

Model::Model(int sample_bits) : bits(sample_bits) {
  for (int state = 1; state < 256; ++state)
    transitions[state] = std::min<int>(state + kSteps[state >> 4], kTopState);
  for (int state = 2; state < 256; state += 2) {
    successors[state + 1] = transitions[state];
    successors[state] = 256 - transitions[256 - state];
  }
}

}  // namespace atv::ffv1

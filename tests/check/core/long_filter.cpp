// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/dsp/long_filter.h"

#include <numeric>

#include "support/suite.h"
#include "support/targets.h"

using namespace atv;
using namespace atv::test;

ATV_TEST(it_gives_the_plain_sums_and_reads_no_more_than_they_do) {
  for (const int tap_count : {1, 57, 400}) {
    const auto taps = random_values<float>(tap_count, -0.1, 0.1);
    LongFilter filter(taps, tap_count / 3);
    for (const int count : {1, 968, 969, 1936, 9001}) {
      const auto in = random_values<float>(count + tap_count - 1, -1, 1, count);
      std::vector<float> out(count);
      filter.apply(&in[filter.back()], out);
      for (int x = 0; x < count; ++x)
        CHECK_NEAR(out[x], std::inner_product(taps.begin(), taps.end(), &in[x], 0.0), 1e-5);
    }
  }
}

// SPDX-License-Identifier: LGPL-2.1-or-later
// tdmexpand, on damaged rasters.
#include "damage.h"

using namespace atv::fuzz;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const auto signals = [] {
    std::vector<GoodSignal> list;
    for (const std::string options : {"ratio=3:2", "ratio=4:3 alternation=reset", "ratio=5:4"}) {
      list.push_back(
          record("videotestsrc num-buffers=2 ! tdmcompress " + options + " ! fakesink name=sink"));
    }
    return list;
  }();

  Choices choices(data, size);
  const GoodSignal& signal = signals[choices.below(signals.size())];
  check_survives("tdmexpand post-filter=" + choices.one_of({"seven-line", "linear", "repeat"}),
                 signal, choices);
  return 0;
}

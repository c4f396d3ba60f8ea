// SPDX-License-Identifier: LGPL-2.1-or-later
// sisdec, on damaged rasters that carried each kind of sound.
#include "damage.h"

using namespace atv::fuzz;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const auto signals = [] {
    std::vector<GoodSignal> list;
    for (const std::string encoders :
         {"ntscenc ! sisenc", "palenc ! sisenc compandor=pilot pulse-level=half",
          "palenc ! sisenc system=dual", "rs170sync ! video/x-raw,width=768 ! sisenc",
          "tdmcompress ! sisenc system=dual"}) {
      list.push_back(record("videotestsrc num-buffers=3 ! " + encoders +
                            " name=enc ! fakesink name=sink audiotestsrc ! enc.audio"));
    }
    return list;
  }();

  Choices choices(data, size);
  const GoodSignal& signal = signals[choices.below(signals.size())];
  check_survives("sisdec compandor=" + choices.one_of({"auto", "a-law", "pilot", "none"}), signal,
                 choices);
  return 0;
}

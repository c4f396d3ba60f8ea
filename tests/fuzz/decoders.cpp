// SPDX-License-Identifier: LGPL-2.1-or-later
// The decoders of the composite plugin, on damaged rasters.
#include "damage.h"

using namespace atv::fuzz;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const auto signals = [] {
    std::vector<GoodSignal> list;
    for (const std::string encoder :
         {"ntscenc", "rs170sync", "palenc", "palenc standard=pal-m", "palenc standard=pal-n",
          "secamenc", "fscenc", "rs170sync ! video/x-raw,width=768,height=625"}) {
      list.push_back(record("videotestsrc num-buffers=2 ! " + encoder + " ! fakesink name=sink"));
    }
    return list;
  }();

  Choices choices(data, size);
  const GoodSignal& signal = signals[choices.below(signals.size())];
  std::string decoder = signal.format.width == 910
                            ? "ntscdec chroma=" + choices.one_of({"equiband", "iq"})
                            : "paldec";
  decoder += " separation=" + choices.one_of({"2d", "3d", "motion", "notch", "lowpass"});
  if (choices.below(2) == 1) decoder = "cvbsdec";
  check_survives(decoder, signal, choices);
  return 0;
}

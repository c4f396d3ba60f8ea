// SPDX-License-Identifier: LGPL-2.1-or-later
// discdec and tapedec, on damaged RF at any stated rate and with any settings.
#include "damage.h"
#include "media/rig.h"

using namespace atv;
using namespace atv::fuzz;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  constexpr double kRate = 20e6;
  static const auto signals = [] {
    test::Disc disc{{kRate}, kPal, test::emphasised(1000, 50e3), test::emphasised(400, 90e3)};
    return std::array{test::disc_rf(disc, test::bars(kPal, 3)), test::tape_rf({{kRate}, kNtsc}),
                      test::tape_rf({{kRate}, kPal})};
  }();
  Choices choices(data, size);
  const std::size_t kind = choices.below(signals.size());
  auto samples = test::quantise<std::uint16_t>(signals[kind], 16000, 32768);
  const std::array rates{kRate, kRate * (0.98 + choices.below(256) / 6400.0),
                         1.0 + choices.below(70000000)};
  const test::Capture capture{rates[choices.below(3)],
                              (std::size_t{4096} << choices.below(9)) + choices.below(4)};
  std::string element =
      kind == 0 ? choices.one_of({"discdec", "discdec cx=on"})
                : choices.one_of({"tapedec", "tapedec speed=ep", "tapedec format=vhs",
                                  "tapedec format=vhs-secam", "tapedec format=vhs-me-secam",
                                  "tapedec format=betamax", "tapedec format=video8"});
  element += choices.one_of({"", " conceal-dropouts=false", " n-threads=2", " standard=pal"});
  damage(choices, 1280, samples);

  // Rasters and sound that is a number, or a reason why not.
  const test::Played played =
      test::play_bytes(element, std::as_bytes(std::span(samples)), "U16LE", capture);
  CHECK(played.frames() > 0 || !played.error.empty());
  CHECK(
      std::ranges::all_of(played.left.samples, [](float sample) { return std::isfinite(sample); }));
  return 0;
}

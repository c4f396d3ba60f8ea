// SPDX-License-Identifier: LGPL-2.1-or-later
// tvdemod, on damaged broadcasts and FM links at any stated rate and with any hints.
#include "damage.h"
#include "rf/rig.h"

using namespace atv;
using namespace atv::fuzz;

namespace {

std::vector<test::Iq> good_signals() {
  constexpr double kSeconds = 0.04;
  std::vector list{test::broadcast(test::kBg, 8e6, -2.5e6, kSeconds),
                   test::broadcast(test::kL, 8e6, -2.9e6, kSeconds),
                   test::broadcast(test::kM, 2.52e6, -0.5e6, kSeconds),
                   test::fm_link({.deviation_hz = 4e6, .subcarrier_hz = 5.5e6}, 12e6, kSeconds)};
  list[0].add_nicam(3.35e6, 0.4, 400, 1000);
  return list;
}

std::string hints(Choices& choices) {
  return choices.one_of({"", "system=l", "system=fm", "system=m precorrection=true"}) +
         choices.one_of(
             {"", " vision-offset=-2.5e6", " vision-offset=3.99e6", " vision-offset=0"}) +
         choices.one_of({"", " bandwidth=2e6", " bandwidth=64e6", " sound-offset=10e6"}) +
         choices.one_of({"", " detector=envelope", " emphasis=on", " sound=second"});
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const auto signals = good_signals();
  Choices choices(data, size);
  test::Iq iq = signals[choices.below(signals.size())];
  const std::array rates{iq.rate_hz, iq.rate_hz * (0.98 + choices.below(256) / 6400.0),
                         1.0 + choices.below(70000000)};
  const double rate_hz = rates[choices.below(3)];
  iq.multiply(
      [hz = choices.below(64) * iq.rate_hz / 64](double s) { return test::phasor(hz * s); });

  std::vector<std::uint16_t> samples;
  for (const auto sample : iq.samples) {
    for (const float part : {sample.real(), sample.imag()}) {
      samples.push_back(static_cast<std::uint16_t>(32768 + 16000 * part));
    }
  }
  test::Tuner tuner(hints(choices));
  tuner.harness.set_input_caps(test::samples_caps("U16LE", rate_hz, 2));
  const std::size_t piece = (std::size_t{4096} << choices.below(9)) + choices.below(4);
  damage(choices, 1024, samples);
  const GstFlowReturn flow = tuner.push_bytes(std::as_bytes(std::span(samples)), piece);
  tuner.finish();

  // Video in range and sound that is a number, or a reason why not.
  if (flow == GST_FLOW_NOT_NEGOTIATED || !tuner.harness.pop_error().empty()) return 0;
  CHECK_AT_MOST(tuner.video.rms(), 1);
  CHECK(std::isfinite(tuner.left.rms()));
  return 0;
}

// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbslock, on damaged captures at any stated rate and in any sample format.
#include "damage.h"
#include "support/harness.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::fuzz;

namespace {

BufferPtr as_samples(std::span<const std::uint16_t> codes, const std::string& format) {
  if (format != "F32LE") return BufferPtr(gst_buffer_new_memdup(codes.data(), codes.size_bytes()));

  std::vector<float> floats(codes.begin(), codes.end());
  for (float& sample : floats) {
    if (sample > 65530)
      sample =
          std::array{NAN, INFINITY, -INFINITY, 3e38F, -3e38F}[65535 - static_cast<int>(sample)];
  }
  return BufferPtr(gst_buffer_new_memdup(floats.data(), floats.size() * sizeof(float)));
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const auto signals = [] {
    std::vector<GoodSignal> list;
    for (const std::string encoder :
         {"ntscenc", "palenc ! sisenc", "rs170sync ! video/x-raw,width=768"}) {
      list.push_back(record("videotestsrc num-buffers=3 ! " + encoder + " ! fakesink name=sink"));
    }
    return list;
  }();

  Choices choices(data, size);
  const GoodSignal& signal = signals[choices.below(signals.size())];
  const double true_rate = signal.format.sample_rate_hz();
  const std::array rates{true_rate, true_rate * (0.97 + choices.below(256) / 4000.0),
                         1.0 + choices.below(70000000)};
  const auto rate = static_cast<int>(rates[choices.below(3)]);
  const std::string format = choices.one_of({"U16LE", "F32LE", "S16LE", "U8"});
  const std::size_t piece = std::size_t{4096} << choices.below(9);

  test::Harness harness("cvbslock n-threads=" + choices.one_of({"1", "1", "3"}));
  if (choices.below(4) == 3)
    harness.set_output_caps("video/x-raw,width=" + choices.one_of({"768", "4096"}));
  harness.set_input_caps("audio/x-raw,layout=interleaved,channels=1,format=" + format +
                         ",rate=" + std::to_string(rate));
  std::vector<std::uint16_t> samples = signal.samples;
  damage(choices, signal.format.width, samples);

  GstFlowReturn flow = GST_FLOW_OK;
  for (std::size_t at = 0; at < samples.size() && flow == GST_FLOW_OK; at += piece) {
    flow = harness.push(
        as_samples(std::span(samples).subspan(at, std::min(piece, samples.size() - at)), format));
  }
  harness.push_eos();

  // Rasters, or a reason why not.
  CHECK(harness.waiting() > 0 || flow == GST_FLOW_NOT_NEGOTIATED || !harness.pop_error().empty());
  return 0;
}

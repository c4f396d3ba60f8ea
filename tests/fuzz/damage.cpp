// SPDX-License-Identifier: LGPL-2.1-or-later
#include "damage.h"

#include <random>
#include <utility>

#include "base/caps.h"
#include "support/harness.h"
#include "support/pipeline.h"
#include "support/suite.h"

extern "C" int LLVMFuzzerInitialize(int*, char***) {
  gst_init(nullptr, nullptr);
  g_log_set_always_fatal(static_cast<GLogLevelFlags>(G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING));
  return 0;
}

namespace atv::fuzz {
namespace {

constexpr int kMostFaults = 12;

void apply_fault(Choices& choices, std::span<std::uint16_t> stretch) {
  const auto amount = static_cast<int>(choices.below(65536));
  switch (choices.below(5)) {
    case 0:
      std::ranges::fill(stretch, amount);
      break;
    case 1: {
      std::minstd_rand random(amount + 1);
      for (auto& sample : stretch) sample += random() % (amount + 1) - amount / 2;
      break;
    }
    case 2: {
      const int gain = static_cast<int>(choices.below(256)) - 64;
      for (auto& sample : stretch)
        sample = std::clamp(sample * gain / 64 + amount - 32768, 0, 65535);
      break;
    }
    case 3:
      std::rotate(stretch.begin(), stretch.begin() + amount % stretch.size(), stretch.end());
      break;
    default:
      for (auto& sample : stretch.first(std::min<std::size_t>(stretch.size(), 64))) {
        sample = choices.below(256) * 257;
      }
  }
}

}  // namespace

std::size_t Choices::below(std::size_t limit) {
  std::size_t value = 0;
  for (std::size_t reach = 1; reach < limit && !bytes_.empty(); reach *= 256) {
    value = value * 256 + bytes_.front();
    bytes_ = bytes_.subspan(1);
  }
  return value % limit;
}

GoodSignal record(const std::string& pipeline) {
  test::Pipeline running(pipeline);
  const auto& received = running.record("sink");
  CHECK(running.run().empty() && !received.empty());

  GoodSignal recording{raster_format_of(received[0].caps.get())};
  for (const auto& [buffer, caps] : received) {
    const RasterImage raster = test::read_raster(buffer.get(), caps.get());
    const ConstRasterView view = raster.view();
    recording.samples.insert(recording.samples.end(), view.data,
                             view.data + view.width * view.height);
  }
  return recording;
}

void damage(Choices& choices, int line_samples, std::span<std::uint16_t> samples) {
  for (int fault = 0; fault < kMostFaults && !choices.used_up(); ++fault) {
    const std::size_t line = choices.below(samples.size() / line_samples);
    const auto rest = samples.subspan(line * line_samples + choices.below(line_samples));
    const std::size_t length = std::min(std::size_t{1} << choices.below(23), rest.size());

    // A short fault may come again at the same place in each of many lines.
    const std::size_t lines = std::cmp_less(length, line_samples) ? 1 + choices.below(4) * 300 : 1;
    const Choices same = choices;
    for (std::size_t n = 0; n < lines && n * line_samples + length <= rest.size(); ++n) {
      choices = same;
      apply_fault(choices, rest.subspan(n * line_samples, length));
    }
  }
}

void check_survives(const std::string& element, const GoodSignal& good, Choices& choices) {
  const RasterFormat& format = good.format;
  std::vector<std::uint16_t> samples = good.samples;
  damage(choices, format.width, samples);

  test::Harness harness(element);
  RasterImage raster(format.width, format.lines());
  const int frame_samples = format.width * format.lines();
  const int frames = static_cast<int>(samples.size()) / frame_samples;
  for (int frame = 0; frame < frames; ++frame) {
    std::copy_n(&samples[frame * frame_samples], frame_samples, raster.view().data);
    harness.push_raster(format, raster);
  }
  harness.push_eos();
  CHECK_EQ(harness.waiting(), frames);
  CHECK(harness.pop_error().empty());
}

}  // namespace atv::fuzz

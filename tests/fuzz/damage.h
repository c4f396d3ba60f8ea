// SPDX-License-Identifier: LGPL-2.1-or-later
// A signal is too large for a fuzzer to invent, so its bytes say how to damage a good one.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "core/dsp/plane.h"
#include "core/standards/standard.h"

namespace atv::fuzz {

// The fuzzer's input. After its end, every choice is 0.
class Choices {
 public:
  Choices(const std::uint8_t* data, std::size_t size) : bytes_(data, size) {}

  bool used_up() const { return bytes_.empty(); }
  std::size_t below(std::size_t limit);
  std::string one_of(std::initializer_list<const char*> options) {
    return options.begin()[below(options.size())];
  }

 private:
  std::span<const std::uint8_t> bytes_;
};

struct GoodSignal {
  RasterFormat format;
  std::vector<std::uint16_t> samples;  // Whole frames, end to end.
};

// Runs a pipeline that ends in rasters at "fakesink name=sink".
GoodSignal record(const std::string& pipeline);

// Flat stretches, noise, level changes, slips, splices and single samples.
void damage(Choices& choices, int line_samples, std::span<std::uint16_t> samples);

// An element must give one buffer for each damaged raster, and no error.
void check_survives(const std::string& element, const GoodSignal& good, Choices& choices);

}  // namespace atv::fuzz

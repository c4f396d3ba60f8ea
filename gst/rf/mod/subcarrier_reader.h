// SPDX-License-Identifier: LGPL-2.1-or-later
// Sound that comes already on an FM subcarrier, as MIL-STD-188-318 5.2.5.1 allows.
#pragma once

#include <optional>
#include <vector>

#include "core/dsp/filter_bank.h"
#include "core/fm/discriminator.h"

namespace atv::rf {

inline constexpr int kLeastSubcarrierRateHz = 9'100'000;

// Finds the subcarrier at any system's sound offset, and gives its deviation, in units of
// kDeviationUnitHz and with no de-emphasis. So all that it carries is sent on as it is, at the
// channel's own sound level. The result is 0 while there is no subcarrier.
class SubcarrierReader {
 public:
  explicit SubcarrierReader(double rate_hz);

  double output_rate_hz() const { return grid_.at_least(kLeastOutputRateHz).rate_hz; }

  // Output 0 lies on input 0. The result lasts until the next call.
  std::span<const float> push(std::span<const float> samples);

 private:
  static constexpr double kLeastOutputRateHz = 350e3;

  void tune();
  void read_block();

  BlockGrid grid_;
  BlockInput input_;
  double offset_hz_ = 0;
  std::optional<BandReader> band_;
  bool heard_ = false;
  Discriminator discriminator_;
  std::vector<float> deviation_;
};

}  // namespace atv::rf

// SPDX-License-Identifier: LGPL-2.1-or-later
// What the meter can read, and the limits that the standards set on it.
#pragma once

#include <array>
#include <optional>
#include <span>

#include "core/standards/standard.h"

namespace atv {

enum Quantity {
  kBlankingLevel,
  kSyncAmplitude,
  kBurstAmplitude,
  kBarAmplitude,
  kAveragePictureLevel,
  kSyncDelay,
  kSyncWidth,
  kSyncRiseTime,
  kEqualisingWidth,
  kSerrationWidth,
  kFrontPorch,
  kBlankingEnd,
  kBurstStart,
  kBurstCycles,
  kSchPhase,
  kSubcarrierPhase,
  kSnr,
  kSnr5Mhz,
  kHum,
  kCrosstalk,
  kFrequencyResponse,
  kPacketFrequency,                    // Of the first packet; five more follow.
  kPacketGain = kPacketFrequency + 6,  // Of the second packet; four more follow.
  kDifferentialGain = kPacketGain + 5,
  kDifferentialPhase,
  kLumaNonlinearity,
  kChromaLumaGain,
  kChromaLumaDelay,
  kFieldTilt,
  kLineTilt,
  kOvershoot,
  kBarRiseTime,
  kPulseToBar,
  kQuantityCount,
};

struct QuantityInfo {
  const char* name;  // Of the message's field.
  const char* unit;
};

const QuantityInfo& quantity_info(int quantity);

struct Limit {
  Quantity quantity;
  double low, high;
  const char* source;
};

std::optional<Limit> find_limit(const RasterFormat& format, int quantity);

// Never below -100 dB, so that nothing at all is still a number.
double to_decibels(double amplitude_ratio);

// The weighted mean of each quantity. One that nothing was added to is absent.
class Readings {
 public:
  struct Summary {
    double mean, lowest, highest;
  };

  // Ignores a value that is not finite.
  void add(int quantity, double value, double weight = 1);
  void add(const Readings& other, double weight);

  std::optional<double> value(int quantity) const;
  std::optional<Summary> summary(int quantity) const;

 private:
  struct Sums {
    double weighted = 0, weight = 0, lowest = 0, highest = 0;
  };

  std::array<Sums, kQuantityCount> sums_{};
};

}  // namespace atv

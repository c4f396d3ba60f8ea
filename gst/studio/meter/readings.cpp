// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/meter/readings.h"

#include <cmath>
#include <limits>

namespace atv {
namespace {

constexpr double kUnlimited = std::numeric_limits<double>::infinity();

// In the order of Quantity.
constexpr auto kQuantities = std::to_array<QuantityInfo>({
    {"blanking-level", "mV"},
    {"sync-amplitude", "mV"},
    {"burst-amplitude", "mV"},
    {"bar-amplitude", "mV"},
    {"average-picture-level", "%"},
    {"sync-delay", "ns"},
    {"sync-width", "ns"},
    {"sync-rise-time", "ns"},
    {"equalising-width", "ns"},
    {"serration-width", "ns"},
    {"front-porch", "ns"},
    {"blanking-end", "ns"},
    {"burst-start", "ns"},
    {"burst-cycles", "cycles"},
    {"sch-phase", "deg"},
    {"subcarrier-phase", "deg"},
    {"snr", "dB"},
    {"snr-5mhz", "dB"},
    {"hum", "mV"},
    {"crosstalk", "dB"},
    {"frequency-response", "dB"},
    {"packet-1-frequency", "MHz"},
    {"packet-2-frequency", "MHz"},
    {"packet-3-frequency", "MHz"},
    {"packet-4-frequency", "MHz"},
    {"packet-5-frequency", "MHz"},
    {"packet-6-frequency", "MHz"},
    {"packet-2-gain", "dB"},
    {"packet-3-gain", "dB"},
    {"packet-4-gain", "dB"},
    {"packet-5-gain", "dB"},
    {"packet-6-gain", "dB"},
    {"differential-gain", "%"},
    {"differential-phase", "deg"},
    {"luma-nonlinearity", "%"},
    {"chroma-luma-gain", "dB"},
    {"chroma-luma-delay", "ns"},
    {"field-tilt", "%"},
    {"line-tilt", "%"},
    {"overshoot", "%"},
    {"bar-rise-time", "ns"},
    {"pulse-to-bar", "%"},
});
static_assert(kQuantities.size() == kQuantityCount);

constexpr Limit around(Quantity quantity, double nominal, double tolerance, const char* source) {
  return {quantity, nominal - tolerance, nominal + tolerance, source};
}

constexpr double kIreMv = 1000.0 / 140;

// MIL-STD-188-318 allows no DC at all; one IRE unit is our reading of that.
constexpr std::array kColourPlant{
    around(kFrequencyResponse, 0, 0.5, "5.2.3.1.1.3"),
    Limit{kDifferentialPhase, -kUnlimited, 5, "5.2.3.1.1.4"},
    around(kChromaLumaDelay, 0, 10, "5.2.3.1.1.5"),
    around(kChromaLumaGain, 0, 0.1, "5.2.3.1.1.6"),
    Limit{kCrosstalk, -kUnlimited, -50, "5.2.3.1.1.7"},
    Limit{kSnr5Mhz, 60, kUnlimited, "5.2.3.1.1.8"},
    around(kBlankingLevel, 0, kIreMv, "5.2.3.1.1.10"),
    Limit{kDifferentialGain, -kUnlimited, 1, "5.2.3.1.1.11"},
    around(kFieldTilt, 0, 1, "5.2.3.1.1.12"),
    Limit{kOvershoot, -kUnlimited, 1, "5.2.3.1.1.13"},
};

constexpr std::array kMonochromePlant{
    around(kFrequencyResponse, 0, 0.5, "5.1.3.1.1.3"),
    around(kBlankingLevel, 0, kIreMv, "5.1.3.1.1.4"),
    Limit{kDifferentialGain, -kUnlimited, 1, "5.1.3.1.1.5"},
    around(kFieldTilt, 0, 1, "5.1.3.1.1.6"),
    Limit{kOvershoot, -kUnlimited, 1, "5.1.3.1.1.7"},
    Limit{kCrosstalk, -kUnlimited, -50, "5.1.3.1.1.8"},
    Limit{kSnr5Mhz, 60, kUnlimited, "5.1.3.1.1.9"},
};

constexpr std::array kWaveform525{
    around(kSyncAmplitude, 40 * kIreMv, kIreMv, "SMPTE 170M"),
    around(kBurstAmplitude, 40 * kIreMv, kIreMv, "SMPTE 170M"),
    around(kBarAmplitude, 100 * kIreMv, kIreMv, "SMPTE 170M"),
    around(kSyncWidth, 4700, 100, "SMPTE 170M"),
    around(kSyncRiseTime, 140, 20, "SMPTE 170M"),
    around(kEqualisingWidth, 2300, 100, "SMPTE 170M"),
    around(kSerrationWidth, 4700, 100, "SMPTE 170M"),
    around(kBurstCycles, 9, 1, "SMPTE 170M"),
    around(kSchPhase, 0, 10, "SMPTE 170M"),
};

constexpr std::array kWaveform625{
    around(kSyncAmplitude, 300, 9, "ours"),        around(kBurstAmplitude, 300, 9, "ours"),
    around(kBarAmplitude, 700, 7, "J.63"),         around(kSyncWidth, 4700, 200, "BT.1700"),
    around(kSyncRiseTime, 200, 100, "BT.1700"),    around(kEqualisingWidth, 2350, 100, "BT.1700"),
    around(kSerrationWidth, 4700, 100, "BT.1700"), around(kSchPhase, 0, 20, "ours"),
};

std::optional<Limit> find_in(std::span<const Limit> limits, int quantity) {
  const auto found = std::ranges::find(limits, quantity, &Limit::quantity);
  return found != limits.end() ? std::optional(*found) : std::nullopt;
}

}  // namespace

const QuantityInfo& quantity_info(int quantity) { return kQuantities[quantity]; }

std::optional<Limit> find_limit(const RasterFormat& format, int quantity) {
  const auto plant = format.colour != nullptr ? find_in(kColourPlant, quantity)
                                              : find_in(kMonochromePlant, quantity);
  if (plant) return plant;
  return format.lines() == 525 ? find_in(kWaveform525, quantity) : find_in(kWaveform625, quantity);
}

double to_decibels(double amplitude_ratio) {
  return 20 * std::log10(std::max(amplitude_ratio, 1e-5));
}

void Readings::add(int quantity, double value, double weight) {
  if (!std::isfinite(value)) return;
  Sums& sums = sums_[quantity];
  sums.lowest = sums.weight > 0 ? std::min(sums.lowest, value) : value;
  sums.highest = sums.weight > 0 ? std::max(sums.highest, value) : value;
  sums.weighted += weight * value;
  sums.weight += weight;
}

void Readings::add(const Readings& other, double weight) {
  for (int quantity = 0; quantity < kQuantityCount; ++quantity) {
    if (const auto found = other.value(quantity)) add(quantity, *found, weight);
  }
}

std::optional<Readings::Summary> Readings::summary(int quantity) const {
  const Sums& sums = sums_[quantity];
  if (sums.weight <= 0) return std::nullopt;
  return Summary{sums.weighted / sums.weight, sums.lowest, sums.highest};
}

std::optional<double> Readings::value(int quantity) const {
  const auto found = summary(quantity);
  return found ? std::optional(found->mean) : std::nullopt;
}

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
#include <cmath>
#include <numbers>
#include <tuple>

#include "rf/demod/line_syncs.h"
#include "rf/demod/spectra.h"
#include "rf/demod/survey.h"

namespace atv::rf {
namespace {

// Home modulators stray this far from their channels.
constexpr double kHintRangeHz = 600e3;
constexpr std::size_t kMostCandidates = 8;
// Spares an empty channel the cost of trying the peaks of its noise.
constexpr double kLeastPeakOverFloor = 4;
// Every system sends both sidebands this far.
constexpr double kDoubleSidebandHz = 0.75e6;
// Of the vision carrier's peak power.
constexpr double kWeakestSound = 3e-4;
constexpr double kWeakestSideband = 1e-8;

struct Candidate {
  Spectra::Peak peak;
  bool is_dc;  // The signal's mean is taken for the carrier.
};

struct Vision {
  double carrier_hz;
  LineSyncs syncs;

  bool is_positive() const { return syncs.sync < syncs.blanking; }
  double peak_power() const {
    return std::pow(is_positive() ? syncs.blanking / 0.3 : syncs.sync, 2);
  }
};

std::vector<Candidate> candidates(const Spectra& spectra, Complex dc, double low_hz,
                                  double high_hz) {
  std::vector<Candidate> found;
  for (const Spectra::Peak& peak : spectra.peaks(low_hz, high_hz)) {
    if (peak.power > kLeastPeakOverFloor * peak.floor) found.push_back({peak, false});
  }

  // A carrier's own sidebands are weaker than this. Anything stronger is the real carrier.
  const auto beside = spectra.peaks(-100e3, 100e3);
  if (low_hz <= 0 && 0 <= high_hz && std::norm(dc) > spectra.power_at(100e3) &&
      (beside.empty() || beside[0].power < std::norm(dc) / 3)) {
    found.push_back({{0, std::norm(dc)}, true});
  }
  std::ranges::sort(found, std::greater(), [](const Candidate& one) { return one.peak.power; });
  found.resize(std::min(found.size(), kMostCandidates));
  return found;
}

// The mean of the `count` samples around each one. `count` is odd.
IqBuffer moving_mean(ConstIqView in, std::ptrdiff_t count) {
  IqBuffer out(in.size());
  const auto size = static_cast<std::ptrdiff_t>(in.size());
  std::complex<double> sum;
  for (std::ptrdiff_t n = -count / 2; n < size; ++n) {
    if (n + count / 2 < size) sum += in[n + count / 2];
    if (n >= 0) out.view().set(n, Complex(sum / static_cast<double>(count)));
    if (n >= count / 2) sum -= in[n - count / 2];
  }
  return out;
}

// Detects synchronously, so that only a steady carrier gives video.
std::optional<Vision> try_carrier(const Spectra& spectra, double hz, Complex dc) {
  const Response response{-kDoubleSidebandHz, kDoubleSidebandHz, [](double offset_hz) {
                            return raised_cosine(std::abs(offset_hz), kDoubleSidebandHz, 0.2e6);
                          }};
  Narrowband band = spectra.band(hz, response, 2e6);
  const IqView signal = band.samples.view();
  for (std::size_t n = 0; n < signal.size(); ++n) signal.set(n, signal[n] + dc);

  const auto line = static_cast<std::ptrdiff_t>(64e-6 * band.rate_hz);
  const IqBuffer carrier = moving_mean(signal, line / 2 * 2 + 1);
  std::vector<float> video(signal.size());
  for (std::size_t n = 0; n < video.size(); ++n) {
    const Complex reference = carrier.view()[n];
    video[n] = (signal.i[n] * reference.real() + signal.q[n] * reference.imag()) /
               std::sqrt(std::norm(reference) + 1e-30F);
  }
  const auto syncs = find_line_syncs(video, band.rate_hz);
  if (!syncs) return {};
  const double ratio = syncs->blanking / syncs->sync;
  const bool negative = syncs->sync > 0 && ratio > 0.35 && ratio < 1;
  const bool positive = syncs->blanking > 0 && std::abs(1 / ratio) < 0.6;
  if (!negative && !positive) return {};
  // A ghost may take AM a little below zero. One line of an FM spectrum swings as far down as up.
  if (syncs->lowest < -0.6 * (negative ? syncs->sync : syncs->blanking / 0.3)) return {};

  IqBuffer turns(signal.size() - line);
  multiply_conjugate(carrier.view().subspan(line), carrier.view(), turns.view());
  const double cycles = std::arg(moments_of(turns.view()).mean()) / (2 * std::numbers::pi);
  return Vision{hz + cycles * band.rate_hz / static_cast<double>(line), *syncs};
}

std::optional<Vision> find_vision(const Spectra& spectra, Complex dc, double low_hz,
                                  double high_hz) {
  for (const Candidate& candidate : candidates(spectra, dc, low_hz, high_hz)) {
    const auto vision = try_carrier(spectra, candidate.peak.hz, candidate.is_dc ? dc : Complex());
    if (vision) return vision;
  }
  return {};
}

struct Sound {
  System system = System::kAuto;
  double power = 0;
};

// The system whose sound carrier lies to this side. One with the right lines and polarity wins.
Sound find_sound(const Spectra& spectra, const Vision& vision, int side, System wanted) {
  Sound best;
  double best_score = 0;
  for (const BroadcastSystem& system : kSystems) {
    if (system.id == System::kFm || (wanted != System::kAuto && system.id != wanted)) continue;
    if (wanted == System::kAuto && system.is_positive() != vision.is_positive()) continue;
    const double power = sound_carrier_power(
        spectra, vision.carrier_hz + side * system.sound.offset_hz, vision.syncs.line_rate_hz);
    const double score = power * (system.lines == vision.syncs.lines() ? 100 : 1);
    if (power < kWeakestSound * vision.peak_power() || score <= best_score) continue;
    best = {system.id, power};
    best_score = score;
  }
  return best;
}

// Whether the full sideband is the lower one, when the sound does not tell.
bool has_lower_sideband(const Spectra& spectra, const Vision& vision) {
  const auto power = [&](int side) {
    const double found =
        sideband_power(spectra, vision.carrier_hz, side, vision.syncs.line_rate_hz);
    return found > kWeakestSideband * vision.peak_power() ? found : 0;
  };
  const double upper = power(1);
  const double lower = power(-1);
  if (lower > 3 * upper || upper > 3 * lower) return lower > upper;

  // Both will do, or neither shows: take the lower only if the capture cuts the upper short.
  const double room_hz = spectra.grid().rate_hz / 2 - vision.carrier_hz;
  return vision.carrier_hz > 0.1e6 && room_hz < (lower > 0 ? 5e6 : kDoubleSidebandHz);
}

// A harmonic of the line rate can lie on 0 Hz too. It is like its neighbours, and must stay.
bool is_tuner_dc(const Spectra& spectra, Complex dc, const Vision& vision) {
  const double hz = vision.syncs.line_rate_hz;
  const double off_harmonic_hz = std::abs(std::remainder(vision.carrier_hz, hz));
  if (std::abs(vision.carrier_hz) < kDcGuardHz) return false;
  if (off_harmonic_hz > kDcGuardHz) return true;
  std::array beside{spectra.power_at(-2 * hz), spectra.power_at(-hz), spectra.power_at(hz),
                    spectra.power_at(2 * hz)};
  std::ranges::sort(beside);
  return std::norm(dc) > 10 * beside[2];
}

Tuning identify(const Spectra& spectra, Complex dc, const Vision& vision, System wanted) {
  const Sound above = find_sound(spectra, vision, 1, wanted);
  const Sound below = find_sound(spectra, vision, -1, wanted);
  const bool mirrored = (above.power > 0) != (below.power > 0)
                            ? below.power > 0
                            : has_lower_sideband(spectra, vision);
  const Sound& sound = mirrored ? below : above;

  System id = wanted != System::kAuto ? wanted : sound.system;
  if (id == System::kAuto) id = vision.syncs.lines() == kScan525.lines ? System::kM : System::kBg;
  if (wanted == System::kAuto && vision.is_positive()) id = System::kL;
  BroadcastSystem system = system_row(id);
  if (system.is_positive() != vision.is_positive()) {
    const BroadcastSystem& levels = system_row(vision.is_positive() ? System::kL : System::kM);
    std::tie(system.sync, system.white) = std::pair(levels.sync, levels.white);
  }

  // Silence on a sound carrier at 0 Hz must stay too.
  const double sound_hz = vision.carrier_hz + (mirrored ? -1 : 1) * system.sound.offset_hz;
  const bool removes_dc = is_tuner_dc(spectra, dc, vision) && std::abs(sound_hz) > 20e3;
  return {.system = system,
          .lines = vision.syncs.lines(),
          .line_rate_hz = vision.syncs.line_rate_hz,
          .carrier_hz = vision.carrier_hz,
          .mirrored = mirrored,
          .has_sound = sound.power > 0,
          .tuner_dc = removes_dc ? std::optional(dc) : std::nullopt,
          .sync = vision.syncs.sync,
          .blanking = vision.syncs.blanking,
          .has_sound_in_syncs = vision.syncs.broad_pulse_us.has_value()};
}

}  // namespace

std::optional<Tuning> survey_am(ConstIqView signal, double rate_hz, const Hints& hints) {
  const Complex dc = windowed_mean(signal);
  const Spectra spectra(signal, rate_hz, dc);
  const auto look = [&](double centre_hz, double range_hz) -> std::optional<Tuning> {
    const auto vision = find_vision(spectra, dc, centre_hz - range_hz, centre_hz + range_hz);
    return vision ? std::optional(identify(spectra, dc, *vision, hints.system)) : std::nullopt;
  };
  if (!hints.vision_offset_hz) return look(0, rate_hz / 2);
  if (const auto tuning = look(*hints.vision_offset_hz, kHintRangeHz)) return tuning;

  // A mirrored capture has the channel on its other side.
  const auto tuning = look(-*hints.vision_offset_hz, kHintRangeHz);
  return tuning && tuning->mirrored ? tuning : std::nullopt;
}

}  // namespace atv::rf

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "signals.h"

#include <cmath>
#include <complex>
#include <numbers>

#include "core/dsp/filter_design.h"
#include "core/dsp/inner_product.h"
#include "core/standards/sync.h"
#include "support/bench.h"

namespace atv::test {
namespace {

using std::numbers::pi;

constexpr double kMarkerUs = 0.53;
constexpr double kSpacingUs = 0.182;
constexpr int kPulses = 21;
constexpr int kCircuitReach = 48;

bool pulse_is_high(std::span<const int> words, int row, int pulse) {
  if (pulse == 0) return true;
  const int word = pulse % 2 == 1 ? words[2 * row] : ~words[2 * row + 1];
  return (word >> (pulse - 1) / 2 & 1) != 0;
}

std::uint16_t to_code(double level) { return std::lround(std::clamp(level, 0.0, 65535.0)); }

}  // namespace

Sound tone(double hz, double dbfs, double seconds, double rate_hz) {
  Sound sound(std::lround(seconds * rate_hz));
  const double amplitude = std::pow(10, dbfs / 20);
  for (int n = 0; n < std::ssize(sound); ++n) {
    sound[n] = static_cast<float>(amplitude * std::sin(2 * pi * hz * n / rate_hz));
  }
  return sound;
}

float chord(double seconds) {
  double sum = 0;
  for (const double hz : {101.3, 443.9, 1709.1, 3301.7, 8999.3})
    sum += std::sin(2 * pi * hz * seconds);
  return static_cast<float>(sum / 10);
}

Sound chord_samples(double from_seconds, int count, double rate_hz) {
  Sound sound(count);
  for (int n = 0; n < count; ++n) sound[n] = chord(from_seconds + n / rate_hz);
  return sound;
}

ToneFit fit_tone(std::span<const float> sound, double hz, double rate_hz) {
  // The window keeps a part of a cycle from biasing the fit.
  const auto count = static_cast<double>(sound.size());
  const auto turn = [&](int n) { return std::polar(1.0, 2 * pi * hz * n / rate_hz); };
  std::complex<double> vector;
  for (int n = 0; n < std::ssize(sound); ++n) {
    const double window = std::pow(std::sin(pi * n / count), 4) * 8 / 3;
    vector += 2 * window * sound[n] / count * std::conj(turn(n));
  }

  double residue = 1e-20;
  for (int n = 0; n < std::ssize(sound); ++n) {
    residue += std::pow(sound[n] - (vector * turn(n)).real(), 2) / count;
  }
  return {decibels(std::abs(vector)), decibels(std::abs(vector) / std::sqrt(2 * residue))};
}

std::span<const float> between(const Sound& sound, double from_seconds, double to_seconds) {
  const auto at = [&](double seconds) {
    return sound.begin() +
           std::min<std::ptrdiff_t>(std::lround(seconds * kRate), std::ssize(sound));
  };
  return {at(from_seconds), at(to_seconds)};
}

double peak(std::span<const float> sound) { return worst_error(sound, Sound(sound.size())); }

double worst_error(std::span<const float> sound, std::span<const float> wanted) {
  if (sound.empty() || sound.size() != wanted.size()) return NAN;
  double worst = 0;
  for (std::size_t n = 0; n < sound.size(); ++n) {
    if (std::isnan(sound[n])) return NAN;
    worst = std::max<double>(worst, std::abs(sound[n] - wanted[n]));
  }
  return worst;
}

RasterImage black_raster(const RasterFormat& format) {
  const SyncLines syncs(format);
  RasterImage raster(format.width, format.lines());
  for (int line = 1; line <= format.lines(); ++line) {
    std::ranges::copy(syncs.line(line), raster.view().line(line).begin());
  }
  return raster;
}

RasterImage random_raster(const RasterFormat& format, unsigned seed) {
  std::minstd_rand generator(seed);
  RasterImage raster(format.width, format.lines());
  for (int row = 0; row < format.lines(); ++row) {
    for (std::uint16_t& sample : raster.view().row(row)) sample = generator() >> 8;
  }
  return raster;
}

RasterImage raster_with_words(const RasterFormat& format, std::span<const int> words,
                              double height) {
  RasterImage raster = black_raster(format);
  const RasterView view = raster.view();
  const std::vector sync(view.line(30).begin(), view.line(30).begin() + format.width / 8);
  const double top = height * (format.levels().white - format.levels().sync);
  for (int row = 0; row < format.lines(); ++row) {
    if (format.scan->pulses(row + 1).at_start == Pulse::kEqualising) {
      std::ranges::copy(sync, view.row(row).begin());
    }
    for (int x = 0; format.time_us(x) < 4.5; ++x) {
      const double slot = (format.time_us(x) - kMarkerUs) / kSpacingUs;
      double level = view.row(row)[x];
      for (const int pulse :
           {static_cast<int>(std::floor(slot)), static_cast<int>(std::floor(slot)) + 1}) {
        if (pulse < 0 || pulse >= kPulses || !pulse_is_high(words, row, pulse)) continue;
        level += top * std::pow(std::cos(pi / 2 * (slot - pulse)), 2);
      }
      view.row(row)[x] = to_code(level);
    }
  }
  return raster;
}

std::vector<int> random_words(const RasterFormat& format, unsigned seed) {
  std::mt19937 generator(seed);
  std::vector<int> words(2 * format.lines());
  for (int& word : words) word = static_cast<int>(generator() % 1024);
  return words;
}

std::vector<int> read_words(const RasterFormat& format, const RasterImage& raster) {
  const int middle = (format.levels().white + format.levels().sync) / 2;
  std::vector<int> words(2 * format.lines());
  for (int row = 0; row < format.lines(); ++row) {
    for (int pulse = 1; pulse < kPulses; ++pulse) {
      const auto column = std::lround(format.column_at(kMarkerUs + pulse * kSpacingUs));
      const bool high = raster.view().row(row)[column] > middle;
      const bool second = pulse % 2 == 0;
      words[2 * row + second] |= (high != second) << (pulse - 1) / 2;
    }
  }
  return words;
}

int bit_errors(std::span<const sis::PulseGroup> groups, std::span<const int> words) {
  int errors = 0;
  for (int row = 0; row < std::ssize(groups); ++row) {
    for (int pulse = 1; pulse < kPulses; ++pulse) {
      errors += (groups[row].levels[pulse] != 0) != pulse_is_high(words, row, pulse);
    }
  }
  return errors;
}

Circuit::Circuit(const RasterFormat& format, const Faults& faults)
    : format_(format), faults_(faults) {
  const double per_us = format.samples_per_us();
  const Kernel band =
      lowpass_kernel(faults.bandwidth_mhz > 0 ? faults.bandwidth_mhz / per_us : 0.5, 20, 5);
  double noise_power = 0;
  for (int tap = -kCircuitReach; tap <= kCircuitReach; ++tap) {
    const double at = tap + faults.delay_us * per_us;
    const double both = band.weight(at) + faults.echo * band.weight(at + faults.echo_us * per_us);
    signal_taps_.push_back(static_cast<float>(faults.gain * both));
    noise_taps_.push_back(static_cast<float>(band.weight(tap)));
    noise_power += std::pow(band.weight(tap), 2);
  }

  const double picture = faults.gain * (format.levels().white - format.levels().blanking);
  const double rms = faults.snr_db > 0 ? picture * std::pow(10, -faults.snr_db / 20) : 0;
  for (float& tap : noise_taps_) tap *= static_cast<float>(rms / std::sqrt(noise_power));
}

RasterImage Circuit::carry(const RasterImage& raster) {
  RasterImage out = raster;
  const Levels& levels = format_.levels();
  const int total = format_.width * format_.lines();
  const int lead = format_.width / 64;
  std::normal_distribution<float> gaussian;
  std::vector<float> signal, noise;
  for (int row = 0; row < format_.lines(); ++row) {
    const bool broad = format_.scan->pulses(row + 1).at_start == Pulse::kBroad;
    const int first = row * format_.width - lead;
    const int count = lead + format_.width / (broad ? 2 : 7);
    signal.resize(count + 2 * kCircuitReach);
    noise.resize(signal.size());
    for (int n = 0; n < std::ssize(signal); ++n) {
      signal[n] = raster.view().data[(first + n - kCircuitReach + total) % total] - levels.blanking;
      if (faults_.snr_db > 0) noise[n] = gaussian(generator_);
    }

    const double hum_mv = faults_.hum_mv * std::sin(4 * pi * row / format_.lines());
    const double base = levels.blanking + (faults_.offset_mv + hum_mv) * levels.codes_per_mv();
    for (int n = std::max(-first, 0); n < count; ++n) {
      out.view().data[first + n] = to_code(base + inner_product(signal_taps_, &signal[n]) +
                                           inner_product(noise_taps_, &noise[n]));
    }
  }
  return out;
}

Rasters carry(const RasterFormat& format, const Faults& faults, Rasters rasters) {
  Circuit circuit(format, faults);
  for (RasterImage& raster : rasters) raster = circuit.carry(raster);
  return rasters;
}

Rasters encode(const RasterFormat& format, const sis::EncoderOptions& options, const Sound& left,
               const Sound& right) {
  std::vector<Stereo> samples(left.size());
  for (std::size_t n = 0; n < left.size(); ++n)
    samples[n] = {left[n], right.empty() ? left[n] : right[n]};
  SoundTrack track;
  track.start_run(0, kRate);
  track.append(samples);

  sis::Encoder encoder(format, options);
  FrameClock clock(format.frame_rate);
  Rasters rasters(std::lround(track.held_seconds() * format.frame_rate.value()),
                  black_raster(format));
  for (RasterImage& raster : rasters) {
    encoder.take_sound(track, clock.place({}));
    encoder.insert(raster.view());
  }
  return rasters;
}

int Decoded::total(int sis::FrameReport::*count) const {
  int sum = 0;
  for (const sis::FrameReport& report : reports) sum += report.*count;
  return sum;
}

Decoded decode(const RasterFormat& format, const Rasters& rasters,
               const sis::DecoderOptions& options) {
  sis::Decoder decoder(format);
  Decoded decoded;
  const double frame_ns = 1e9 / format.frame_rate.value();
  const double step_ns = 1e9 / kRate;
  for (int frame = 0; frame < std::ssize(rasters); ++frame) {
    decoded.reports.push_back(decoder.decode(rasters[frame].view(), options));
    const bool last = frame + 1 == std::ssize(rasters);
    if (last) decoder.finish(options);

    const double end_ns = (frame + 1) * frame_ns - (last ? 0 : sis::Decoder::delay_ns(kRate));
    const auto done = std::ssize(decoded.left);
    for (const auto& [sound, channel] :
         {std::pair{&decoded.left, Channel::kLeft}, {&decoded.right, Channel::kRight}}) {
      sound->resize(std::lround(end_ns / step_ns));
      decoder.read(std::span(*sound).subspan(done), done * step_ns - frame * frame_ns, step_ns,
                   kRate, channel);
    }
  }
  return decoded;
}

double ideal_error_rate(double snr_db) {
  // A pulse of 1 V has an energy of 0.75 T. The noise is 0.7 V over the ratio, spread over 5 MHz.
  const double energy = 0.75 * kSpacingUs;
  const double density = std::pow(0.7, 2) * std::pow(10, -snr_db / 10) / (2 * 5);
  return std::erfc(0.5 * std::sqrt(energy / density / 2)) / 2;
}

}  // namespace atv::test

#include "composite/burst_tracker.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>

namespace atv {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;
constexpr int kBurstSamples = 24;   // The six middle cycles, clear of the envelope's edges.
constexpr int kSmoothingLines = 8;  // Each way.

// The colour killer: the weakest burst, of nominal, and the least power over that of the noise.
constexpr double kWeakestBurst = 0.12;
constexpr double kLeastPowerOverNoise = 3;

// Least mean cosines of the error in a step of phase: 26 degrees a line, and 20 a frame.
constexpr double kLineLock = 0.9;
constexpr double kFrameLock = 0.94;

// Half a cycle more a line looks like half a cycle less. Computers with 228 cycles have more.
constexpr double kLowestStep = -0.4 * kTurn;

template <typename Value>
Value sum_around(const std::vector<Value>& values, int centre) {
  const int first = std::max(centre - kSmoothingLines, 0);
  const int last = std::min<int>(centre + kSmoothingLines, values.size() - 1);
  Value sum{};
  for (int n = first; n <= last; ++n) sum += values[n];
  return sum;
}

double magnitude(std::complex<double> value) { return std::sqrt(std::norm(value)); }

}  // namespace

BurstTracker::BurstTracker(const RasterFormat& format)
    : format_(format),
      lines_(format.scan->picture_rows / 2),
      line_step_(kTurn * std::remainder(format.colour->cycles_per_line.value(), 1.0)),
      bursts_(lines_),
      steps_(lines_),
      phases_(lines_),
      deviations_(lines_),
      amplitudes_(lines_),
      scratch_(lines_) {}

void BurstTracker::read_bursts(ConstRasterView raster, int field, int first_column) noexcept {
  const double nominal = (format_.levels().blanking - format_.levels().sync) / 2.0;
  const Phasor back_one_line = std::polar(1.0, -line_step_);
  Phasor reference = 2 / (kBurstSamples * nominal);
  double residue = 0;
  power_ = 0;

  for (int line = 0; line < lines_; ++line, reference *= back_one_line) {
    const auto samples = raster.line(format_.scan->line_of_row(2 * line + field));
    std::array<double, 4> sums{};
    double squares = 0;
    for (int x = first_column; x < first_column + kBurstSamples; ++x) {
      sums[x % 4] += samples[x];
      squares += static_cast<double>(samples[x]) * samples[x];
    }
    bursts_[line] = reference * Phasor(sums[1] - sums[3], sums[0] - sums[2]);
    power_ += std::norm(bursts_[line]) / lines_;
    residue += squares;
    for (const double sum : sums) residue -= sum * sum * 4 / kBurstSamples;
  }
  noise_power_ = residue / (lines_ * (kBurstSamples - 4)) * 4 / (kBurstSamples * nominal * nominal);

  for (Phasor& burst : bursts_) {
    if (std::norm(burst) < power_ / 16) burst = 0;
  }
}

// Turns every burst onto the U axis, and returns the sign of V on the first line.
int BurstTracker::remove_swing() noexcept {
  const bool alternates = format_.colour->alternates;
  double lead_of_even_lines = 0;
  for (int line = 0; alternates && line + 1 < lines_; ++line) {
    const double lead = (bursts_[line] * std::conj(bursts_[line + 1])).imag();
    lead_of_even_lines += line % 2 == 0 ? lead : -lead;
  }

  // With V positive the burst is at 135 degrees, a right angle behind its neighbours.
  const int first_sign = lead_of_even_lines > 0 ? -1 : 1;
  const Phasor back = std::polar(1.0, -first_sign * format_.colour->burst_degrees * kTurn / 360);
  for (int line = 0; line < lines_; ++line) bursts_[line] *= line % 2 == 0 ? back : std::conj(back);
  return first_sign;
}

// Finds how far off frequency the subcarrier is at each line, and returns whether it is locked.
bool BurstTracker::find_steps() noexcept {
  Phasor total = 0;
  double length = 0;
  for (int line = 0; line < lines_; ++line) {
    scratch_[line] = line + 1 < lines_ ? bursts_[line + 1] * std::conj(bursts_[line]) : 0;
    amplitudes_[line] = magnitude(scratch_[line]);
    total += scratch_[line];
    length += amplitudes_[line];
  }

  for (int line = 0; line < lines_; ++line) {
    // Half weights at the ends balance PAL's odd and even lines.
    const Phasor ends = scratch_[std::max(line - kSmoothingLines, 0)] +
                        scratch_[std::min(line + kSmoothingLines, lines_ - 1)];
    const Phasor local = sum_around(scratch_, line) - ends / 2.0;
    const bool steady = magnitude(local) > 0.7 * sum_around(amplitudes_, line);
    const double step = steady ? std::arg(local) : 0;
    steps_[line] = step < kLowestStep ? step + kTurn : step;
  }
  return total.real() > kLineLock * length;
}

// Finds each line's phase and amplitude from its neighbours', and how far its own burst is from
// that.
void BurstTracker::smooth() noexcept {
  double gained = 0;
  for (int line = 0; line < lines_; gained += steps_[line++]) {
    phases_[line] = gained;
    bursts_[line] *= std::polar(1.0, -gained);
    scratch_[line] = {magnitude(bursts_[line]), bursts_[line] == 0.0 ? 0.0 : 1.0};
  }

  Phasor mean = 1;
  double amplitude = std::sqrt(power_);
  for (int line = 0; line < lines_; ++line) {
    const Phasor amplitudes_and_count = sum_around(scratch_, line);
    if (amplitudes_and_count.imag() > 0) {
      mean = sum_around(bursts_, line);
      amplitude = amplitudes_and_count.real() / amplitudes_and_count.imag();
    }
    amplitudes_[line] = amplitude;
    phases_[line] += std::arg(mean);
    deviations_[line] = bursts_[line] == 0.0 ? 0 : std::arg(bursts_[line] * std::conj(mean));
  }
}

// Noise scatters a burst's amplitude as much as its phase. Scatter of phase beyond that is jitter,
// which the rest of the line shares.
double BurstTracker::share_of_deviation_to_follow() noexcept {
  if (format_.colour->alternates) {  // A swing that is not quite a right angle is no jitter.
    double swing = 0;
    for (int line = 0; line < lines_; ++line) swing += deviations_[line] * (line % 2 == 0 ? 1 : -1);
    for (int line = 0; line < lines_; ++line) {
      deviations_[line] -= swing / lines_ * (line % 2 == 0 ? 1 : -1);
    }
  }

  double across = 0;
  double along = 0;
  for (int line = 0; line < lines_; ++line) {
    if (bursts_[line] == 0.0) continue;
    across += std::pow(deviations_[line] * amplitudes_[line], 2);
    along += std::pow(magnitude(bursts_[line]) - amplitudes_[line], 2);
  }
  const double noise = 1.2 * std::min(along, 2 * noise_power_ * lines_);
  return across > noise ? 1 - noise / across : 0;
}

void BurstTracker::measure(ConstRasterView raster, int field, int delay_samples,
                           FieldSubcarrier& out) noexcept {
  const Colour& colour = *format_.colour;
  const double middle = format_.column_at(colour.burst_start_us) + 2 * colour.burst_cycles;
  const int first_column =
      static_cast<int>(std::lround(middle - (kBurstSamples - 1) / 2.0)) + delay_samples;
  read_bursts(raster, field, first_column);

  out.present = power_ > kWeakestBurst * kWeakestBurst + kLeastPowerOverNoise * noise_power_;
  out.locked = false;
  if (!out.present) return;

  const int first_sign = remove_swing();
  out.locked = find_steps();
  smooth();
  const double share = share_of_deviation_to_follow();

  const double standard_drift = kTurn * (colour.cycles_per_line.value() - format_.width / 4.0);
  for (int line = 0; line < lines_; ++line) {
    const double drift = (standard_drift + steps_[line]) / format_.width;
    const double at_burst = line * line_step_ + phases_[line] + share * deviations_[line];
    out.lines[line] = {.phase = at_burst - drift * (first_column + (kBurstSamples - 1) / 2.0),
                       .drift = drift,
                       .v_sign = colour.alternates && line % 2 == 1 ? -first_sign : first_sign,
                       .strength = amplitudes_[line]};
  }
}

bool BurstTracker::follows(const FieldSubcarrier& earlier,
                           const FieldSubcarrier& later) const noexcept {
  if (!earlier.locked || !later.locked) return false;
  if (format_.colour->alternates && earlier.lines[0].v_sign == later.lines[0].v_sign) return false;

  double agreement = 0;
  for (int line = 0; line < lines_; ++line) {
    agreement += std::cos(later.lines[line].phase - earlier.lines[line].phase -
                          format_.lines() * line_step_);
  }
  return agreement > kFrameLock * lines_;
}

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "composite/burst_tracker.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <optional>
#include <span>

namespace atv {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;
constexpr int kBurstSamples = 24;   // The six middle cycles, clear of the envelope's edges.
constexpr int kSmoothingLines = 8;  // Each way.

// The colour killer also needs the burst's power to be this far over that of the noise.
constexpr double kLeastPowerOverNoise = 3;

// Least mean cosines of the error in a step of phase: 26 degrees a line, and 20 a frame.
constexpr double kLineLock = 0.9;
constexpr double kFrameLock = 0.94;

// Half a cycle more a line looks like half a cycle less. Computers with 228 cycles have more.
constexpr double kLowestStep = -0.4 * kTurn;

template <typename Value>
Value sum_around(const std::vector<Value>& values, int centre, int reach = kSmoothingLines) {
  const int first = std::max(centre - reach, 0);
  const int last = std::min<int>(centre + reach, values.size() - 1);
  Value sum{};
  for (int n = first; n <= last; ++n) sum += values[n];
  return sum;
}

// The sums of every fourth of a burst's length of samples, by column modulo 4.
std::array<int, 4> sum_cycles(std::span<const std::uint16_t> line, int first_column) {
  const std::uint16_t* const burst = &line[first_column];
  std::array<int, 4> sums{};
  for (int phase = 0; phase < 4; ++phase) {
    int sum = 0;
    for (int x = 0; x < kBurstSamples; x += 4) sum += burst[x + phase];
    sums[(first_column + phase) & 3] = sum;
  }
  return sums;
}

std::complex<double> phasor_of(const std::array<int, 4>& sums) {
  return {static_cast<double>(sums[1] - sums[3]), static_cast<double>(sums[0] - sums[2])};
}

double magnitude(std::complex<double> value) { return std::sqrt(std::norm(value)); }

// Most of the angles are small, and for those a series is within 10^-12 and much quicker.
double angle_of(std::complex<double> value) {
  if (!(std::abs(value.imag()) < 0.05 * value.real())) return std::arg(value);
  const double slope = value.imag() / value.real();
  const double square = slope * slope;
  return slope * (1 - square * (1.0 / 3 - square * (1.0 / 5 - square / 7)));
}

// Sums over a burst of its samples, and of the pairs of samples `lag` before and after each.
struct Recurrence {
  Recurrence(std::span<const std::uint16_t> burst, int lag) : count(kBurstSamples - 2 * lag) {
    for (int x = lag; x + lag < kBurstSamples; ++x) {
      const std::int64_t sample = burst[x];
      const std::int64_t pair = burst[x - lag] + burst[x + lag];
      samples += sample;
      pairs += pair;
      sample_squares += sample * sample;
      pair_squares += pair * pair;
      products += sample * pair;
    }
  }

  // In a tone on a steady level, each pair is 2 cos(lag * frequency) times its sample, plus a
  // constant. These are that weight by least squares, and the mean square of what it leaves.
  double weight() const { return covariance() / std::max(variance(samples, sample_squares), 1.0); }
  double residue() const { return variance(pairs, pair_squares) - weight() * covariance(); }

  double variance(std::int64_t sum, std::int64_t squares) const {
    return static_cast<double>(count * squares - sum * sum) / static_cast<double>(count * count);
  }
  double covariance() const {
    return static_cast<double>(count * products - samples * pairs) /
           static_cast<double>(count * count);
  }

  std::int64_t count, samples = 0, pairs = 0, sample_squares = 0, pair_squares = 0, products = 0;
};

// The frequency of a burst that is a pure tone, in radians a sample beyond a right angle. Only a
// burst that was written digitally is pure enough to be measured over so few cycles.
std::optional<double> frequency_if_pure(std::span<const std::uint16_t> burst) {
  constexpr double kMostResidueCodes = 1;  // Rounding alone leaves 0.4.
  constexpr int kLongLag = 7;              // At which the cosine is the sine of 7 times the offset.
  if (Recurrence(burst, 1).residue() > kMostResidueCodes * kMostResidueCodes) return std::nullopt;
  return std::asin(std::clamp(Recurrence(burst, kLongLag).weight() / 2, -1.0, 1.0)) / kLongLag;
}

}  // namespace

BurstTracker::BurstTracker(const RasterFormat& format)
    : format_(format),
      lines_(format.scan->picture_rows / 2),
      line_step_(kTurn * std::remainder(format.colour->cycles_per_line.value(), 1.0)),
      standard_drift_(kTurn * (format.colour->cycles_per_line.value() - format.width / 4.0)),
      nominal_codes_(format.levels().sync_codes() / 2.0),
      bursts_(lines_),
      steps_(lines_),
      phases_(lines_),
      deviations_(lines_),
      amplitudes_(lines_),
      scratch_(lines_) {}

void BurstTracker::read_bursts(ConstRasterView raster, int field, int first_column) noexcept {
  const Phasor back_one_line = std::polar(1.0, -line_step_);
  Phasor reference = 2 / (kBurstSamples * nominal_codes_);
  double residue = 0;
  power_ = 0;

  // Every burst is in a cache line of its own: ask for them all before waiting for one.
  for (int line = 0; line < lines_; ++line) {
    const auto samples = raster.line(format_.scan->line_of_row(2 * line + field));
    __builtin_prefetch(&samples[first_column]);
    __builtin_prefetch(&samples[first_column + kBurstSamples]);
  }
  for (int line = 0; line < lines_; ++line, reference *= back_one_line) {
    const auto samples = raster.line(format_.scan->line_of_row(2 * line + field));
    const std::array<int, 4> sums = sum_cycles(samples, first_column);
    std::int64_t squares = 0;
    for (const std::int64_t sample : samples.subspan(first_column, kBurstSamples)) {
      squares += sample * sample;
    }
    bursts_[line] = reference * phasor_of(sums);
    power_ += std::norm(bursts_[line]) / lines_;
    residue += squares;
    for (const double sum : sums) residue -= sum * sum * 4 / kBurstSamples;
  }
  noise_power_ = residue / (lines_ * (kBurstSamples - 4)) * 4 /
                 (kBurstSamples * nominal_codes_ * nominal_codes_);

  for (Phasor& burst : bursts_) {
    if (std::norm(burst) < power_ / 16) burst = 0;
  }
}

// The steps between bursts cannot show whole cycles in a line, nor half cycles in PAL. So where the
// subcarrier is not tied to the lines, cvbslock writes pure bursts at each line's own frequency.
// Returns whether this field has such bursts, and if so sets the steps from them.
bool BurstTracker::read_frequencies(ConstRasterView raster, int field, int first_column) noexcept {
  constexpr int kProbes = 8;
  constexpr double kLeastStep = 0.012;
  const auto step_of = [&](int line) -> std::optional<double> {
    if (bursts_[line] == 0.0) return std::nullopt;
    const auto samples = raster.line(format_.scan->line_of_row(2 * line + field));
    const auto offset = frequency_if_pure(samples.subspan(first_column, kBurstSamples));
    return offset ? std::optional(*offset * format_.width - standard_drift_) : std::nullopt;
  };

  int off_standard = 0;
  for (int probe = 0; probe < kProbes; ++probe) {
    const auto step = step_of((2 * probe + 1) * lines_ / (2 * kProbes));
    off_standard += std::abs(step.value_or(0)) > kLeastStep ? 1 : 0;
  }
  if (off_standard < kProbes / 2) return false;

  double last = 0;
  for (int line = 0; line < lines_; ++line) steps_[line] = last = step_of(line).value_or(last);
  return true;
}

// Turns every burst onto the U axis, and returns the sign of V on the first line.
int BurstTracker::remove_swing(bool steps_known) noexcept {
  const bool alternates = format_.colour->alternates;
  double lead_of_even_lines = 0;
  for (int line = 0; alternates && line + 1 < lines_; ++line) {
    const Phasor step = steps_known ? std::polar(1.0, steps_[line]) : 1;
    const double lead = (bursts_[line] * step * std::conj(bursts_[line + 1])).imag();
    lead_of_even_lines += line % 2 == 0 ? lead : -lead;
  }

  // With V positive the burst is at 135 degrees, a right angle behind its neighbours.
  const int first_sign = lead_of_even_lines > 0 ? -1 : 1;
  const Phasor back = std::polar(1.0, -first_sign * format_.colour->burst_degrees * kTurn / 360);
  for (int line = 0; line < lines_; ++line) bursts_[line] *= line % 2 == 0 ? back : std::conj(back);
  return first_sign;
}

// The turn of the picture's colour, late in the lines, from this line to the next but one.
BurstTracker::Phasor BurstTracker::colour_change(ConstRasterView raster, int field,
                                                 int line) const noexcept {
  constexpr std::array kPlaces{0.55, 0.65, 0.75, 0.85};  // Of a line.
  const auto colour_at = [&](int on_line, double place) {
    const auto samples = raster.line(format_.scan->line_of_row(2 * on_line + field));
    return phasor_of(sum_cycles(samples, static_cast<int>(place * format_.width)));
  };
  Phasor change = 0;
  for (const double place : kPlaces) {
    change += colour_at(line + 2, place) * std::conj(colour_at(line, place));
  }
  return change;
}

// Copy protection turns the bursts of a few lines over, but not their colour. A receiver's
// oscillator is too slow to follow, and so those bursts are turned back.
void BurstTracker::restore_stripes(ConstRasterView raster, int field) noexcept {
  constexpr int kOscillatorLines = 20;  // Each way.
  Phasor step = 0;
  double power = 0;
  for (int line = 0; line + 1 < lines_; ++line) {
    step += bursts_[line + 1] * std::conj(bursts_[line]);
    power += std::norm(bursts_[line]);
  }
  if (step == 0.0 || magnitude(step) > 0.985 * power) return;
  step /= magnitude(step);

  Phasor back = 1;
  for (int line = 0; line < lines_; ++line, back *= std::conj(step))
    scratch_[line] = bursts_[line] * back;
  std::array<bool, kMaxFieldLines> opposed{};
  int balance = 0;  // Jitter puts more bursts across the oscillator than against it.
  for (int line = 0; line < lines_; ++line) {
    const Phasor lead = scratch_[line] * std::conj(sum_around(scratch_, line, kOscillatorLines));
    opposed[line] = -lead.real() > std::abs(lead.imag());
    balance += opposed[line] ? 1 : std::abs(lead.imag()) > std::abs(lead.real()) ? -1 : 0;
  }
  if (balance < 3) return;

  // A line that has slipped by half a cycle takes its colour with it.
  const Phasor two_steps = step * step * std::polar(1.0, 2 * line_step_);
  double colour_kept = 0;
  for (int line = 0; line + 2 < lines_; ++line) {
    if (opposed[line] == opposed[line + 2]) continue;
    colour_kept += (colour_change(raster, field, line) * std::conj(two_steps)).real();
  }
  for (int line = 0; line < lines_ && colour_kept >= 0; ++line) {
    if (opposed[line]) bursts_[line] = -bursts_[line];
  }
}

// Leaves each burst's turn to the next in scratch_, and the size of that in amplitudes_.
bool BurstTracker::is_locked() noexcept {
  Phasor total = 0;
  double length = 0;
  for (int line = 0; line < lines_; ++line) {
    scratch_[line] = line + 1 < lines_ ? bursts_[line + 1] * std::conj(bursts_[line]) : 0;
    amplitudes_[line] = magnitude(scratch_[line]);
    total += scratch_[line];
    length += amplitudes_[line];
  }
  return total.real() > kLineLock * length;
}

// Finds how far off frequency the subcarrier is at each line, from what is_locked() left.
void BurstTracker::find_steps() noexcept {
  for (int line = 0; line < lines_; ++line) {
    // Half weights at the ends balance PAL's odd and even lines.
    const Phasor ends = scratch_[std::max(line - kSmoothingLines, 0)] +
                        scratch_[std::min(line + kSmoothingLines, lines_ - 1)];
    const Phasor local = sum_around(scratch_, line) - ends / 2.0;
    const bool steady = magnitude(local) > 0.7 * sum_around(amplitudes_, line);
    const double step = steady ? angle_of(local) : 0;
    steps_[line] = step < kLowestStep ? step + kTurn : step;
  }
}

// Finds each line's phase and amplitude from its neighbours', and its own burst's deviation.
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
    phases_[line] += angle_of(mean);
    deviations_[line] = bursts_[line] == 0.0 ? 0 : angle_of(bursts_[line] * std::conj(mean));
  }
}

// A PAL swing that is not quite a right angle is no jitter.
void BurstTracker::discount_swing_error() noexcept {
  double alternating = 0;
  double squares = 0;
  for (int line = 0; line < lines_; ++line) {
    alternating += line % 2 == 0 ? deviations_[line] : -deviations_[line];
    squares += deviations_[line] * deviations_[line];
  }
  if (std::abs(alternating) < 4 * std::sqrt(squares)) return;  // As chance would have it.

  for (int line = 0; line < lines_; ++line) {
    deviations_[line] -= (line % 2 == 0 ? alternating : -alternating) / lines_;
  }
}

// Noise scatters a burst's amplitude as much as its phase. Scatter of phase beyond that is jitter,
// which the rest of the line shares.
double BurstTracker::share_of_deviation_to_follow() const noexcept {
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

// What the next line's burst gains on this one's, beyond the smooth step.
double BurstTracker::slide(int line) const noexcept {
  if (line + 1 == lines_ || bursts_[line] == 0.0 || bursts_[line + 1] == 0.0) return 0;
  const double gained =
      phases_[line + 1] + deviations_[line + 1] - phases_[line] - deviations_[line];
  return std::remainder(gained - steps_[line], kTurn);
}

// A time-base corrector may shift each line whole, or stretch it from its own start to the next
// line's, so that its phase slides from burst to burst. Colour late in the lines shows which.
bool BurstTracker::phase_slides(ConstRasterView raster, int field) const noexcept {
  constexpr double kMeanPlaceAfterBurst = 0.6;  // Of a line.
  constexpr double kUnseenRadians = 0.001;
  if (std::ranges::all_of(deviations_,
                          [](double angle) { return std::abs(angle) < kUnseenRadians; })) {
    return false;
  }
  double held = 0;
  double sliding = 0;
  for (int line = 0; line + 2 < lines_; line += 3) {
    const Phasor change = colour_change(raster, field, line);
    const double at_bursts = 2 * line_step_ + phases_[line + 2] + deviations_[line + 2] -
                             phases_[line] - deviations_[line];
    const double slid = kMeanPlaceAfterBurst * (slide(line + 2) - slide(line));
    held += (change * std::polar(1.0, -at_bursts)).real();
    sliding += (change * std::polar(1.0, -at_bursts - slid)).real();
  }
  return sliding > held;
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
  out.noise_codes = std::sqrt(std::max(noise_power_, 0.0) * kBurstSamples / 4) * nominal_codes_;
  if (!out.present) return;

  const bool pure = read_frequencies(raster, field, first_column);
  const int first_sign = remove_swing(pure);
  if (!pure) restore_stripes(raster, field);
  out.locked = is_locked();
  if (!pure) find_steps();
  smooth();
  if (colour.alternates && !pure) discount_swing_error();
  const double share = pure ? 1 : share_of_deviation_to_follow();
  const bool slides = !pure && share > 0 && phase_slides(raster, field);
  const double mean_step = std::accumulate(steps_.begin(), steps_.end(), 0.0) / lines_;

  for (int line = 0; line < lines_; ++line) {
    double step = steps_[line];
    if (!pure) step += share * (slides ? slide(line) : mean_step - steps_[line]);
    const double drift = (standard_drift_ + step) / format_.width;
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

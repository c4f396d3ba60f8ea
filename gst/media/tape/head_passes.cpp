// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/tape/head_passes.h"

#include <cmath>
#include <numeric>

#include "core/dsp/statistics.h"

namespace atv::media {
namespace {

constexpr double kLeastBurstCoherence = 0.17;
// Each of these costs as much as so many rows that fit. The heads usually change just before a
// frame ends, so a change costs less where few rows are left to show it.
constexpr float kChangeOfHead = 3, kChangeForRowLeft = 0.4F, kChangeOfVSign = 4;
constexpr int kJumpRows = 4;         // To each side. So many are deaf to the next track.
constexpr double kLeastJump = 0.05;  // 18 degrees, or 2.8 dB.
constexpr double kJumpOverNoise = 12;

Complex phasor_of_cycles(double cycles) {
  return std::polar(1.0F, static_cast<float>(2 * std::numbers::pi * std::remainder(cycles, 1.0)));
}

int colour_rows(const RfFormat& format) { return format.raster.colour->alternates ? 2 : 1; }

// How each burst turns to the one `lag` rows on. Strong ones all count the same.
std::vector<Complex> turns_between(std::span<const Complex> bursts, int lag) {
  double power = 1e-30, count = 1;
  for (const Complex burst : bursts) {
    power += std::norm(burst);
    count += burst == Complex() ? 0 : 1;
  }
  const auto least = static_cast<float>(power / count / 2);
  std::vector<Complex> turns(bursts.size());
  for (std::size_t y = 0; y + lag < bursts.size(); ++y) {
    const Complex turn = bursts[y + lag] * std::conj(bursts[y]) / least;
    turns[y] = turn / std::max(std::sqrt(std::norm(turn)), 1.0F);
  }
  return turns;
}

Complex sum_of(std::span<const Complex> values) {
  return std::accumulate(values.begin(), values.end(), Complex());
}

// Over the colour's own period of rows, the heads differ by half a turn or by none, so the square
// is the same for both. That leaves the offset in doubt by multiples of 1 / (2 * rows).
double least_offset_cycles(const RfFormat& format, std::span<const Complex> turns) {
  constexpr std::size_t kRun = 8;
  const int rows = colour_rows(format);
  Complex squares;
  for (; turns.size() >= kRun; turns = turns.subspan(kRun)) {
    const Complex sum = sum_of(turns.first(kRun));
    squares += sum * sum;
  }
  return -std::arg(squares * HeadPasses().unturn(format.colour, 0, 2 * rows)) /
         (4 * std::numbers::pi * rows);
}

std::optional<bool> compare_heads(std::span<const Complex> turns) {
  const std::size_t quarter = turns.size() / 4;
  const Complex both = sum_of(turns.subspan(quarter / 2, quarter)) *
                       std::conj(sum_of(turns.subspan(5 * quarter / 2, quarter))) /
                       static_cast<float>(quarter * quarter);
  return std::abs(both.real()) > 0.3 ? std::optional(both.real() > 0) : std::nullopt;
}

// The likeliest head and V sign between each row and the next, by the Viterbi algorithm.
class HeadPath {
 public:
  HeadPath(const RfFormat& format, std::span<const Complex> turns, double offset_cycles)
      : turns_(turns), states_(2 * colour_rows(format)), path_(turns.size()) {
    const HeadPasses found{{}, offset_cycles};
    for (int state = 0; state < states_; ++state) {
      for (int parity = 0; parity < 2; ++parity) {
        // The burst leads -U where V is negative.
        const double swing = states_ == 2 ? 0 : v_sign_of(state) * (parity == 0 ? -0.25 : 0.25);
        undone_[state][parity] =
            found.unturn(format.colour, state % 2, 1) * phasor_of_cycles(swing);
      }
    }
    search();
  }

  double merit() const { return merit_; }

  std::vector<HeadPass> passes() const {
    const int rows = static_cast<int>(path_.size());
    std::vector<HeadPass> found{{0, rows, path_[0] % 2, v_sign_of(path_[0])}};
    for (int y = 1; y + 1 < rows; ++y) {
      if (path_[y] == path_[y - 1]) continue;
      // A jump in phase fits neither head, and the break lies there.
      const int first = fit(y, path_[y]) < fit(y - 1, path_[y - 1]) ? y + 1 : y;
      found.back().end = first;
      found.push_back({first, rows, path_[y] % 2, v_sign_of(path_[y])});
    }
    return found;
  }

 private:
  static constexpr int kMostStates = 4;

  static int v_sign_of(int state) { return state < 2 ? 1 : -1; }
  float fit(int y, int state) const { return (turns_[y] * undone_[state][y % 2]).real(); }

  void search() {
    std::vector<std::array<int, kMostStates>> came_from(path_.size());
    std::array<float, kMostStates> merits{};
    auto left = static_cast<float>(std::ssize(turns_) - std::ranges::count(turns_, Complex()));
    for (int y = 0; y < std::ssize(path_); ++y) {
      const std::array<float, kMostStates> before = merits;
      const float head = std::min(kChangeOfHead, kChangeForRowLeft * (left + 1));
      left -= turns_[y] == Complex() ? 0 : 1;
      const std::array costs{0.0F, head, kChangeOfVSign, head + kChangeOfVSign};
      for (int state = 0; state < states_; ++state) {
        int best = state;
        for (int from = 0; from < states_; ++from) {
          if (before[from] - costs[from ^ state] > before[best] - costs[best ^ state]) best = from;
        }
        came_from[y][state] = best;
        merits[state] = before[best] - costs[best ^ state] + fit(y, state);
      }
    }
    auto state = static_cast<int>(std::max_element(merits.begin(), merits.begin() + states_) -
                                  merits.begin());
    merit_ = merits[state];
    for (auto y = std::ssize(path_) - 1; y >= 0; --y) {
      path_[y] = state;
      state = came_from[y][state];
    }
  }

  std::span<const Complex> turns_;
  int states_;  // The head, plus 2 if V is negative on even rows.
  std::array<std::array<Complex, 2>, kMostStates> undone_{};
  std::vector<int> path_;
  double merit_ = 0;
};

// The heads may change over at another row than the turning does, or turn alike.
void split_at_jumps(HeadPass pass, std::span<const Complex> bursts, std::vector<HeadPass>& parts) {
  std::vector<int> rows;
  for (int y = pass.first; y < pass.end; ++y) {
    if (bursts[y] != Complex()) rows.push_back(y);
  }
  const int count = static_cast<int>(rows.size());
  const auto mean = [&](int first, int end) {
    Complex sum;
    for (int n = first; n < end; ++n) sum += bursts[rows[n]];
    return sum / static_cast<float>(end - first);
  };
  const auto jump_at = [&](int n, int reach) {
    const Complex before = mean(std::max(n - reach, 0), n),
                  after = mean(n, std::min(n + reach, count));
    return std::norm(after - before) / (std::norm(after) + std::norm(before) + 1e-30);
  };
  std::vector<double> jumps(count + 1), steps(count + 1);
  for (int n = 2; n + 2 <= count; ++n) {
    jumps[n] = jump_at(n, kJumpRows);
    steps[n] = jump_at(n, 1);
  }
  // Near the ends there are too few rows to average the next track and the noise away.
  const double least_at_ends = kJumpOverNoise / 2 * median(steps);
  std::vector<double> sorted = jumps;
  const double least = std::max(kLeastJump, kJumpOverNoise * median(sorted));
  for (int n = 2; n < count; ++n) {
    const auto first = jumps.begin() + std::max(n - kJumpRows, 0);
    const auto end = jumps.begin() + std::min(n + kJumpRows, count);
    const bool is_at_end = n <= kJumpRows || n + kJumpRows >= count;
    if (jumps[n] < std::max(least, is_at_end ? least_at_ends : 0) ||
        std::max_element(first, end) != jumps.begin() + n)
      continue;
    parts.push_back(pass);
    parts.back().end = pass.first = rows[n - 1] + 1;
  }
  parts.push_back(pass);
}

}  // namespace

Complex HeadPasses::unturn(const ColourUnder& colour, int head, int y) const {
  return phasor_of_cycles(y * (colour.quarter_turns[head] / 4.0 + drift_cycles(colour, head)));
}

HeadPasses find_head_passes(const RfFormat& format, std::span<Complex> bursts) {
  const int rows = colour_rows(format);
  const std::vector<Complex> turns = turns_between(bursts, 1);
  const std::vector<Complex> whole_turns = turns_between(bursts, rows);
  const double least_offset = least_offset_cycles(format, whole_turns);

  HeadPasses found{.heads_are_alike = compare_heads(whole_turns)};
  std::vector<HeadPass> passes;
  double best = kLeastBurstCoherence *
                static_cast<double>(std::ssize(turns) - std::ranges::count(turns, Complex()));
  for (int other = 0; other < rows; ++other) {
    const double offset = least_offset - std::copysign(0.25 * other, least_offset);
    const HeadPath path(format, turns, offset);
    if (!(path.merit() > best)) continue;
    best = path.merit() + 1;
    found.offset_cycles = offset;
    passes = path.passes();
  }

  for (const HeadPass& pass : passes) {
    for (int y = pass.first; y < pass.end; ++y) {
      const double swing = rows == 1 ? 0 : pass.v_sign * (y % 2 == 0 ? 0.125 : -0.125);
      bursts[y] *= found.unturn(format.colour, pass.head, y) * phasor_of_cycles(swing);
    }
    split_at_jumps(pass, bursts, found.passes);
  }
  return found;
}

}  // namespace atv::media

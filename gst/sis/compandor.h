// SPDX-License-Identifier: LGPL-2.1-or-later
// J.66 clause 2 asks for samples "suitably companded into 10 bit words". Both laws are our own.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "sis/layout.h"

namespace atv::sis {

// Only a decoder takes kAuto.
enum class Compandor { kAuto, kALaw, kPilot, kNone };

// Samples are -1 to 1, and are clipped to that.
int linear_word(float sample) noexcept;
constexpr float linear_sample(int word) { return static_cast<float>(word - kWordZero) / kWordZero; }

// A = 87.6, from 14 bits.
int a_law_word(float sample) noexcept;
float a_law_sample(int word) noexcept;

// Adds a tone at line frequency, then turns tone and sound up together until they fill the words.
class PilotCompressor {
 public:
  static constexpr int kDelay = 500;  // Samples. Even, so that the pilot is positive in word a.

  PilotCompressor();

  // In place, on whole lines.
  void process(std::span<float> samples);
  void reset() noexcept;

 private:
  std::vector<float> smoothing_;
  std::vector<float> sound_, gains_;  // The last kDelay, between calls.
  float envelope_ = 0;
};

struct ReceivedLine {
  WordPair words{kWordZero, kWordZero};
  bool trusted = false;
};

// Whether a frame's words hold the pilot. Empty if too many are damaged to tell.
class PilotDetector {
 public:
  explicit PilotDetector(int lines);

  std::optional<bool> detect(std::span<const ReceivedLine> lines) const noexcept;

 private:
  std::vector<float> window_;
};

// Turns words into samples, by any law, always with the delay that measuring the pilot needs.
class Expander {
 public:
  static constexpr int kDelayLines = 95;

  struct Line {
    std::array<float, kWordsPerLine> samples;
    bool trusted;
  };

  Expander();

  // Gives as many lines as it takes.
  std::span<const Line> process(std::span<const ReceivedLine> lines, Compandor compandor);
  void reset() noexcept;

 private:
  struct Waiting {
    ReceivedLine line;
    Compandor compandor = Compandor::kNone;
  };

  float pilot_at(int index) noexcept;

  std::vector<float> pilot_filter_;
  // Both hold twice the delay between calls.
  std::vector<Waiting> waiting_;
  std::vector<float> demodulated_;
  int untrusted_in_filter_ = 0;
  std::optional<float> pilot_;
  std::vector<Line> out_;
};

}  // namespace atv::sis

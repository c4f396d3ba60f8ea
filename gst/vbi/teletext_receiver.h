// SPDX-License-Identifier: LGPL-2.1-or-later
// Reads a frame's teletext, and learns the channel as it goes.
#pragma once

#include <vector>

#include "core/dsp/line_filter.h"
#include "vbi/teletext_repeats.h"

namespace atv::vbi {

class TeletextReceiver {
 public:
  static constexpr int kMostLines = 40;

  explicit TeletextReceiver(const RasterFormat& format);

  // Offers a line of the frame in hand, in the order of transmission.
  void add(int field, int number, std::span<const std::uint16_t> line,
           double blanking_codes) noexcept;
  // Appends the packets of the lines that were offered.
  void read(std::vector<PlacedPacket>& packets);
  void reset() noexcept;

 private:
  using Lines = TeletextEstimator::Lines;

  struct Knowledge {
    Channel channel;
    ChannelLearner learner;
    float stretch = 0;
    float misfit = 0;  // That of recent packets; 0 for a guess.
  };

  // Leaves the lines that start like teletext in `found_`, and gives a figure of merit.
  float receive(const Knowledge& known, Lines lines) noexcept;
  bool learn(Knowledge& known, Lines lines) noexcept;
  bool should_search();
  void search();

  RasterFormat format_;
  LineFilter resampler_;
  FloatRows inputs_, rows_;
  std::vector<Channel> guesses_;
  TeletextEstimator estimator_;
  std::vector<TeletextLine> lines_;
  std::vector<TeletextLine*> offered_, found_, suspects_;

  Knowledge known_;
  TeletextRepeats repeats_;
  unsigned frames_ = 0;
  // Searching is dear, so it grows rarer while it finds nothing better.
  int frames_to_search_ = 0, search_interval_ = 1;
  std::size_t searched_lines_ = 0;
};

}  // namespace atv::vbi

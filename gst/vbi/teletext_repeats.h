// SPDX-License-Identifier: LGPL-2.1-or-later
// A page comes round again and again, so a noisy row can be averaged with its earlier copies.
#pragma once

#include <unordered_map>

#include "vbi/teletext_estimator.h"

namespace atv::vbi {

class TeletextRepeats {
 public:
  // Mends the packets of a frame's lines, which come in order. A row that has changed starts anew.
  void apply(const Channel& channel, TeletextEstimator& estimator, TeletextEstimator::Lines lines);
  void reset() noexcept;

 private:
  // The mean of the copies, as a packet and the errors from it: those outlast a change of channel.
  struct Row {
    int copies = 0;
    Packet packet;
    std::array<std::int8_t, kSteps> errors;
  };

  Row* row_for(const TeletextLine& line);
  static void store(Row& row, int copies, const Channel& channel, const TeletextLine& line);

  std::array<int, 8> pages_{};  // What each magazine is sending.
  std::unordered_map<int, Row> rows_;
  std::vector<TeletextLine> means_;
  std::vector<TeletextLine*> mean_lines_;
  std::vector<std::pair<TeletextLine*, Row*>> repeated_;
};

}  // namespace atv::vbi

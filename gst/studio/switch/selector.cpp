// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/switch/selector.h"

#include <algorithm>

namespace atv {

Selection Selector::select(std::uint64_t time_ns, std::uint64_t length_ns, unsigned chosen,
                           std::span<const unsigned> inputs,
                           const SelectorOptions& options) noexcept {
  if (!last_ || chosen != last_->input || options.dwell_ns == 0 || time_ns < dwell_from_ns_) {
    dwell_from_ns_ = time_ns;
  } else if (time_ns - dwell_from_ns_ >= options.dwell_ns) {
    // The remainder is kept, so that a dwell between two frame counts is right on average.
    dwell_from_ns_ = time_ns - (time_ns - dwell_from_ns_) % options.dwell_ns;
    const auto next = std::ranges::upper_bound(inputs, chosen);
    chosen = next != inputs.end() ? *next : inputs.front();
  }

  Selection selection = last_.value_or(Selection{chosen});
  if (chosen != selection.input) {
    // In the middle of a dissolve, the stronger picture is the one that goes out.
    const bool keeps_outgoing = selection.outgoing_share > 0.5 && selection.outgoing != chosen;
    selection = {chosen, keeps_outgoing ? selection.outgoing : selection.input, 1};
    changed_ns_ = time_ns;
  }

  if (options.transition == Transition::kCut || options.transition_ns == 0) {
    selection.outgoing_share = 0;
  } else if (selection.outgoing_share > 0) {
    const double done =
        static_cast<double>(time_ns + length_ns - changed_ns_) / options.transition_ns;
    selection.outgoing_share = std::max(0.0, 1 - done);
  }
  last_ = selection;
  return selection;
}

}  // namespace atv

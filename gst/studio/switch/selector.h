// SPDX-License-Identifier: LGPL-2.1-or-later
// The switcher's control panel: which input is on the air, and what is left of the one before.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

namespace atv {

enum class Transition { kCut, kDissolve, kWipe };

struct SelectorOptions {
  std::uint64_t dwell_ns = 0;
  Transition transition = Transition::kCut;
  std::uint64_t transition_ns = 500'000'000;
};

struct Selection {
  unsigned input;
  unsigned outgoing = 0;
  double outgoing_share = 0;
};

class Selector {
 public:
  // For the frame or field that starts at `time_ns`. `chosen` is the operator's choice, or what the
  // last call gave. `inputs` are the numbers that exist, in rising order; there must be one.
  Selection select(std::uint64_t time_ns, std::uint64_t length_ns, unsigned chosen,
                   std::span<const unsigned> inputs, const SelectorOptions& options) noexcept;

 private:
  std::optional<Selection> last_;
  std::uint64_t dwell_from_ns_ = 0;
  std::uint64_t changed_ns_ = 0;
};

}  // namespace atv

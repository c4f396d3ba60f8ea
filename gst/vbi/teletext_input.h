// SPDX-License-Identifier: LGPL-2.1-or-later
// A sink pad for teletext, where its thread meets the picture's.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <span>
#include <vector>

#include "base/element.h"
#include "vbi/teletext.h"

namespace atv::vbi {

// Packets with timestamps go into the frame of their time, or as soon after as there is room.
// Those without, as from a file, fill every line.
class TeletextInput {
 public:
  struct Request {
    GstClockTimeDiff middle;  // The frame's running time.
    std::array<std::vector<int>, 2> lines;
    bool may_wait;
  };

  explicit TeletextInput(Element& owner);

  // The teletext's thread. Both throw.
  void chain(BufferPtr buffer);
  void event(EventPtr event);

  // The picture's thread. Throws a FlowStop if the picture flushes while it waits.
  std::vector<PlacedPacket> take(const Request& request);

  // What either thread may be waiting for.
  struct State {
    bool attached = false, stopped = true;
    bool flushing = false, ended = false;
    bool picture_flushing = false, picture_ended = false;
  };
  void set(bool State::*flag, bool value);
  void start();

 private:
  struct Item {
    std::optional<GstClockTimeDiff> time;
    int field;  // The first that may carry it.
    Packet bytes;
  };

  std::optional<Item> parse(std::span<const std::uint8_t> bytes);
  void check_addresses(bool at_end) const;
  void enqueue(const Item& item);
  void reach(std::optional<GstClockTimeDiff> start, GstClockTime duration);
  bool has_all_for(const Request& request) const;

  Element& owner_;

  // The teletext's thread only.
  struct Parsing {
    std::optional<bool> has_units;  // From the caps, or else from the first bytes.
    std::vector<std::uint8_t> partial;
    int packets = 0, well_addressed = 0;  // Of the first few.
  } parsing_;
  GstSegment segment_;

  std::mutex mutex_;  // Guards what follows.
  std::condition_variable changed_;
  State state_;
  std::deque<Item> queue_;
  std::optional<GstClockTimeDiff> reached_;  // No more will come for earlier running times.
  bool warned_of_loss_ = false;
};

}  // namespace atv::vbi

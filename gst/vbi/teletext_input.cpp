// SPDX-License-Identifier: LGPL-2.1-or-later
#include "vbi/teletext_input.h"

#include <utility>

#include "base/pool.h"
#include "base/timing.h"

namespace atv::vbi {
namespace {

// Five seconds. More than the latest packets fill, so that they never block the picture's source.
constexpr std::size_t kMostPackets = 4000;
constexpr GstClockTimeDiff kLatest = GST_SECOND;
constexpr GstClockTimeDiff kFrameNs = 40 * GST_MSECOND;
constexpr std::uint8_t kFirstOtherId = 0x80;  // EN 301 775's services, and stuffing.
constexpr int kCheckedPackets = 64;

}  // namespace

TeletextInput::TeletextInput(Element& owner) : owner_(owner) {
  gst_segment_init(&segment_, GST_FORMAT_BYTES);
}

void TeletextInput::set(bool State::*flag, bool value) {
  const std::scoped_lock lock(mutex_);
  state_.*flag = value;
  changed_.notify_all();
}

void TeletextInput::start() {
  parsing_ = {};
  const std::scoped_lock lock(mutex_);
  state_ = {.attached = state_.attached, .stopped = false};
  queue_.clear();
  reached_.reset();
  warned_of_loss_ = false;
}

// Empty for stuffing and for the units of other services.
std::optional<TeletextInput::Item> TeletextInput::parse(std::span<const std::uint8_t> bytes) {
  Item item{};
  if (parsing_.has_units == false) {
    std::ranges::copy(bytes, item.bytes.begin());
  } else if (bytes[0] != kUnitId && bytes[0] != kSubtitleUnitId) {
    if (bytes[0] >= kFirstOtherId) return std::nullopt;
    throw ElementError(
        GST_STREAM_ERROR_FORMAT,
        "this is not teletext in data units; for bare packets, say " + std::string(kT42Caps));
  } else if (bytes.size() == sizeof(DataUnit)) {
    item.field = (bytes[2] & kFirstFieldFlag) != 0 ? 0 : 1;
    std::ranges::transform(bytes.subspan(4), item.bytes.begin(), reversed);
  } else {
    throw ElementError(
        GST_STREAM_ERROR_FORMAT,
        "a teletext data unit has " + std::to_string(bytes[1]) + " bytes instead of 44");
  }
  if (item.bytes != Packet{} && parsing_.packets < kCheckedPackets) {
    ++parsing_.packets;
    parsing_.well_addressed += row_of(item.bytes, 0).has_value();
    check_addresses(false);
  }
  return item;
}

// Packets off a tape have errors, but other bytes have hardly any good address.
void TeletextInput::check_addresses(bool at_end) const {
  if ((!at_end && parsing_.packets < kCheckedPackets / 4) ||
      5 * parsing_.well_addressed >= parsing_.packets)
    return;
  throw ElementError(
      GST_STREAM_ERROR_FORMAT,
      "this is not teletext: " + std::to_string(parsing_.well_addressed) + " of the first " +
          std::to_string(parsing_.packets) +
          " packets have a valid address; a .t42 file holds only packets of 42 bytes");
}

void TeletextInput::enqueue(const Item& item) {
  std::unique_lock lock(mutex_);
  const auto is_flushing = [this] { return state_.stopped || state_.flushing || !state_.attached; };
  changed_.wait(
      lock, [&] { return is_flushing() || state_.picture_ended || queue_.size() < kMostPackets; });
  if (is_flushing()) throw FlowStop{GST_FLOW_FLUSHING};
  if (state_.picture_ended) throw FlowStop{GST_FLOW_EOS};
  queue_.push_back(item);
  changed_.notify_all();
}

void TeletextInput::reach(std::optional<GstClockTimeDiff> start, GstClockTime duration) {
  if (!start) return;
  const GstClockTimeDiff length =
      GST_CLOCK_TIME_IS_VALID(duration) ? running_length(segment_, duration) : 0;
  const std::scoped_lock lock(mutex_);
  reached_ = *start + length;
  changed_.notify_all();
}

void TeletextInput::chain(BufferPtr buffer) {
  const GstClockTime duration = GST_BUFFER_DURATION(buffer.get());
  const auto time = segment_.format == GST_FORMAT_TIME
                        ? running_start(segment_, GST_BUFFER_PTS(buffer.get()), duration)
                        : std::nullopt;
  const MappedBytes mapped(buffer.get(), GST_MAP_READ);
  std::vector<std::uint8_t>& partial = parsing_.partial;
  for (const std::byte byte : mapped.get()) {
    partial.push_back(static_cast<std::uint8_t>(byte));
    if (partial.size() < 2) continue;
    // No address has a unit's length for its second byte.
    if (!parsing_.has_units) parsing_.has_units = partial[1] == kUnitLength;
    if (partial.size() < (*parsing_.has_units ? partial[1] + 2U : sizeof(Packet))) continue;
    auto item = parse(partial);
    partial.clear();
    if (!item) continue;
    item->time = time;
    enqueue(*item);
  }
  reach(time, duration);
}

void TeletextInput::event(EventPtr event) {
  switch (GST_EVENT_TYPE(event.get())) {
    case GST_EVENT_STREAM_START:
      parsing_ = {};
      set(&State::ended, false);
      break;
    case GST_EVENT_CAPS: {
      GstCaps* caps = nullptr;
      gst_event_parse_caps(event.get(), &caps);
      parsing_.has_units = gst_structure_has_name(gst_caps_get_structure(caps, 0), kUnitsCaps);
      break;
    }
    case GST_EVENT_SEGMENT:
      gst_event_copy_segment(event.get(), &segment_);
      break;
    case GST_EVENT_GAP: {
      GstClockTime start = 0, duration = 0;
      gst_event_parse_gap(event.get(), &start, &duration);
      if (segment_.format == GST_FORMAT_TIME)
        reach(running_start(segment_, start, duration), duration);
      break;
    }
    case GST_EVENT_FLUSH_START:
      set(&State::flushing, true);
      break;
    case GST_EVENT_FLUSH_STOP: {
      parsing_.partial.clear();
      const std::scoped_lock lock(mutex_);
      queue_.clear();
      reached_.reset();
      state_.flushing = state_.ended = false;
      break;
    }
    case GST_EVENT_EOS: {
      // The picture may end the pipeline at once, so any complaint comes first.
      owner_.guarded([this] { check_addresses(true); });
      if (!parsing_.partial.empty()) {
        owner_.post_warning("the teletext ends " + std::to_string(parsing_.partial.size()) +
                            " bytes into a packet, which is left out");
      }
      set(&State::ended, true);
      break;
    }
    default:
      break;
  }
}

bool TeletextInput::has_all_for(const Request& request) const {
  if (!state_.attached || state_.ended || reached_ > request.middle) return true;
  if (!queue_.empty() && queue_.back().time > request.middle) return true;
  return !queue_.empty() && !queue_.back().time
             ? queue_.size() >= request.lines[0].size() + request.lines[1].size()
             : queue_.size() >= kMostPackets;
}

std::vector<PlacedPacket> TeletextInput::take(const Request& request) {
  std::unique_lock lock(mutex_);
  const auto is_flushing = [this] { return state_.stopped || state_.picture_flushing; };
  changed_.wait(lock, [&] { return !request.may_wait || is_flushing() || has_all_for(request); });
  if (is_flushing()) throw FlowStop{GST_FLOW_FLUSHING};

  const auto is_stale = [&](const Item& item) {
    return item.time && *item.time < request.middle - kLatest;
  };
  const bool lost = std::erase_if(queue_, is_stale) > 0 && !std::exchange(warned_of_loss_, true);
  std::vector<PlacedPacket> packets;
  for (int field = 0; field < 2; ++field) {
    for (const int line : request.lines[field]) {
      if (queue_.empty()) break;
      const Item& item = queue_.front();
      // A page's rows must come a field after its header, so none moves up to an earlier field.
      const bool is_backlog = item.time && *item.time < request.middle - kFrameNs;
      if (item.time > request.middle || (item.field > field && !is_backlog)) break;
      // In .t42 files, zeros stand for an empty line.
      if (item.bytes != Packet{}) packets.push_back({field, line, item.bytes});
      queue_.pop_front();
    }
  }
  changed_.notify_all();
  lock.unlock();

  if (lost)
    owner_.post_warning(
        "teletext packets are dropped: they come over a second late, or have too few lines");
  return packets;
}

}  // namespace atv::vbi

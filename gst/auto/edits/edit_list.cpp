// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/edits/edit_list.h"

#include <utility>

namespace atv::edits {

std::int64_t stream_time_of(GstClockTime timestamp, const GstSegment& segment) {
  return GST_CLOCK_DIFF(segment.start, timestamp + segment.time);
}

void EditList::change(std::invocable auto&& body) {
  const std::scoped_lock lock(mutex_);
  body();
  changed_.notify_all();
}

int EditList::add_stream(GstPad* sink_pad) {
  streams_.push_back({ObjectPtr<GstPad>(GST_PAD(gst_object_ref(sink_pad)))});
  return static_cast<int>(streams_.size()) - 1;
}

bool EditList::seek(EventPtr event) {
  return seeks_.pass(std::move(event), [this](EventPtr own) {
    double rate = 1;
    GstSeekFlags flags{};
    gst_event_parse_seek(own.get(), &rate, nullptr, &flags, nullptr, nullptr, nullptr, nullptr);
    const bool suspends = rate < 0 || (flags & GST_SEEK_FLAG_FLUSH) == 0;
    bool was_suspended = false;
    change([&] {
      ++seeks_under_way_;
      was_suspended = std::exchange(is_suspended_, suspends);
    });
    const bool has_moved = gst_pad_push_event(streams_[0].sink_pad.get(), gst_event_ref(own.get()));
    for (std::size_t n = 1; has_moved && n < streams_.size(); ++n)
      gst_pad_push_event(streams_[n].sink_pad.get(), gst_event_ref(own.get()));
    change([&] {
      --seeks_under_way_;
      if (!has_moved) is_suspended_ = was_suspended;
    });
    return has_moved;
  });
}

bool EditList::is_suspended() const {
  const std::scoped_lock lock(mutex_);
  return is_suspended_;
}

void EditList::add(const Edit& edit) {
  change([&] {
    for (std::size_t n = 1; n < streams_.size() && !is_suspended_; ++n) {
      if (!streams_[n].is_closed) streams_[n].edits.push_back(edit);
    }
  });
}

void EditList::end() {
  change([&] { has_ended_ = true; });
}

void EditList::restart() {
  change([&] {
    has_ended_ = false;
    for (Stream& stream : streams_) {
      stream.edits.clear();
      stream.is_closed = false;
    }
  });
}

std::optional<Edit> EditList::next(int reader) {
  std::unique_lock lock(mutex_);
  Stream& stream = streams_[reader];
  // A seek that does not flush waits for this very thread.
  changed_.wait(lock, [&] {
    return stream.is_flushing || is_suspended_ ||
           (seeks_under_way_ == 0 && (has_ended_ || !stream.edits.empty()));
  });
  if (stream.is_flushing) throw FlowStop{GST_FLOW_FLUSHING};
  if (is_suspended_ || stream.edits.empty()) return std::nullopt;
  const Edit edit = stream.edits.front();
  stream.edits.pop_front();
  return edit;
}

void EditList::set_flushing(int reader, bool is_flushing) {
  change([&] { streams_[reader].is_flushing = is_flushing; });
}

void EditList::close(int reader) {
  change([&] {
    // The edits may already be for the place that is being sought.
    if (seeks_under_way_ > 0) return;
    streams_[reader].is_closed = true;
    streams_[reader].edits.clear();
  });
}

}  // namespace atv::edits

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/player/transport.h"

#include <utility>

#include "analogtv/probe.h"
#include "analogtv/recording.h"
#include "base/records_meta.h"
#include "base/timing.h"

namespace atv::command {
namespace {

// More than a decoder has in hand, on any number of threads.
constexpr std::size_t kMostComingFrames = 80;
// A capture's last frames may be cut short.
constexpr int kFramesBeforeEnd = 3;

SharedSample sample_at(GstPad* pad, GstBuffer* buffer) {
  const CapsPtr caps(gst_pad_get_current_caps(pad));
  return share_sample(gst_sample_new(buffer, caps.get(), nullptr, nullptr));
}

// A seek cuts the first frame's start, so its true one is worked out from its end.
Transport::Frame frame_of(GstPad* pad, GstBuffer* buffer) {
  const CapsPtr caps(gst_pad_get_current_caps(pad));
  Rational rate = kRate625;
  gst_structure_get_fraction(gst_caps_get_structure(caps.get(), 0), "framerate", &rate.num,
                             &rate.den);
  const GstClockTime whole = time_of(1, rate);
  const GstClockTimeDiff end = stream_time_at(
      pad, GST_BUFFER_PTS(buffer) +
               (GST_BUFFER_DURATION_IS_VALID(buffer) ? GST_BUFFER_DURATION(buffer) : whole));
  return {.start = end - static_cast<GstClockTimeDiff>(whole), .end = end};
}

GstClockTimeDiff middle_of(const Transport::Frame& frame) { return (frame.start + frame.end) / 2; }

bool is_event(GstPadProbeInfo* info, GstEventType type) {
  return GST_IS_EVENT(info->data) && GST_EVENT_TYPE(info->data) == type;
}

}  // namespace

Transport::Transport(Job& job, const Recording& recording, std::function<void()> on_change)
    : recording_(recording),
      pipeline_(GST_ELEMENT_PARENT(recording.element())),
      on_change_(std::move(on_change)) {
  constexpr unsigned kData = GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM |
                             GST_PAD_PROBE_TYPE_EVENT_FLUSH;
  add_probe(job.pad("video", "src"), kData, std::bind_front(&Transport::see_raster, this));
  add_probe(job.pad("decoder", "src"), kData, std::bind_front(&Transport::see_picture, this));
  const auto hand_off = +[](GstElement*, GstBuffer* field, GstPad* pad, gpointer self) noexcept {
    static_cast<Transport*>(self)->see_field(pad, field);
  };
  g_signal_connect(job.element("clock").get(), "handoff", G_CALLBACK(hand_off), this);
  if (!job.element("audio")) return;
  // A sink that has been given nothing holds nothing up, so a search runs at full speed.
  add_probe(job.pad("audio", "src"), kData, [this](GstPad*, GstPadProbeInfo* info) {
    const std::scoped_lock lock(mutex_);
    const bool is_sound = GST_IS_BUFFER(info->data) || is_event(info, GST_EVENT_GAP);
    return search_ && is_sound ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
  });
}

Transport::State Transport::state() const {
  const std::scoped_lock lock(mutex_);
  State now = state_;
  if (search_) now.searched_to = search_->reached;
  return now;
}

bool Transport::can_seek() const { return GST_CLOCK_TIME_IS_VALID(recording_.findings().duration); }

void Transport::set_paused(bool paused) {
  {
    const std::scoped_lock lock(mutex_);
    if (std::exchange(state_.is_paused, paused) == paused) return;
  }
  gst_element_set_state(pipeline_, paused ? GST_STATE_PAUSED : GST_STATE_PLAYING);
}

GstClockTimeDiff Transport::position() const {
  const std::scoped_lock lock(mutex_);
  return wanted_.value_or(sought_.value_or(middle_of(state_.frame)));
}

void Transport::move_by(GstClockTimeDiff time) {
  const auto last = GST_CLOCK_DIFF(time_of(kFramesBeforeEnd, kRate625), recording_.length());
  wanted_ = std::max<GstClockTimeDiff>(std::min(position() + time, std::max(last, position())), 0);
}

bool Transport::move_by_frames(int count) {
  const Frame frame = state().frame;
  const GstClockTimeDiff half = (frame.end - frame.start) / 2;
  const GstClockTimeDiff time = position() + 2 * half * count;
  if (count != 0 && (time < -half / 2 || std::cmp_greater_equal(time, recording_.length())))
    return false;
  wanted_ = std::max(time, half);
  return true;
}

void Transport::move_to_start() { wanted_ = 0; }

// Shows the frame that holds this time, and reads from `lead` before it.
void Transport::seek(GstClockTimeDiff time, GstClockTimeDiff lead) {
  {
    const std::scoped_lock lock(mutex_);
    sought_ = time;
    is_flush_due_ = true;
  }
  const auto flags = static_cast<GstSeekFlags>(GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE);
  const bool has_moved =
      gst_element_seek_simple(pipeline_, GST_FORMAT_TIME, flags, time - std::min(time, lead));
  const std::scoped_lock lock(mutex_);
  if (has_moved || !std::exchange(is_flush_due_, false)) return;
  sought_.reset();
  search_.reset();
}

void Transport::carry_out() {
  std::unique_lock lock(mutex_);
  const bool has_searched = search_ && search_->result;
  if (has_searched && !wanted_) wanted_ = search_->result;
  // A key has the last word over a search.
  if (search_ && wanted_) search_->result = wanted_;
  const bool resumes = search_ && wanted_ && !state_.is_paused;
  // A gap's blank frames start wherever the reading does, so that must be at a frame's start.
  const GstClockTimeDiff half_frame = (state_.frame.end - state_.frame.start) / 2;
  lock.unlock();
  if (wanted_) seek(*std::exchange(wanted_, std::nullopt), half_frame);
  if (resumes) gst_element_set_state(pipeline_, GST_STATE_PLAYING);
}

void Transport::find_next_part() {
  const GstClockTimeDiff from = position();
  wanted_.reset();
  gst_element_set_state(pipeline_, GST_STATE_PAUSED);
  {
    const std::scoped_lock lock(mutex_);
    search_.emplace(Search{PartList(recording_.findings()), from, from});
    state_.found_no_part = false;
  }
  seek(from, 0);
}

void Transport::stop_searching() {
  {
    const std::scoped_lock lock(mutex_);
    state_.found_no_part = false;
    if (!search_) return;
    wanted_ = search_->result.value_or(search_->reached);
  }
  carry_out();
}

void Transport::quit() const {
  const ObjectPtr<GstBus> bus(gst_element_get_bus(pipeline_));
  gst_bus_post(bus.get(), gst_message_new_eos(GST_OBJECT(pipeline_)));
}

GstPadProbeReturn Transport::search_in(GstPad* pad, GstPadProbeInfo* info) {
  Search& search = search_.value();
  const bool has_ended = is_event(info, GST_EVENT_EOS);
  if (!has_ended && !GST_IS_BUFFER(info->data)) return GST_PAD_PROBE_OK;
  if (search.result) return GST_PAD_PROBE_DROP;
  if (has_ended) {
    search.result = search.from;
    state_.found_no_part = true;
    return GST_PAD_PROBE_DROP;
  }

  GstBuffer* raster = GST_PAD_PROBE_INFO_BUFFER(info);
  const bool is_first = std::exchange(search.is_at_start, false);
  search.reached = middle_of(frame_of(pad, raster));
  search.parts.see(pad, raster, std::max<GstClockTimeDiff>(search.reached, 0));
  const std::size_t count = search.parts.parts().size();
  if (is_first) search.began_in_gap = count == 0;
  const auto chapter = disc_chapter_of(raster);
  const bool is_new_chapter = chapter && search.chapter && chapter != search.chapter;
  if (chapter) search.chapter = chapter;
  if (is_new_chapter || count > (search.began_in_gap ? 0U : 1U)) search.result = search.reached;
  return GST_PAD_PROBE_DROP;
}

GstPadProbeReturn Transport::see_raster(GstPad* pad, GstPadProbeInfo* info) {
  const std::scoped_lock lock(mutex_);
  if (is_event(info, GST_EVENT_FLUSH_STOP)) {
    coming_.clear();
    is_flush_due_ = false;
    if (search_ && search_->result) search_.reset();
  }
  if (is_flush_due_) return GST_PAD_PROBE_OK;
  if (search_) return search_in(pad, info);
  if (!GST_IS_BUFFER(info->data)) return GST_PAD_PROBE_OK;
  if (coming_.size() == kMostComingFrames) coming_.pop_front();
  coming_.push_back(frame_of(pad, GST_BUFFER(info->data)));
  coming_.back().raster = sample_at(pad, GST_BUFFER(info->data));
  return GST_PAD_PROBE_OK;
}

GstPadProbeReturn Transport::see_picture(GstPad* pad, GstPadProbeInfo* info) {
  const std::scoped_lock lock(mutex_);
  if (is_flush_due_) return GST_PAD_PROBE_OK;
  if (is_event(info, GST_EVENT_EOS)) sought_.reset();
  if (!GST_IS_BUFFER(info->data)) return GST_PAD_PROBE_OK;
  const GstClockTimeDiff time = frame_of(pad, GST_BUFFER(info->data)).end - GST_MSECOND;
  const auto frame = std::ranges::find_if(coming_, [&](const Frame& f) { return f.end > time; });
  if (frame == coming_.end()) return GST_PAD_PROBE_OK;
  frame->picture = sample_at(pad, GST_BUFFER(info->data));
  if (!state_.frame.picture || (sought_ && frame->end > *sought_)) {
    sought_.reset();
    state_.frame = *frame;
    on_change_();
  }
  return GST_PAD_PROBE_OK;
}

void Transport::see_field(GstPad* pad, GstBuffer* field) {
  const std::scoped_lock lock(mutex_);
  if (state_.is_paused || is_flush_due_) return;
  const GstClockTimeDiff time = stream_time_at(pad, GST_BUFFER_PTS(field)) + GST_MSECOND;
  while (coming_.size() > 1 && coming_.front().end <= time) coming_.pop_front();
  if (coming_.empty() || !coming_.front().picture) return;
  state_.frame = coming_.front();
  state_.frame.deinterlaced = sample_at(pad, field);
  on_change_();
}

}  // namespace atv::command

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/parallel_decoder.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "base/timing.h"
#include "core/threads/worker_pool.h"

namespace atv {
namespace {

// Two, so that a thread has work while an older picture is still being made.
constexpr int kQueuedPicturesPerThread = 2;
constexpr std::size_t kMostEventsAfterPicture = 256;
constexpr GstClockTime kLongestSilence = 50 * GST_MSECOND;
// An upstream that waits for each picture would lose kLongestSilence on every one that is queued.
// So after a silence some are made at once, and more each time that it soon comes again.
constexpr int kLeastBackoffPictures = 16, kMostBackoffPictures = 1024, kBackoffGrowth = 4;

bool pad_is_flushing(GstPad* pad) {
  const ObjectLock lock(pad);
  return GST_PAD_IS_FLUSHING(pad);
}

}  // namespace

ParallelDecoder::ParallelDecoder(GstElement* element)
    : PictureDecoder(element), watchdog_([this] { on_silence(); }) {}

void ParallelDecoder::configure_raster(const RasterFormat& format, const GstCaps* output) {
  workers_.reset();
  queue_is_stale_ = !queue_.empty();
  threads_ = ThreadBudget::size_for(threads_wanted());
  PictureDecoder::configure_raster(format, output);
  set_packers(threads_ + 1);
}

std::size_t ParallelDecoder::most_queued() const {
  return static_cast<std::size_t>(kQueuedPicturesPerThread) * threads_;
}

BufferPtr ParallelDecoder::decode_now(const Job& job) {
  BufferPtr picture = make_picture(
      *job.raster, [&](const PicturePlanes& planes) { job.decoding.decode(0, planes); });
  if (job.decoding.conclude) job.decoding.conclude();
  return picture;
}

// The first picture after a break is never queued, so that preroll, a seek or a still is quick.
bool ParallelDecoder::may_queue() {
  if (!queue_.empty()) return true;
  if (threads_ == 1) return false;
  if (pictures_before_queuing_ > 0) {
    --pictures_before_queuing_;
    return false;
  }
  if (!is_live_) {
    const std::optional<Latency> latency = upstream_latency(sink_pad());
    is_live_ = !latency || latency->live;
    ATV_DEBUG("%d threads %s", threads_, *is_live_ ? "share each frame" : "take a frame each");
  }
  return !*is_live_;
}

BufferPtr ParallelDecoder::decode_or_queue(Job job) {
  stop_watching();
  check_flow(std::exchange(watchdog_flow_, GST_FLOW_OK));
  if (!may_queue()) {
    push_due_events();
    return decode_now(job);
  }

  restart_if_stale();
  Queued queued{std::move(job), {}, {}, {}};
  queued.picture = new_picture(queued.job.raster->buffer());
  start(queue_.emplace_back(std::move(queued)));
  ++queued_since_silence_;
  return nullptr;
}

// `queued` stays where it is until its task has ended or been dropped.
void ParallelDecoder::start(Queued& queued) {
  try {
    if (!workers_) workers_.emplace(threads_);
    queued.done = workers_->add([this, &queued](int thread) {
      const Lane lane = thread + 1;
      fill_picture(*queued.picture, queued.job.raster->raster(), lane,
                   [&](const PicturePlanes& planes) { queued.job.decoding.decode(lane, planes); });
    });
  } catch (...) {
    drop_pictures();
    throw;
  }
}

// What follows may have been relinked, and refuse the old caps or the old pool's padded rows.
void ParallelDecoder::restart_if_stale() {
  if (queue_.empty()) return;
  GstBuffer* oldest = queue_.front().picture->buffer();
  const ObjectPtr<GstBufferPool> pool(gst_base_transform_get_buffer_pool(base()));
  queue_is_stale_ |= oldest->pool != pool.get() && gst_buffer_get_video_meta(oldest) != nullptr;
  if (!queue_is_stale_) return;

  ATV_DEBUG("making %zu pictures again after renegotiation", queue_.size());
  if (workers_) workers_->clear();
  for (Queued& queued : queue_) queued.picture = new_picture(queued.job.raster->buffer());
  for (Queued& queued : queue_) start(queued);
  queue_is_stale_ = false;
}

BufferPtr ParallelDecoder::next_picture() {
  if (queue_.empty()) return nullptr;
  const bool is_ready =
      queue_.front().done.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  return is_ready || queue_.size() >= most_queued() ? take_oldest() : nullptr;
}

// Null if a probe on an event has flushed or stopped the element.
BufferPtr ParallelDecoder::take_oldest() {
  try {
    push_due_events();
    if (queue_.empty()) return nullptr;
    renegotiate_if_asked();
    restart_if_stale();

    Queued& oldest = queue_.front();
    oldest.done.get();
    BufferPtr picture = oldest.picture->release();
    const Job job = std::move(oldest.job);
    pop_oldest();
    if (job.decoding.conclude) job.decoding.conclude();
    return picture;
  } catch (...) {
    drop_pictures();
    throw;
  }
}

void ParallelDecoder::pop_oldest() noexcept {
  for (EventPtr& event : queue_.front().events_after) due_events_.push_back(std::move(event));
  queue_.pop_front();
}

void ParallelDecoder::drop_pictures() noexcept {
  if (workers_) workers_->clear();
  while (!queue_.empty()) pop_oldest();
  queue_is_stale_ = false;
}

// A flushing pad would lose the sticky ones.
void ParallelDecoder::push_due_events() {
  while (!due_events_.empty()) {
    if (pad_is_flushing(src_pad())) throw FlowStop{GST_FLOW_FLUSHING};
    EventPtr event = std::move(due_events_.front());
    due_events_.pop_front();
    PictureDecoder::sink_event(std::move(event));
  }
}

void ParallelDecoder::push_queued() {
  stop_watching();
  pictures_before_queuing_ = std::max(pictures_before_queuing_, 1);
  is_live_.reset();

  const GstFlowReturn flow = guarded([this] {
    while (!queue_.empty()) {
      if (BufferPtr picture = take_oldest()) push(std::move(picture));
    }
  });
  // The events must go on even if downstream wants no more pictures.
  drop_pictures();
  push_due_events();
  check_flow(flow);
}

bool ParallelDecoder::sink_event(EventPtr event) {
  const GstEventType type = GST_EVENT_TYPE(event.get());
  const bool may_wait =
      GST_EVENT_IS_SERIALIZED(event.get()) && type != GST_EVENT_FLUSH_STOP && !ends_held_data(type);
  if (!may_wait) return PictureDecoder::sink_event(std::move(event));

  if (!queue_.empty() && queue_.back().events_after.size() >= kMostEventsAfterPicture) {
    guarded([this] { push_queued(); });
  }
  if (!queue_.empty()) {
    queue_.back().events_after.push_back(std::move(event));
  } else if (!due_events_.empty()) {
    due_events_.push_back(std::move(event));
    guarded([this] { push_due_events(); });
  } else {
    return PictureDecoder::sink_event(std::move(event));
  }
  return true;
}

// A drain or allocation query: upstream wants its buffers back.
bool ParallelDecoder::sink_query(GstQuery* query) {
  if (GST_QUERY_IS_SERIALIZED(query)) guarded([this] { push_queued(); });
  return PictureDecoder::sink_query(query);
}

void ParallelDecoder::input_handled() {
  push_due_events();
  if (queue_.empty()) return;
  if (!clock_) {
    clock_.reset(GST_CLOCK(gst_object_ref_sink(g_object_new(GST_TYPE_SYSTEM_CLOCK, nullptr))));
  }
  is_watching_ = true;
  watch_for_silence();
}

void ParallelDecoder::watch_for_silence() {
  watchdog_.arm(clock_.get(), gst_clock_get_time(clock_.get()) + kLongestSilence);
}

void ParallelDecoder::stop_watching() noexcept {
  if (is_watching_.exchange(false)) watchdog_.disarm();
}

void ParallelDecoder::on_silence() noexcept {
  // A probe on one of the pictures may take this element out of its pipeline.
  const ObjectPtr<GstElement> alive(GST_ELEMENT(gst_object_ref(gst())));
  if (!GST_PAD_STREAM_TRYLOCK(sink_pad())) {
    // It may only be an event, after which nothing would set a deadline again.
    if (is_watching_) guarded([this] { watch_for_silence(); });
    return;
  }

  // Once the pad is flushing, stop() may run without the lock.
  if (!pad_is_flushing(sink_pad()) && is_watching_) {
    const bool came_soon = std::exchange(queued_since_silence_, 0) <= most_queued();
    backoff_pictures_ = std::clamp(came_soon ? kBackoffGrowth * backoff_pictures_ : 0,
                                   kLeastBackoffPictures, kMostBackoffPictures);
    pictures_before_queuing_ = backoff_pictures_;
    ATV_DEBUG("upstream is silent: threads share each of the next %d frames", backoff_pictures_);
    // The next picture's own push finds any other refusal that still stands.
    if (guarded([this] { push_queued(); }) == GST_FLOW_ERROR) watchdog_flow_ = GST_FLOW_ERROR;
  }
  GST_PAD_STREAM_UNLOCK(sink_pad());
}

void ParallelDecoder::reset() noexcept {
  stop_watching();
  drop_pictures();
  std::erase_if(due_events_, [](const EventPtr& event) { return !outlives_flush(event.get()); });
  pictures_before_queuing_ = 1;
  is_live_.reset();
  watchdog_flow_ = GST_FLOW_OK;
}

void ParallelDecoder::stop() noexcept {
  watchdog_.stop();
  workers_.reset();
  due_events_.clear();
  backoff_pictures_ = 0;
  queued_since_silence_ = 0;
  PictureDecoder::stop();
}

}  // namespace atv

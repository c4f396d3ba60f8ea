// SPDX-License-Identifier: LGPL-2.1-or-later
// A PictureDecoder that makes several pictures at a time, unless the stream is live.
#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <future>
#include <memory>
#include <optional>
#include <vector>

#include "base/picture_decoder.h"
#include "base/watchdog.h"
#include "core/threads/task_queue.h"

namespace atv {

// Where a picture is made. Lane 0 is the streaming thread, whose engine may share the frame among
// all the threads. Each other lane is one thread, which makes whole pictures.
using Lane = int;

// How to make one picture.
struct Decoding {
  // On the lane's thread, so it may touch only that lane's engine. It runs again if downstream asks
  // for another format before the picture has gone.
  std::function<void(Lane, const PicturePlanes&)> decode;
  // Optional. Under the stream lock, once for each picture and in their order.
  std::function<void()> conclude = {};
};

// An engine for each lane, made when it is first needed.
template <typename Engine>
class LaneEngines {
 public:
  // The engine's constructor takes `arguments` and then a number of threads.
  void configure(int threads, const auto&... arguments) {
    engines_.clear();
    engines_.resize(threads + 1);
    make_ = [=](int own_threads) { return std::make_unique<Engine>(arguments..., own_threads); };
    engines_[0] = make_(threads);
  }

  void clear() { engines_.clear(); }

  Engine& operator[](Lane lane) {
    if (!engines_[lane]) engines_[lane] = make_(1);
    return *engines_[lane];
  }

 private:
  std::function<std::unique_ptr<Engine>(int threads)> make_;
  std::vector<std::unique_ptr<Engine>> engines_;
};

// Pictures wait in a queue while they are made, and events wait among them. The streaming thread
// takes one out for each that it puts in. Upstream may be waiting for a picture, or for a raster to
// come back to its pool, so if it falls silent a watchdog pushes what is left.
class ParallelDecoder : public PictureDecoder {
 public:
  explicit ParallelDecoder(GstElement* element);

 protected:
  struct Job {
    // The picture takes the timing and metas of `raster`. All are kept until it has gone.
    std::shared_ptr<const Frame> before, raster, after;
    Decoding decoding;
  };

  // As the n-threads property has it.
  virtual int threads_wanted() const { return 1; }
  // For configure_decoder(): how many threads that gives.
  int threads() const { return threads_; }

  // Only when none is queued.
  BufferPtr decode_now(const Job& job);
  // Gives the picture, or null if it has been queued.
  BufferPtr decode_or_queue(Job job);
  // The oldest queued picture, for process() to return, if it is ready or the queue is full.
  BufferPtr next_picture();

  void push_queued() final;
  void reset() noexcept override;
  void stop() noexcept override;

 private:
  struct Queued {
    Job job;
    std::optional<Frame> picture;
    std::future<void> done;
    std::vector<EventPtr> events_after;
  };

  void configure_raster(const RasterFormat& format, const GstCaps* output) final;
  void input_handled() final;
  bool sink_event(EventPtr event) final;
  bool sink_query(GstQuery* query) final;

  std::size_t most_queued() const;
  bool may_queue();
  void start(Queued& queued);
  void restart_if_stale();
  BufferPtr take_oldest();
  void pop_oldest() noexcept;
  void drop_pictures() noexcept;
  void push_due_events();
  void watch_for_silence();
  void stop_watching() noexcept;
  void on_silence() noexcept;

  int threads_ = 1;
  std::optional<bool> is_live_;      // Asked again after each break in the stream.
  int pictures_before_queuing_ = 1;  // These are made at once.
  int backoff_pictures_ = 0;         // How many were, after the last silence.
  std::size_t queued_since_silence_ = 0;
  GstFlowReturn watchdog_flow_ = GST_FLOW_OK;

  std::deque<Queued> queue_;
  bool queue_is_stale_ = false;      // It was started for other caps.
  std::deque<EventPtr> due_events_;  // These go before the oldest picture.
  std::optional<TaskQueue> workers_;

  ObjectPtr<GstClock> clock_;  // The pipeline's does not run during preroll.
  std::atomic<bool> is_watching_ = false;
  Watchdog watchdog_;
};

}  // namespace atv

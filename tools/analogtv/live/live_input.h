// SPDX-License-Identifier: LGPL-2.1-or-later
// A card or a radio as a recording. One thread empties the device, whatever the decoder does, and
// another passes the samples on through a pipe, which analogtvsrc reads like any other.
#pragma once

#include <array>
#include <atomic>
#include <thread>

#include "analogtv/live/backlog.h"

namespace atv::command {

class RawFile;

// Whether IN is a card or a radio.
bool is_live_input(const std::string& name);

class LiveInput {
 public:
  // Null for any other input. Throws a Misuse or a Failure.
  static std::shared_ptr<LiveInput> open(const Arguments& arguments);

  explicit LiveInput(const Arguments& arguments);
  ~LiveInput();

  // Of the pipe. It ends in the device's name, which the output's tags then have.
  const std::string& path() const { return path_; }
  const Device& device() const { return *device_; }
  // Why no signal was found, from what analogtvsrc said of the pipe.
  std::string explain(std::string text) const;
  void found_signal();

  // The converter's level and clipping over the last quarter of a second, in words. Any thread.
  std::string level() const;
  // Stops reading, and says what was kept and lost. False if the device or the raw file failed.
  bool finish() { return stop(true); }

 private:
  bool stop(bool has_job_ended);
  void make_pipe();
  void read_device();
  void pass_on(std::shared_ptr<const Chunk> samples);
  void show_waiting(bool is_first_reading) const;
  void feed_pipe();
  bool write_to_pipe(const Chunk& samples) const;
  std::string seconds_text(std::size_t bytes) const;

  std::string name_, folder_, path_;
  std::unique_ptr<Device> device_;
  std::unique_ptr<RawFile> raw_;
  std::array<int, 2> pipe_{-1, -1};
  Backlog backlog_;
  std::size_t bytes_left_out_ = 0;            // The reader's: since it last passed any on.
  std::size_t gaps_ = 0, bytes_in_gaps_ = 0;  // The feeder's.

  mutable std::mutex mutex_;
  std::string level_;
  std::atomic<bool> has_signal_ = false, is_stopping_ = false, has_failed_ = false;
  std::thread reader_, feeder_;
};

}  // namespace atv::command

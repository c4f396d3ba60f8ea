// SPDX-License-Identifier: LGPL-2.1-or-later
// Builds a pipeline, or prints it, and runs it to its end.
#pragma once

#include <atomic>
#include <functional>
#include <map>

#include "analogtv/arguments.h"
#include "analogtv/words.h"
#include "base/handles.h"

namespace atv::command {

class Recording;

// Throws a Failure that names its package, unless an element is installed.
void require_element(const std::string& factory);
Options job_options();

enum class Ending { kFinished, kStopped, kDiskFull };

class Job {
 public:
  // For messages.
  Job(std::string input, std::string output)
      : input_(std::move(input)), output_(std::move(output)) {}
  ~Job();

  // Adds to the description. No word may come from a file's name.
  Job& operator<<(const std::string& words);
  // These two add an element that takes a file's name, where "-" is standard input or output.
  void read_from(const std::string& path);
  void write_to(const std::string& path, const std::string& factory = "filesink");
  // Its pads feed the elements named `video` and `audio`.
  void take_from(const Recording& recording) { recording_ = &recording; }

  // As a command for the shell. It ends with a line end.
  std::string printed() const;
  void build();

  // The rest follow build().
  ObjectPtr<GstElement> element(const char* name) const;
  // The job keeps it.
  GstPad* pad(const char* element_name, const char* name) const;
  // Progress is that of the buffers at this element's sink pad. The watcher sees each of them, on a
  // streaming thread, and returns whether the job should go on.
  void watch(const char* name,
             std::function<bool(GstBuffer*, GstClockTime running_time)> watcher = nullptr);
  // Sees each element message.
  std::function<void(const GstStructure*)> on_message;
  // Is called once it has ended, before the elements stop.
  std::function<void()> on_end;
  // Throws a Failure.
  Ending run(GstClockTime length);

  std::int64_t frames() const { return frames_; }
  GstClockTime done() const { return done_; }

 private:
  GstPadProbeReturn see_buffer(GstPad* sink, GstBuffer* buffer);
  void add_file_element(const std::string& factory, const std::string& path);
  std::string cause_of(GstMessage* message) const;
  Ending follow_bus(GstClockTime length);

  std::string input_, output_;
  Words words_, printed_words_;
  std::map<std::string, std::string> locations_;  // By the element's name.
  const Recording* recording_ = nullptr;
  ObjectPtr<GstElement> pipeline_;
  std::function<bool(GstBuffer*, GstClockTime)> watcher_;
  std::atomic<std::int64_t> frames_ = 0;
  std::atomic<GstClockTime> done_ = 0;
  std::atomic<bool> has_enough_ = false;
};

// Says how a job that wrote a file ended, and gives the exit status. Throws if it wrote no frame.
int report_ending(const Job& job, Ending ending, const std::string& input,
                  const std::string& output);

}  // namespace atv::command

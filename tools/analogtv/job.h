// SPDX-License-Identifier: LGPL-2.1-or-later
// Builds a pipeline, or prints it, and runs it to its end.
#pragma once

#include <atomic>
#include <functional>
#include <optional>
#include <set>

#include "analogtv/arguments.h"
#include "analogtv/words.h"
#include "base/handles.h"

namespace atv::command {

class Recording;

// Throws a Failure that names its package, unless an element is installed.
void require_element(const std::string& factory);
Options job_options();

enum class Ending { kFinished, kStopped, kDiskFull, kError };

// From now on SIGINT, SIGTERM and SIGHUP stop a job in good order. A second has its usual effect.
void catch_signals();
// Whether one has come.
bool is_interrupted();

class Job {
 public:
  // For messages.
  Job(std::string input, std::string output)
      : input_(std::move(input)), output_(std::move(output)) {}
  ~Job();

  // Adds to the description. No word may come from a file's name.
  Job& operator<<(const std::string& words);
  // Gives the element that was added last, which has this name, a property of any text.
  Job& with_text(const std::string& element, const std::string& property, const std::string& text);
  // These two add an element that takes a file's name, where "-" is standard input or output.
  void read_from(const std::string& path);
  void write_to(const std::string& path, const std::string& factory = "filesink",
                const std::string& name = "");
  void take_from(const Recording& recording) { recording_ = &recording; }
  // Starts a branch with a queue, which the recording's pad of this name feeds.
  Job& from_pad(const std::string& name);

  // As a command for the shell, on standard output. Gives the exit status.
  int print() const;
  void build();

  // The rest follow build().
  ObjectPtr<GstElement> element(const char* name) const;
  // The job keeps it.
  GstPad* pad(const char* element_name, const char* name) const;
  // Progress is that of the buffers at this element's sink pad. The watcher sees each of them, on a
  // streaming thread, and returns whether the job should go on.
  void watch(const char* name,
             std::function<bool(GstBuffer*, GstClockTime running_time)> watcher = nullptr);
  // Has each element that write_to() added write somewhere else. Its files count from 1, and the
  // later ones are asked for on streaming threads.
  using Redirection = std::function<std::string(const std::string& path, int file)>;
  void redirect_output(const Redirection& new_path);
  // Sees each element message.
  std::function<void(const GstStructure*)> on_message;
  // Is called when a signal has come, before the streams are ended.
  std::function<void()> on_stop;
  // Is called once it has ended, before the elements stop.
  std::function<void()> on_end;
  Ending run(GstClockTime length);
  // The same for a job that has nothing to save. Throws a Failure.
  Ending run_or_throw(GstClockTime length);
  // After Ending::kDiskFull or kError.
  const std::string& failure() const { return failure_; }

  std::int64_t frames() const { return frames_; }
  GstClockTime done() const { return done_; }

 private:
  struct Text {
    std::string element, property, value;
  };

  GstPadProbeReturn see_buffer(GstPad* sink, GstBuffer* buffer);
  void warn_of(GstMessage* message);
  std::optional<Ending> ending_after(GstMessage* message);
  const std::string& file_of(GstMessage* message) const;
  std::string cause_of(GstMessage* message) const;
  void drain(GstBus* bus) const;
  Ending follow_bus(GstClockTime length);

  std::string input_, output_;
  Words words_, printed_words_;
  std::vector<Text> texts_;
  std::vector<std::string> writers_;  // Their names.
  std::set<std::string> warnings_;
  std::string failure_;
  const Recording* recording_ = nullptr;
  ObjectPtr<GstElement> pipeline_;
  std::function<bool(GstBuffer*, GstClockTime)> watcher_;
  std::atomic<std::int64_t> frames_ = 0;
  std::atomic<GstClockTime> done_ = 0;
  std::atomic<bool> has_enough_ = false;
};

}  // namespace atv::command

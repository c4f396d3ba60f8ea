// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/job.h"

#include <csignal>
#include <cstdio>
#include <utility>

#include "analogtv/failure.h"
#include "analogtv/progress.h"
#include "analogtv/recording.h"
#include "base/problems.h"
#include "base/timing.h"
#include "core/files/staged_files.h"

namespace atv::command {
namespace {

constexpr GstClockTime kPollTime = 100 * GST_MSECOND;
constexpr GstClockTime kLongestFrameWait = GST_SECOND;

std::atomic<bool> interrupted = false;

std::string package_of(const std::string& factory) {
  const auto is_in = [&](const char* list) {
    return std::ranges::count(words_of(list), factory) != 0;
  };
  if (factory.starts_with("av")) return "gstreamer1.0-libav";
  if (is_in("queue filesrc filesink fdsrc fdsink fakesink tee identity capsfilter"))
    return "libgstreamer1.0-0";
  if (is_in(
          "videoconvert videoscale audioconvert audioresample compositor decodebin rawaudioparse"))
    return "gstreamer1.0-plugins-base";
  if (is_in("appsrc appsink videotestsrc audiotestsrc")) return "gstreamer1.0-plugins-base";
  if (factory == "timeoverlay") return "gstreamer1.0-x";
  if (is_in("audiocheblimit matroskademux capssetter flacenc deinterlace videocrop pngenc "
            "autovideosink "
            "autoaudiosink"))
    return "gstreamer1.0-plugins-good";
  return "gstreamer1.0-analogtv";
}

void link_by_name(GstElement*, GstPad* pad, gpointer pipeline) {
  const ObjectPtr<GstElement> next(gst_bin_get_by_name(GST_BIN(pipeline), GST_PAD_NAME(pad)));
  if (next)
    gst_pad_link(pad, ObjectPtr<GstPad>(gst_element_get_static_pad(next.get(), "sink")).get());
}

bool is_from_a_sink(GstMessage* message) {
  return GST_IS_ELEMENT(message->src) &&
         GST_OBJECT_FLAG_IS_SET(message->src, GST_ELEMENT_FLAG_SINK);
}

}  // namespace

void catch_signals() {
  struct sigaction action {};
  action.sa_handler = [](int) { interrupted = true; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction before {};
    sigaction(signal, nullptr, &before);
    if (signal != SIGHUP || before.sa_handler != SIG_IGN) sigaction(signal, &action, nullptr);
  }
}

bool is_interrupted() { return interrupted; }

void require_element(const std::string& factory) {
  if (ObjectPtr<GstElementFactory>(gst_element_factory_find(factory.c_str()))) return;
  throw Failure("the GStreamer element " + factory + " is missing: on Debian, install " +
                package_of(factory));
}

Options job_options() {
  return {{"threads", "N", "Share the work among this many (one for each processor)"},
          {"print-pipeline", "", "Show the gst-launch-1.0 line instead of running it"}};
}

Job::~Job() {
  if (pipeline_) gst_element_set_state(pipeline_.get(), GST_STATE_NULL);
}

Job& Job::operator<<(const std::string& words) {
  words_ = words_ + words_of(words);
  printed_words_ = printed_words_ + words_of(words);
  return *this;
}

Job& Job::with_text(const std::string& element, const std::string& property,
                    const std::string& text) {
  texts_.push_back({element, property, text});
  printed_words_.push_back(quoted_property(property, text));
  return *this;
}

void Job::read_from(const std::string& path) {
  const std::string name = "file" + std::to_string(texts_.size());
  *this << (path == "-" ? "fdsrc" : "filesrc name=" + name);
  if (path != "-") with_text(name, "location", path);
}

void Job::write_to(const std::string& path, const std::string& factory, const std::string& name) {
  if (path == "-" && factory == "filesink") {
    *this << "! fdsink sync=false";
    return;
  }
  writers_.push_back(name.empty() ? "file" + std::to_string(texts_.size()) : name);
  (*this << "! " + factory + " name=" + writers_.back())
      .with_text(writers_.back(), "location", path);
}

Job& Job::from_pad(const std::string& name) {
  printed_words_ = printed_words_ + Words{"in." + name, "!"};
  return *this << "queue name=" + name;
}

int Job::print() const {
  const Words source = recording_ != nullptr ? recording_->words() : Words();
  std::puts(shell_line(words_of("gst-launch-1.0 -q -e") + source + printed_words_).c_str());
  return 0;
}

void Job::build() {
  std::vector<const gchar*> arguments;
  for (const std::string& word : words_) {
    if (word != "!" && word.find_first_of("=./") == std::string::npos) require_element(word);
    arguments.push_back(word.c_str());
  }
  arguments.push_back(nullptr);
  g_autoptr(GError) error = nullptr;
  GstElement* parsed =
      gst_parse_launchv_full(arguments.data(), nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error);
  if (parsed == nullptr)
    throw Failure(std::string("these options do not go together: ") + error->message);
  pipeline_.reset(GST_ELEMENT(gst_object_ref_sink(parsed)));

  for (const auto& [name, property, value] : texts_)
    g_object_set(element(name.c_str()).get(), property.c_str(), value.c_str(), nullptr);
  if (recording_ == nullptr) return;
  gst_bin_add(GST_BIN(parsed), recording_->element());
  g_signal_connect_object(recording_->element(), "pad-added", G_CALLBACK(link_by_name), parsed,
                          GConnectFlags{});
}

ObjectPtr<GstElement> Job::element(const char* name) const {
  return ObjectPtr<GstElement>(gst_bin_get_by_name(GST_BIN(pipeline_.get()), name));
}

GstPad* Job::pad(const char* element_name, const char* name) const {
  GstPad* pad = gst_element_get_static_pad(element(element_name).get(), name);
  gst_object_unref(pad);  // The element keeps it.
  return pad;
}

void Job::redirect_output(const Redirection& new_path) {
  using Namer = std::function<std::string(int file)>;
  const auto name_next = +[](GstElement*, guint file, gpointer namer) noexcept -> gchar* {
    try {
      return g_strdup((*static_cast<Namer*>(namer))(static_cast<int>(file)).c_str());
    } catch (const std::exception&) {
      return nullptr;  // The sink tries a name of its own, and reports what is wrong with that.
    }
  };
  for (const auto& [name, property, path] : texts_) {
    if (property != "location" || std::ranges::count(writers_, name) == 0) continue;
    const ObjectPtr<GstElement> sink = element(name.c_str());
    g_object_set(sink.get(), "location", new_path(path, 1).c_str(), nullptr);
    if (g_signal_lookup("next-location", G_OBJECT_TYPE(sink.get())) == 0) continue;
    g_signal_connect_data(
        sink.get(), "next-location", G_CALLBACK(name_next),
        new Namer(std::bind_front(new_path, path)),
        [](gpointer namer, GClosure*) { delete static_cast<Namer*>(namer); }, GConnectFlags{});
  }
}

GstPadProbeReturn Job::see_buffer(GstPad* sink, GstBuffer* buffer) {
  const EventPtr event(gst_pad_get_sticky_event(sink, GST_EVENT_SEGMENT, 0));
  if (!event || has_enough_) return GST_PAD_PROBE_OK;
  const GstSegment* segment = nullptr;
  gst_event_parse_segment(event.get(), &segment);
  const GstClockTime time =
      gst_segment_to_running_time(segment, GST_FORMAT_TIME, GST_BUFFER_PTS(buffer));
  if (!GST_CLOCK_TIME_IS_VALID(time)) return GST_PAD_PROBE_OK;
  ++frames_;
  done_ = time + (GST_BUFFER_DURATION_IS_VALID(buffer) ? GST_BUFFER_DURATION(buffer) : 0);
  if (watcher_ && !watcher_(buffer, time)) has_enough_ = true;
  return GST_PAD_PROBE_OK;
}

void Job::watch(const char* name, std::function<bool(GstBuffer*, GstClockTime)> watcher) {
  watcher_ = std::move(watcher);
  const auto see = [](GstPad* own, GstPadProbeInfo* info, gpointer job) noexcept {
    return static_cast<Job*>(job)->see_buffer(own, GST_PAD_PROBE_INFO_BUFFER(info));
  };
  gst_pad_add_probe(pad(name, "sink"), GST_PAD_PROBE_TYPE_BUFFER, see, this, nullptr);
}

const std::string& Job::file_of(GstMessage* message) const {
  if (!is_from_a_sink(message) || output_.empty()) return input_;
  for (const Text& text : texts_) {
    if (text.element == GST_MESSAGE_SRC_NAME(message) && text.property == "location")
      return text.value;
  }
  return output_;
}

// Stock elements put the system's reason, or the true cause, in the last line of the debug text.
std::string Job::cause_of(GstMessage* message) const {
  g_autoptr(GError) error = nullptr;
  gchar* debug = nullptr;
  (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR
       ? gst_message_parse_error
       : gst_message_parse_warning)(message, &error, &debug);
  const std::string details = take_string(debug);
  std::string text = in_options(problem_in(message));
  if (const auto line = details.rfind('\n'); line != std::string::npos && line + 1 < details.size())
    text += " (" + details.substr(line + 1) + ")";

  const std::string& file = file_of(message);
  const std::string name = file != "-"        ? file
                           : &file == &input_ ? "standard input"
                                              : "standard output";
  const bool names_it =
      text.find(name) != std::string::npos || text.find(unfinished_path(name)) != std::string::npos;
  return names_it ? text : name + ": " + text;
}

void Job::warn_of(GstMessage* message) {
  // The meter warns of colour that it cannot measure, which no command asks of it.
  if (g_str_has_prefix(GST_MESSAGE_SRC_NAME(message), "cvbsmeter")) return;
  const std::string cause = cause_of(message);
  if (warnings_.insert(cause).second) say("warning: " + cause);
}

// For an error or a warning. Empty if the job can go on.
std::optional<Ending> Job::ending_after(GstMessage* message) {
  g_autoptr(GError) error = nullptr;
  if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_WARNING) {
    gst_message_parse_warning(message, &error, nullptr);
    if (!g_error_matches(error, GST_PARSE_ERROR, GST_PARSE_ERROR_DELAYED_LINK)) {
      warn_of(message);
      return std::nullopt;
    }
    // A sink would wait for ever for the stream that was not linked.
    failure_ = input_ +
               ": no decoder for one of its streams is installed; on Debian, try "
               "gstreamer1.0-libav and gstreamer1.0-plugins-bad";
    return Ending::kError;
  }

  gst_message_parse_error(message, &error, nullptr);
  if (output_.empty() && is_from_a_sink(message) &&
      g_error_matches(error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_FOUND) && frames_ > 0) {
    return Ending::kFinished;  // The window was closed.
  }
  failure_ = cause_of(message);
  const bool is_full =
      g_error_matches(error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NO_SPACE_LEFT) ||
      failure_.find(g_strerror(EFBIG)) != std::string::npos ||
      failure_.find(g_strerror(EDQUOT)) != std::string::npos;
  return is_full ? Ending::kDiskFull : Ending::kError;
}

// After an error, the frames that are on their way are still good. The element that failed may
// never pass the end on, so this waits only while they keep coming.
void Job::drain(GstBus* bus) const {
  for (std::int64_t seen = 0; std::exchange(seen, frames_) != frames_ && !interrupted;) {
    if (MessagePtr(gst_bus_timed_pop_filtered(bus, kLongestFrameWait, GST_MESSAGE_EOS))) return;
  }
}

Ending Job::follow_bus(GstClockTime length) {
  const ObjectPtr<GstBus> bus(gst_element_get_bus(pipeline_.get()));
  Progress progress(length);
  bool is_stopping = false;
  for (;; progress.show(done_)) {
    if ((interrupted || has_enough_) && !std::exchange(is_stopping, true)) {
      if (on_stop) on_stop();
      // With nothing written yet, there is no file to finish.
      if (frames_ == 0) return Ending::kStopped;
      gst_element_send_event(pipeline_.get(), gst_event_new_eos());
    }
    const auto kinds =
        GST_MESSAGE_EOS | GST_MESSAGE_ERROR | GST_MESSAGE_WARNING | GST_MESSAGE_ELEMENT;
    const MessagePtr message(
        gst_bus_timed_pop_filtered(bus.get(), kPollTime, static_cast<GstMessageType>(kinds)));
    const GstMessageType type = message ? GST_MESSAGE_TYPE(message.get()) : GST_MESSAGE_UNKNOWN;
    if (type == GST_MESSAGE_EOS)
      return interrupted && is_stopping ? Ending::kStopped : Ending::kFinished;
    if (type == GST_MESSAGE_ELEMENT && on_message)
      on_message(gst_message_get_structure(message.get()));
    if (type != GST_MESSAGE_ERROR && type != GST_MESSAGE_WARNING) continue;
    progress.clear();
    const std::optional<Ending> ending = ending_after(message.get());
    if (ending && !is_from_a_sink(message.get())) drain(bus.get());
    if (ending) return *ending;
  }
}

Ending Job::run(GstClockTime length) {
  // A failure here comes with a message.
  gst_element_set_state(pipeline_.get(), GST_STATE_PLAYING);
  const Ending ending = follow_bus(length);
  if (on_end) on_end();
  gst_element_set_state(pipeline_.get(), GST_STATE_NULL);
  return ending;
}

Ending Job::run_or_throw(GstClockTime length) {
  catch_signals();
  const Ending ending = run(length);
  if (!failure_.empty()) throw Failure(failure_);
  return ending;
}

}  // namespace atv::command

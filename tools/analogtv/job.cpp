// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/job.h"

#include <csignal>
#include <set>
#include <utility>

#include "analogtv/failure.h"
#include "analogtv/outputs.h"
#include "analogtv/progress.h"
#include "analogtv/recording.h"
#include "base/timing.h"

namespace atv::command {
namespace {

constexpr GstClockTime kPollTime = 100 * GST_MSECOND;

std::atomic<bool> interrupted = false;

// The second signal has its usual effect.
void catch_signals() {
  struct sigaction action {};
  action.sa_handler = [](int) { interrupted = true; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction before {};
    sigaction(signal, nullptr, &before);
    if (signal != SIGHUP || before.sa_handler != SIG_IGN) sigaction(signal, &action, nullptr);
  }
  // A limit on a file's size is then an error like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
}

std::string package_of(const std::string& factory) {
  const auto is_in = [&](const char* list) {
    return std::ranges::count(words_of(list), factory) != 0;
  };
  if (factory.starts_with("av")) return "gstreamer1.0-libav";
  if (factory == "x264enc") return "gstreamer1.0-plugins-ugly";
  if (is_in("queue filesrc filesink fdsrc fdsink fakesink tee identity capsfilter"))
    return "libgstreamer1.0-0";
  if (is_in("videoconvert videorate videoscale audioconvert audioresample compositor decodebin "
            "rawaudioparse appsrc opusenc")) {
    return "gstreamer1.0-plugins-base";
  }
  if (is_in("matroskamux matroskademux webmmux qtmux mp4mux flacenc deinterlace videocrop pngenc "
            "vp8enc autovideosink autoaudiosink")) {
    return "gstreamer1.0-plugins-good";
  }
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

void require_element(const std::string& factory) {
  if (ObjectPtr<GstElementFactory>(gst_element_factory_find(factory.c_str()))) return;
  throw Failure("the GStreamer element " + factory + " is missing: on Debian, install " +
                package_of(factory));
}

Options job_options() {
  return {{"print-pipeline", "", "Show the gst-launch-1.0 line instead of running it"}};
}

Job::~Job() {
  if (pipeline_) gst_element_set_state(pipeline_.get(), GST_STATE_NULL);
}

Job& Job::operator<<(const std::string& words) {
  words_ = words_ + words_of(words);
  printed_words_ = printed_words_ + words_of(words);
  return *this;
}

void Job::add_file_element(const std::string& factory, const std::string& path) {
  const std::string name = "file" + std::to_string(locations_.size());
  locations_[name] = path;
  words_ = words_ + Words{factory, "name=" + name};
  printed_words_ = printed_words_ + Words{factory, quoted_property("location", path)};
}

void Job::read_from(const std::string& path) {
  if (path != "-") return add_file_element("filesrc", path);
  *this << "fdsrc";
}

void Job::write_to(const std::string& path, const std::string& factory) {
  *this << "!";
  if (path != "-") return add_file_element(factory, path);
  *this << "fdsink sync=false";
}

std::string Job::printed() const {
  Words words = words_of("gst-launch-1.0 -q -e");
  if (recording_ != nullptr) words = words + recording_->words();
  for (auto word = printed_words_.begin(); word != printed_words_.end(); ++word) {
    const std::string next = word + 1 != printed_words_.end() ? word[1] : "";
    if (recording_ != nullptr && (next == "name=video" || next == "name=audio"))
      words = words + Words{"in." + next.substr(5), "!"};
    words.push_back(*word);
  }
  return shell_line(words) + "\n";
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

  for (const auto& [name, path] : locations_)
    g_object_set(element(name.c_str()).get(), "location", path.c_str(), nullptr);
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

// Stock elements put the system's reason, or the true cause, in the last line of the debug text.
std::string Job::cause_of(GstMessage* message) const {
  g_autoptr(GError) error = nullptr;
  gchar* debug = nullptr;
  (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR
       ? gst_message_parse_error
       : gst_message_parse_warning)(message, &error, &debug);
  const std::string details = take_string(debug);
  std::string text = in_options(error->message);
  if (const auto line = details.rfind('\n'); line != std::string::npos && line + 1 < details.size())
    text += " (" + details.substr(line + 1) + ")";

  const std::string& file = is_from_a_sink(message) && !output_.empty() ? output_ : input_;
  const std::string name = file != "-"        ? file
                           : &file == &input_ ? "standard input"
                                              : "standard output";
  return text.find(name) != std::string::npos ? text : name + ": " + text;
}

Ending Job::follow_bus(GstClockTime length) {
  const ObjectPtr<GstBus> bus(gst_element_get_bus(pipeline_.get()));
  Progress progress(length);
  std::set<std::string> warnings;
  bool is_stopping = false;
  for (;; progress.show(done_)) {
    if ((interrupted || has_enough_) && !std::exchange(is_stopping, true)) {
      // With nothing written yet, there is no file to finish.
      if (frames_ == 0) return Ending::kStopped;
      gst_element_send_event(pipeline_.get(), gst_event_new_eos());
    }
    const auto kinds =
        GST_MESSAGE_EOS | GST_MESSAGE_ERROR | GST_MESSAGE_WARNING | GST_MESSAGE_ELEMENT;
    const MessagePtr message(
        gst_bus_timed_pop_filtered(bus.get(), kPollTime, static_cast<GstMessageType>(kinds)));
    const GstMessageType type = message ? GST_MESSAGE_TYPE(message.get()) : GST_MESSAGE_UNKNOWN;
    if (type == GST_MESSAGE_EOS) return interrupted ? Ending::kStopped : Ending::kFinished;
    if (type == GST_MESSAGE_ELEMENT && on_message)
      on_message(gst_message_get_structure(message.get()));
    if (type != GST_MESSAGE_ERROR && type != GST_MESSAGE_WARNING) continue;

    const std::string cause = cause_of(message.get());
    if (type == GST_MESSAGE_WARNING) {
      // The meter warns of colour that it cannot measure, which no command asks of it.
      if (g_str_has_prefix(GST_MESSAGE_SRC_NAME(message.get()), "cvbsmeter")) continue;
      // tbcsink takes the sound file that is being written beside it for an old one.
      if (cause.find(pcm_beside(output_) + " exists") != std::string::npos ||
          !warnings.insert(cause).second)
        continue;
      progress.clear();
      say("warning: " + cause);
      continue;
    }
    g_autoptr(GError) error = nullptr;
    gst_message_parse_error(message.get(), &error, nullptr);
    if (output_.empty() && is_from_a_sink(message.get()) &&
        g_error_matches(error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_FOUND) && frames_ > 0) {
      return Ending::kFinished;  // The window was closed.
    }
    const bool is_full =
        g_error_matches(error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NO_SPACE_LEFT) ||
        cause.find(g_strerror(EFBIG)) != std::string::npos ||
        cause.find(g_strerror(EDQUOT)) != std::string::npos;
    if (!is_full || frames_ == 0) throw Failure(cause);
    return Ending::kDiskFull;
  }
}

Ending Job::run(GstClockTime length) {
  catch_signals();
  const struct Stopper {
    GstElement* pipeline;
    ~Stopper() { gst_element_set_state(pipeline, GST_STATE_NULL); }
  } stopper{pipeline_.get()};
  // A failure here comes with a message.
  gst_element_set_state(pipeline_.get(), GST_STATE_PLAYING);
  const Ending ending = follow_bus(length);
  if (on_end) on_end();
  return ending;
}

int report_ending(const Job& job, Ending ending, const std::string& input,
                  const std::string& output) {
  if (job.frames() == 0)
    throw Failure(ending == Ending::kStopped ? "stopped before the first frame"
                                             : input + ": it gave no picture");
  const std::string name = output == "-" ? "standard output" : output;
  if (ending == Ending::kDiskFull) {
    say("the disk is full. " + name + " plays, and holds less than the first " +
        clock_text(job.done() + GST_SECOND));
    return kFailed;
  }
  if (ending == Ending::kStopped) {
    say("stopped. " + name + " plays, and holds the first " + clock_text(job.done()));
    return kInterrupted;
  }
  if (is_on_a_terminal())
    say(name + ": " + std::to_string(job.frames()) + (job.frames() == 1 ? " frame" : " frames"));
  return 0;
}

}  // namespace atv::command

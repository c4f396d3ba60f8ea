// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/trial.h"

#include <malloc.h>

#include "base/problems.h"

namespace atv::recording {

Trial::Trial(const Settings& settings)
    : pipeline_(GST_ELEMENT(gst_object_ref_sink(gst_pipeline_new("trial")))),
      chain_(GST_BIN(pipeline_.get()), settings) {}

Trial::~Trial() {
  gst_element_set_state(pipeline_.get(), GST_STATE_NULL);
#ifdef __GLIBC__
  // Each of a trial's threads had a heap of its own, which would stay as large for the whole job.
  malloc_trim(0);
#endif
}

void Trial::run(const Watcher& watch) {
  watch_ = &watch;
  const auto see = [](GstPad* pad, GstPadProbeInfo* info, gpointer data) noexcept {
    auto& trial = *static_cast<Trial*>(data);
    if (trial.has_enough_) return GST_PAD_PROBE_OK;
    gint64 duration = -1;
    if (gst_pad_query_duration(pad, GST_FORMAT_TIME, &duration)) trial.duration_ = duration;
    if ((*trial.watch_)(GST_PAD_PROBE_INFO_BUFFER(info),
                        CapsPtr(gst_pad_get_current_caps(pad)).get()))
      return GST_PAD_PROBE_OK;
    trial.has_enough_ = true;
    gst_element_post_message(
        trial.pipeline_.get(),
        gst_message_new_application(nullptr, gst_structure_new_empty("enough")));
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(chain_.last_pad(), GST_PAD_PROBE_TYPE_BUFFER, see, this, nullptr);
  chain_.append("fakesink", {{"async", "false"}});

  const bool started =
      gst_element_set_state(pipeline_.get(), GST_STATE_PLAYING) != GST_STATE_CHANGE_FAILURE;
  const ObjectPtr<GstBus> bus(gst_element_get_bus(pipeline_.get()));
  const auto endings =
      static_cast<GstMessageType>(GST_MESSAGE_EOS | GST_MESSAGE_ERROR | GST_MESSAGE_APPLICATION);
  const MessagePtr ending(
      gst_bus_timed_pop_filtered(bus.get(), started ? GST_CLOCK_TIME_NONE : 0, endings));
  if (ending && GST_MESSAGE_TYPE(ending.get()) == GST_MESSAGE_ERROR) {
    g_autoptr(GError) cause = nullptr;
    gst_message_parse_error(ending.get(), &cause, nullptr);
    error_.emplace(cause->domain, cause->code, problem_in(ending.get()));
  }
  add_stats_of(GST_BIN(pipeline_.get()), stats_.get());
  gst_element_set_state(pipeline_.get(), GST_STATE_NULL);
}

// A source that fails leaves a change of state unfinished.
bool Trial::reaches(GstMessageType ending) {
  const ObjectPtr<GstBus> bus(gst_element_get_bus(pipeline_.get()));
  const MessagePtr message(gst_bus_timed_pop_filtered(
      bus.get(), GST_CLOCK_TIME_NONE, static_cast<GstMessageType>(ending | GST_MESSAGE_ERROR)));
  return GST_MESSAGE_TYPE(message.get()) == ending;
}

bool Trial::preroll() {
  paused_sink_ = chain_.append("fakesink");
  return gst_element_set_state(pipeline_.get(), GST_STATE_PAUSED) != GST_STATE_CHANGE_FAILURE &&
         reaches(GST_MESSAGE_ASYNC_DONE);
}

SamplePtr Trial::sample_at(GstClockTime time) {
  if (paused_sink_ == nullptr) has_enough_ = !preroll();
  has_enough_ = has_enough_ ||
                !gst_element_seek_simple(pipeline_.get(), GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                                         static_cast<gint64>(time)) ||
                !reaches(GST_MESSAGE_ASYNC_DONE);
  GstSample* sample = nullptr;
  if (!has_enough_) g_object_get(paused_sink_, "last-sample", &sample, nullptr);
  return SamplePtr(sample);
}

// Between calls the streaming thread waits in the sink or has ended, and so leaves `watch_` alone.
bool Trial::play(GstClockTime from, GstClockTime to, const Watcher& watch) {
  if (paused_sink_ == nullptr) {
    GstPad* last = chain_.last_pad();
    has_enough_ = !preroll();
    const auto see = [](GstPad* pad, GstPadProbeInfo* info, gpointer trial) noexcept {
      const CapsPtr caps(gst_pad_get_current_caps(pad));
      (*static_cast<Trial*>(trial)->watch_)(GST_PAD_PROBE_INFO_BUFFER(info), caps.get());
      return GST_PAD_PROBE_OK;
    };
    if (!has_enough_) gst_pad_add_probe(last, GST_PAD_PROBE_TYPE_BUFFER, see, this, nullptr);
  }
  watch_ = &watch;
  const auto flags = static_cast<GstSeekFlags>(GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE);
  has_enough_ =
      has_enough_ ||
      !gst_element_seek(pipeline_.get(), 1, GST_FORMAT_TIME, flags, GST_SEEK_TYPE_SET,
                        static_cast<gint64>(from), GST_SEEK_TYPE_SET, static_cast<gint64>(to)) ||
      gst_element_set_state(pipeline_.get(), GST_STATE_PLAYING) == GST_STATE_CHANGE_FAILURE ||
      !reaches(GST_MESSAGE_EOS);
  add_stats_of(GST_BIN(pipeline_.get()), stats_.get());
  if (has_enough_) gst_element_set_state(pipeline_.get(), GST_STATE_NULL);
  return !has_enough_;
}

const GstStructure* Trial::stats_of(const char* factory) const {
  const GValue* value = gst_structure_get_value(stats_.get(), factory);
  return value != nullptr ? gst_value_get_structure(value) : nullptr;
}

}  // namespace atv::recording

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/taps.h"

#include <functional>

#include "analogtv/job.h"
#include "analogtv/probe.h"
#include "base/pool.h"

namespace atv::command {
namespace {

constexpr const char* kNoiseMeta = "AnalogTvNoiseMeta";

using PadWatcher = std::function<void(GstPad*, GstPadProbeInfo&)>;

// For each element from one of these factories that the recording comes to hold.
void watch_inside(const Recording& recording, const std::string& factories, const char* pad_name,
                  GstPadProbeType kinds, PadWatcher watcher) {
  struct Wish {
    Words factories;
    const char* pad_name;
    GstPadProbeType kinds;
    PadWatcher watcher;
  };
  constexpr auto kAdded = +[](GstBin*, GstElement* child, gpointer data) noexcept {
    auto& wish = *static_cast<Wish*>(data);
    if (std::ranges::count(wish.factories, GST_OBJECT_NAME(gst_element_get_factory(child))) == 0)
      return;
    add_probe(ObjectPtr<GstPad>(gst_element_get_static_pad(child, wish.pad_name)).get(), wish.kinds,
              [watcher = wish.watcher](GstPad* pad, GstPadProbeInfo* info) {
                watcher(pad, *info);
                return GST_PAD_PROBE_OK;
              });
  };
  g_signal_connect_data(
      recording.element(), "element-added", G_CALLBACK(kAdded),
      new Wish{words_of(factories), pad_name, kinds, std::move(watcher)},
      [](gpointer wish, GClosure*) { delete static_cast<Wish*>(wish); }, GConnectFlags{});
}

}  // namespace

std::optional<SampleStream> samples_at(GstPad* pad) {
  const CapsPtr caps(gst_pad_get_current_caps(pad));
  GstAudioInfo info;
  if (!caps || !gst_structure_has_name(gst_caps_get_structure(caps.get(), 0), "audio/x-raw") ||
      !gst_audio_info_from_caps(&info, caps.get()))
    return std::nullopt;
  return sample_stream_of(caps.get(), 0, info.channels);
}

SampleTap::SampleTap(const Recording& recording) : is_complex_(recording.findings().kind == "iq") {
  watch_inside(recording, is_complex_ ? "tvdemod" : "cvbslock discdec tapedec", "sink",
               GST_PAD_PROBE_TYPE_BUFFER,
               [this](GstPad* pad, GstPadProbeInfo& info) { see(pad, GST_BUFFER(info.data)); });
}

void SampleTap::see(GstPad* pad, GstBuffer* samples) {
  const std::scoped_lock lock(mutex_);
  if (const auto stream = meter_ ? std::nullopt : samples_at(pad))
    meter_.emplace(stream->format, stream->channels, is_complex_);
  if (meter_) meter_->add(MappedBytes(samples, GST_MAP_READ).get());
}

NoiseTap::NoiseTap(const Recording& recording) {
  require_element("cvbsmeter");
  if (std::array<const gchar*, 1> no_tags{}; gst_meta_get_info(kNoiseMeta) == nullptr)
    gst_meta_register_custom(kNoiseMeta, no_tags.data(), nullptr, nullptr, nullptr);
  pipeline_.reset(GST_ELEMENT(gst_object_ref_sink(gst_parse_launch(
      "cvbsmeter interval=1 ! fakesink async=false enable-last-sample=false", nullptr))));
  input_.reset(gst_bin_find_unlinked_pad(GST_BIN(pipeline_.get()), GST_PAD_SINK));
  bus_.reset(gst_element_get_bus(pipeline_.get()));
  gst_element_set_state(pipeline_.get(), GST_STATE_PLAYING);
  watch_inside(recording, "vbidec", "src", GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM,
               [this](GstPad*, GstPadProbeInfo& info) { see(info); });
}

void NoiseTap::see(GstPadProbeInfo& passing) {
  if (GST_IS_EVENT(passing.data)) {
    const GstEventType type = GST_EVENT_TYPE(passing.data);
    if (type == GST_EVENT_STREAM_START || type == GST_EVENT_CAPS || type == GST_EVENT_SEGMENT)
      gst_pad_send_event(input_.get(), gst_event_ref(GST_EVENT(passing.data)));
  }
  if (!GST_IS_BUFFER(passing.data)) return;
  gst_pad_chain(input_.get(), gst_buffer_ref(GST_BUFFER(passing.data)));
  while (const MessagePtr message{gst_bus_pop_filtered(bus_.get(), GST_MESSAGE_ELEMENT)}) {
    double snr_db = 0;
    if (!gst_structure_get_double(gst_message_get_structure(message.get()), "snr-5mhz", &snr_db))
      continue;
    passing.data = gst_buffer_make_writable(GST_BUFFER(passing.data));
    GstCustomMeta* meta = gst_buffer_add_custom_meta(GST_BUFFER(passing.data), kNoiseMeta);
    gst_structure_set(gst_custom_meta_get_structure(meta), "snr", G_TYPE_DOUBLE, snr_db, nullptr);
  }
}

std::optional<double> NoiseTap::snr_db_before(GstBuffer* frame) {
  GstCustomMeta* meta = gst_buffer_get_custom_meta(frame, kNoiseMeta);
  if (meta == nullptr) return std::nullopt;
  return g_value_get_double(gst_structure_get_value(gst_custom_meta_get_structure(meta), "snr"));
}

}  // namespace atv::command

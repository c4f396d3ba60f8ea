// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/taps.h"

#include <functional>

#include "analogtv/probe.h"
#include "base/caps.h"
#include "base/frame.h"
#include "base/pool.h"
#include "core/dsp/kernels.h"
#include "core/standards/yc.h"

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
    if (std::ranges::count(wish.factories, factory_name_of(child)) == 0) return;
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
  if (std::array<const gchar*, 1> no_tags{}; gst_meta_get_info(kNoiseMeta) == nullptr)
    gst_meta_register_custom(kNoiseMeta, no_tags.data(), nullptr, nullptr, nullptr);
  // Its subcarrier never stops, and would pass for noise.
  if (recording.findings().colour.find("SECAM") != std::string::npos) return;
  watch_inside(recording, "vbidec", "src", GST_PAD_PROBE_TYPE_BUFFER,
               [this](GstPad* pad, GstPadProbeInfo& passing) {
                 const auto snr_db = measure(CapsPtr(gst_pad_get_current_caps(pad)).get(),
                                             GST_BUFFER(passing.data));
                 if (!snr_db) return;
                 passing.data = gst_buffer_make_writable(GST_BUFFER(passing.data));
                 GstCustomMeta* meta =
                     gst_buffer_add_custom_meta(GST_BUFFER(passing.data), kNoiseMeta);
                 gst_structure_set(gst_custom_meta_get_structure(meta), "snr", G_TYPE_DOUBLE,
                                   *snr_db, nullptr);
               });
}

// vbidec has read the same raster, so nothing here can throw.
std::optional<double> NoiseTap::measure(const GstCaps* caps, GstBuffer* buffer) {
  if (caps == nullptr || stands_for_gap(buffer)) return std::nullopt;
  const RasterFormat format = raster_format_of(caps);
  if (!meters_ || meters_->format != format)
    meters_.emplace(Meters{format, PorchMeter(format), NoiseMeter(format)});
  const Frame frame(BufferPtr(gst_buffer_ref(buffer)), video_info_of(caps), GST_MAP_READ);
  const ConstRasterView raster = frame.raster();
  for (int number = 1; number <= format.lines(); ++number) {
    if (!is_spare_line(format, number)) continue;
    line_.assign(raster.line(number).begin(), raster.line(number).end());
    for (int x = 0; is_yc(raster) && x < raster.width; ++x)
      line_[x] = static_cast<std::uint16_t>(
          std::clamp(line_[x] + chrominance_of(raster).line(number)[x] - kYcZero, 0, UINT16_MAX));
    meters_->noise.add_line(line_,
                            mean_level(picture_part(format, line_)) - meters_->porch.level(line_));
  }
  NoiseMeter::Powers powers;
  meters_->noise.end_frame(powers);
  if (powers.lines == 0) return std::nullopt;
  return snr_db_of(format, powers.below_5_mhz / powers.lines);
}

std::optional<double> NoiseTap::snr_db_of_frame(GstBuffer* frame) {
  GstCustomMeta* meta = gst_buffer_get_custom_meta(frame, kNoiseMeta);
  if (meta == nullptr) return std::nullopt;
  return g_value_get_double(gst_structure_get_value(gst_custom_meta_get_structure(meta), "snr"));
}

}  // namespace atv::command

// SPDX-License-Identifier: LGPL-2.1-or-later
// sdrsrc: I/Q from a software-defined radio.
//
//   gst-launch-1.0 sdrsrc device=driver=hackrf frequency=474e6 ! audio/x-raw,rate=16000000 ! queue
//   !
//       tvdemod ! cvbslock ! paldec ! videoconvert ! videoscale ! autovideosink
#include <gst/audio/audio.h>
#include <gst/base/gstpushsrc.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/caps.h"
#include "base/pool.h"
#include "base/sample_stream.h"
#include "soapy/radio_element.h"

namespace atv {
namespace {

struct StreamFormat {
  std::string_view soapy_name, gst_name;
};

constexpr std::array<StreamFormat, 4> kFormats{
    {{"CS16", "S16LE"}, {"CS8", "S8"}, {"CU8", "U8"}, {"CF32", "F32LE"}}};
// Holds a whole 8 MHz channel, with the tuner's own spike and skirts to spare.
constexpr int kUsualRateHz = 16'000'000;
constexpr int kBuffersPerSecond = 100;
constexpr GstClockTime kBufferDuration = GST_SECOND / kBuffersPerSecond;

class SdrSrc : public RadioElement {
 public:
  static constexpr const char* kName = "sdrsrc";
  static constexpr const char* kTypeName = "GstSdrSrc";
  static GType parent_type() { return GST_TYPE_PUSH_SRC; }

  explicit SdrSrc(GstElement* element) : RadioElement(element, Radio::Direction::kReceive) {
    gst_base_src_set_live(source(), TRUE);
    gst_base_src_set_format(source(), GST_FORMAT_TIME);
  }

  static void describe(ElementClass<SdrSrc>& element) {
    element.metadata("Software-defined radio receiver", "Source/Hardware",
                     "Receives I/Q samples from a SoapySDR device");
    element.pad("src", GST_PAD_SRC, iq_caps("{S16LE,S8,U8,F32LE}", kLeastRateInHertz));
    describe_radio(element, "Counts of samples and overflows");
    override_functions(*element.as<GstPushSrcClass>());
  }

  StructurePtr stats() const { return stats_named(kName); }

  GstStateChangeReturn change_state(GstStateChange transition) override {
    if (transition == GST_STATE_CHANGE_PLAYING_TO_PAUSED) was_paused_ = true;
    return Element::change_state(transition);
  }

 private:
  static SdrSrc& self(gpointer element) { return of<SdrSrc>(element); }
  GstBaseSrc* source() const { return GST_BASE_SRC(gst()); }

  static void override_functions(GstPushSrcClass& push_source) {
    push_source.create = [](GstPushSrc* src, GstBuffer** samples) noexcept {
      return self(src).guard_radio(GST_RESOURCE_ERROR_READ,
                                   [&] { *samples = self(src).receive().release(); });
    };
    GstBaseSrcClass& source = push_source.parent_class;
    source.start = [](GstBaseSrc* src) noexcept -> gboolean {
      return self(src).guard_radio(GST_RESOURCE_ERROR_OPEN_READ, [&] { self(src).open_radio(); }) ==
             GST_FLOW_OK;
    };
    source.stop = [](GstBaseSrc* src) noexcept -> gboolean {
      self(src).close_radio();
      self(src).stream_.reset();
      return TRUE;
    };
    source.get_caps = [](GstBaseSrc* src, GstCaps* filter) noexcept {
      return self(src).device_caps(src->srcpad, filter).release();
    };
    source.negotiate = [](GstBaseSrc* src) noexcept -> gboolean {
      return self(src).guard_radio(GST_RESOURCE_ERROR_SETTINGS, [&] { self(src).negotiate(); }) ==
             GST_FLOW_OK;
    };
    source.query = [](GstBaseSrc* src, GstQuery* query) noexcept -> gboolean {
      if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY) {
        return self(src).parent_class<GstBaseSrcClass>()->query(src, query);
      }
      gst_query_set_latency(query, TRUE, 2 * kBufferDuration, GST_CLOCK_TIME_NONE);
      return TRUE;
    };
    source.unlock = [](GstBaseSrc* src) noexcept { return self(src).set_flushing(true); };
    source.unlock_stop = [](GstBaseSrc* src) noexcept { return self(src).set_flushing(false); };
  }

  CapsPtr caps_for(const Radio& radio) const override {
    CapsPtr caps(gst_caps_new_empty());
    for (const std::string& name : radio.formats()) {
      const auto* format = std::ranges::find(kFormats, name, &StreamFormat::soapy_name);
      if (format == kFormats.end()) continue;
      caps = join_caps(std::move(caps), at_rates_of(radio, std::string(format->gst_name), 1));
    }
    return caps;
  }

  // In the first format that both sides take, the rate nearest to the usual one.
  static CapsPtr fixate(const GstCaps* choices) {
    const char* format = gst_structure_get_string(gst_caps_get_structure(choices, 0), "format");
    CapsPtr best;
    int least_distance = G_MAXINT;
    for (guint index = 0; index < gst_caps_get_size(choices); ++index) {
      CapsPtr choice(gst_caps_copy_nth(choices, index));
      GstStructure* fields = gst_caps_get_structure(choice.get(), 0);
      gst_structure_fixate_field_nearest_int(fields, "rate", kUsualRateHz);
      int rate = 0;
      gst_structure_get_int(fields, "rate", &rate);
      if (g_strcmp0(gst_structure_get_string(fields, "format"), format) == 0 &&
          std::abs(rate - kUsualRateHz) < least_distance) {
        least_distance = std::abs(rate - kUsualRateHz);
        best = std::move(choice);
      }
    }
    return CapsPtr(gst_caps_fixate(best.release()));
  }

  void negotiate() {
    GstPad* pad = source()->srcpad;
    const CapsPtr ours = device_caps(pad, nullptr);
    const CapsPtr theirs(gst_pad_peer_query_caps(pad, nullptr));
    const CapsPtr common = intersect_caps(ours.get(), theirs.get());
    if (gst_caps_is_empty(common.get())) {
      if (GST_PAD_IS_FLUSHING(pad)) throw FlowStop{GST_FLOW_FLUSHING};
      throw ElementError(
          GST_STREAM_ERROR_FORMAT,
          "downstream takes no format and rate of the device's: " + caps_text(ours.get()));
    }
    // A stream that is under way goes on if it can.
    const CapsPtr current(gst_pad_get_current_caps(pad));
    if (stream_ && current && gst_caps_can_intersect(current.get(), common.get())) return;

    const CapsPtr caps = fixate(common.get());
    GstAudioInfo info;
    gst_audio_info_from_caps(&info, caps.get());
    const auto* format = std::ranges::find(kFormats, info.finfo->name, &StreamFormat::gst_name);
    const double rate_hz = radio().open_stream(std::string(format->soapy_name), info.rate);
    ATV_INFO("receiving %" GST_PTR_FORMAT " at %.1f samples a second", caps.get(), rate_hz);

    const std::size_t count = info.rate / kBuffersPerSecond;
    stream_ = Stream{rate_hz, count, static_cast<std::size_t>(info.bpf),
                     Pool::of_bytes(count * info.bpf)};
    if (!gst_base_src_set_caps(source(), caps.get())) throw FlowStop{GST_FLOW_NOT_NEGOTIATED};
  }

  GstClockTime time_of_sample(gint64 sample) const {
    return std::llround(static_cast<double>(sample) * GST_SECOND / stream_->rate_hz);
  }

  // Finds the place of the samples that have just come after a break: exactly, if the device keeps
  // time across it, and otherwise by the pipeline's clock.
  void resume(const Radio::Transfer& transfer) {
    Stream& stream = *stream_;
    const double samples_per_ns = stream.rate_hz / GST_SECOND;
    gint64 sample = 0;
    if (transfer.time_ns && stream.device_origin_ns) {
      sample = std::llround(static_cast<double>(*transfer.time_ns - *stream.device_origin_ns) *
                            samples_per_ns);
    } else if (const GstClockTime now = gst_element_get_current_running_time(gst());
               GST_CLOCK_TIME_IS_VALID(now)) {
      sample = std::llround(static_cast<double>(now) * samples_per_ns) -
               static_cast<gint64>(transfer.samples);
    }
    stream.next_sample = std::max(stream.next_sample, sample);
    if (transfer.time_ns) {
      stream.device_origin_ns =
          *transfer.time_ns - static_cast<gint64>(time_of_sample(stream.next_sample));
    }
    stream.broken = false;
    ATV_DEBUG("resuming at sample %" G_GINT64_FORMAT, stream.next_sample);
  }

  // Fills as much as comes without a break, and gives the number of samples.
  std::size_t fill(GstBuffer* buffer) {
    Stream& stream = *stream_;
    const MappedBytes bytes(buffer, GST_MAP_WRITE);
    std::size_t filled = 0;
    while (filled < stream.buffer_samples && !(stream.broken && filled > 0)) {
      if (is_flushing()) {
        stream.broken = true;
        throw FlowStop{GST_FLOW_FLUSHING};
      }
      const Radio::Transfer transfer =
          radio().read(&bytes.get()[filled * stream.sample_bytes], stream.buffer_samples - filled);
      account_for(transfer);
      stream.broken |= transfer.lost_samples;
      if (stream.broken && transfer.samples > 0) {
        resume(transfer);
        GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
      }
      filled += transfer.samples;
    }
    return filled;
  }

  BufferPtr receive() {
    if (!stream_) throw FlowStop{GST_FLOW_NOT_NEGOTIATED};
    Stream& stream = *stream_;
    if (was_paused_.exchange(false)) {
      // What the device has held since then is stale, and its clock ran on while ours stood.
      radio().stop();
      stream.broken = true;
      stream.device_origin_ns.reset();
    }
    follow_settings();

    BufferPtr buffer = stream.pool.acquire();
    const std::size_t count = fill(buffer.get());
    gst_buffer_set_size(buffer.get(), static_cast<gssize>(count * stream.sample_bytes));
    const gint64 first =
        std::exchange(stream.next_sample, stream.next_sample + static_cast<gint64>(count));
    GST_BUFFER_OFFSET(buffer.get()) = first;
    GST_BUFFER_OFFSET_END(buffer.get()) = stream.next_sample;
    GST_BUFFER_PTS(buffer.get()) = time_of_sample(first);
    GST_BUFFER_DURATION(buffer.get()) = time_of_sample(stream.next_sample) - time_of_sample(first);
    return buffer;
  }

  struct Stream {
    double rate_hz;  // The device's true one.
    std::size_t buffer_samples, sample_bytes;
    Pool pool;
    gint64 next_sample = 0;  // Sample 0 is at running time 0.
    bool broken = true;
    std::optional<gint64> device_origin_ns;  // Of sample 0.
  };

  std::atomic<bool> was_paused_ = false;
  std::optional<Stream> stream_;  // Streaming thread only, or while it is stopped.
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(sdrsrc, atv::SdrSrc)

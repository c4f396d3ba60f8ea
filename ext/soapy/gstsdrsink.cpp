// SPDX-License-Identifier: LGPL-2.1-or-later
// sdrsink: I/Q to a software-defined radio. Transmit only into a cable, or with a licence.
//
//   gst-launch-1.0 videotestsrc ! palenc ! tvmod ! audio/x-raw,rate=16000000 ! queue !
//       sdrsink device=driver=hackrf frequency=474e6
#include <gst/audio/audio.h>
#include <gst/base/gstbasesink.h>

#include "base/caps.h"
#include "base/pool.h"
#include "base/sample_stream.h"
#include "soapy/radio_element.h"

namespace atv {
namespace {

constexpr const char* kSentFormats = "{F32LE,S16LE,S8,U8}";
constexpr int kKilohertz = 1000;
constexpr std::size_t kSamplesPerWrite = 16384;

class SdrSink : public RadioElement {
 public:
  static constexpr const char* kName = "sdrsink";
  static constexpr const char* kTypeName = "GstSdrSink";
  static GType parent_type() { return GST_TYPE_BASE_SINK; }

  explicit SdrSink(GstElement* element) : RadioElement(element, Radio::Direction::kTransmit) {
    // The device sets the pace. Waiting for the clock as well would let its buffers run dry.
    gst_base_sink_set_sync(sink(), FALSE);
  }

  static void describe(ElementClass<SdrSink>& element) {
    element.metadata("Software-defined radio transmitter", "Sink/Hardware",
                     "Sends I/Q samples to a SoapySDR device");
    element.pad("sink", GST_PAD_SINK, iq_caps(kSentFormats, kLeastRateInHertz / kKilohertz));
    describe_radio(element, "Counts of samples and underflows");
    override_functions(*element.as<GstBaseSinkClass>());
  }

  StructurePtr stats() const { return stats_named(kName); }

  // GstBaseSink's start() comes before READY, in which the properties may still change.
  GstStateChangeReturn change_state(GstStateChange transition) override {
    if (transition == GST_STATE_CHANGE_READY_TO_PAUSED &&
        guard_radio(GST_RESOURCE_ERROR_OPEN_WRITE, [this] { open(); }) != GST_FLOW_OK) {
      return GST_STATE_CHANGE_FAILURE;
    }
    const GstStateChangeReturn result = Element::change_state(transition);
    if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
      close_radio();
      rate_hz_ = 0;
    }
    return result;
  }

 private:
  static SdrSink& self(gpointer element) { return of<SdrSink>(element); }
  GstBaseSink* sink() const { return GST_BASE_SINK(gst()); }

  static void override_functions(GstBaseSinkClass& sink) {
    sink.get_caps = [](GstBaseSink* base, GstCaps* filter) noexcept {
      return self(base).device_caps(base->sinkpad, filter).release();
    };
    sink.set_caps = [](GstBaseSink* base, GstCaps* caps) noexcept -> gboolean {
      return self(base).guard_radio(GST_RESOURCE_ERROR_SETTINGS,
                                    [&] { self(base).set_caps(caps); }) == GST_FLOW_OK;
    };
    sink.render = [](GstBaseSink* base, GstBuffer* buffer) noexcept {
      return self(base).guard_radio(GST_RESOURCE_ERROR_WRITE, [&] { self(base).transmit(buffer); });
    };
    sink.event = [](GstBaseSink* base, GstEvent* event) noexcept {
      if (GST_EVENT_TYPE(event) == GST_EVENT_EOS) self(base).radio().finish();
      return self(base).parent_class<GstBaseSinkClass>()->event(base, event);
    };
    sink.unlock = [](GstBaseSink* base) noexcept { return self(base).set_flushing(true); };
    sink.unlock_stop = [](GstBaseSink* base) noexcept { return self(base).set_flushing(false); };
  }

  void open() {
    if (settings.get().frequency_hz == 0) {
      throw ElementError(GST_RESOURCE_ERROR_SETTINGS, "frequency must be set before transmitting");
    }
    open_radio();
  }

  CapsPtr caps_for(const Radio& radio) const override {
    return join_caps(at_rates_of(radio, kSentFormats, 1),
                     at_rates_of(radio, kSentFormats, kKilohertz));
  }

  // Always as floats, whose full scale is the same for every driver.
  void set_caps(const GstCaps* caps) {
    const CapsPtr one_channel(gst_caps_copy(caps));
    GstStructure* fields = gst_caps_get_structure(one_channel.get(), 0);
    gst_structure_set(fields, "channels", G_TYPE_INT, 1, nullptr);
    gst_structure_remove_field(fields, "channel-mask");
    const SampleStream stream = sample_stream_of(one_channel.get(), 0);
    format_ = stream.format;
    if (stream.rate_hz == rate_hz_) return;

    const double true_rate_hz = radio().open_stream("CF32", static_cast<double>(stream.rate_hz));
    ATV_INFO("sending %" GST_PTR_FORMAT " at %.1f samples a second", caps, true_rate_hz);
    rate_hz_ = stream.rate_hz;
  }

  void transmit(GstBuffer* buffer) {
    if (rate_hz_ == 0) throw FlowStop{GST_FLOW_NOT_NEGOTIATED};
    follow_settings();

    const MappedBytes bytes(buffer, GST_MAP_READ);
    const std::size_t sample_bytes = 2 * format_.bytes;
    if (bytes.get().size() % sample_bytes != 0) {
      throw ElementError(GST_STREAM_ERROR_FORMAT,
                         "a buffer ends within a sample: put rawaudioparse before sdrsink");
    }
    for (auto rest = bytes.get(); !rest.empty();) {
      const std::size_t count = std::min(rest.size() / sample_bytes, kSamplesPerWrite);
      floats_.resize(2 * count);
      // A buffer that a parser cut out of another may start on any address.
      aligned_.assign(rest.begin(),
                      rest.begin() + static_cast<std::ptrdiff_t>(count * sample_bytes));
      unpack_samples(format_, aligned_.data(), floats_);
      write_all(floats_);
      rest = rest.subspan(count * sample_bytes);
    }
  }

  void write_all(std::span<const float> floats) {
    while (!floats.empty()) {
      // On a pause this waits, and then goes on where it was.
      if (is_flushing()) check_flow(gst_base_sink_wait_preroll(sink()));
      const Radio::Transfer transfer = radio().write(floats.data(), floats.size() / 2);
      account_for(transfer);
      floats = floats.subspan(2 * transfer.samples);
    }
  }

  // Streaming thread only, or while it is stopped.
  SampleFormat format_;
  gint64 rate_hz_ = 0;
  std::vector<std::byte> aligned_;
  std::vector<float> floats_;
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(sdrsink, atv::SdrSink)

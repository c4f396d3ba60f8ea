// SPDX-License-Identifier: LGPL-2.1-or-later
// A software-defined radio, through sdrsrc.
#include <gst/audio/audio.h>

#include "analogtv/failure.h"
#include "analogtv/job.h"
#include "analogtv/live/device.h"
#include "analogtv/live/tuner.h"
#include "analogtv/probe.h"
#include "analogtv/side_pipeline.h"
#include "base/problems.h"

namespace atv::command {
namespace {

constexpr GstClockTime kRadioWait = 100 * GST_MSECOND;

int lines_named_in(const Arguments& arguments) {
  const std::string standard = arguments.text("standard");
  return standard == "pal" || arguments.text("colour") == "secam" ? 625 : 0;
}

std::string receiving_line(const Arguments& arguments, const Tuner& tuner) {
  if (arguments.has("format")) throw Misuse("a radio chooses its own --format");
  const auto rate_hz = arguments.hertz("rate");
  // Floats become integers, which FLAC can keep.
  return "sdrsrc name=radio " + tuner.properties(static_cast<double>(rate_hz.value_or(G_MAXINT))) +
         " ! audioconvert dithering=none ! audio/x-raw,format={S16LE,S8,U8},channels=2" +
         (rate_hz ? ",rate=" + std::to_string(*rate_hz) : "") +
         " ! appsink name=out sync=false max-buffers=100";
}

class Receiver : public Device {
 public:
  explicit Receiver(const Arguments& arguments)
      : name_(arguments.files()[0]),
        tuner_(arguments, name_, lines_named_in(arguments)),
        pipeline_(receiving_line(arguments, tuner_)) {
    const ObjectPtr<GstElement> radio = pipeline_.element("radio");
    g_object_set(radio.get(), "device", tuner_.device().c_str(), "antenna",
                 tuner_.antenna().c_str(), nullptr);
    add_probe(ObjectPtr<GstPad>(gst_element_get_static_pad(radio.get(), "src")).get(),
              GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, std::bind_front(&Receiver::tune, this));
    pipeline_.start();
    while (!(first_ = pull())) {
      if (is_interrupted()) throw Failure(name_ + ": stopped before it gave any samples");
    }
    GstAudioInfo info;
    gst_audio_info_from_caps(&info, gst_sample_get_caps(first_.get()));
    format_ = {info.finfo->width, GST_AUDIO_INFO_IS_SIGNED(&info), 2, info.rate};
    next_sample_ = GST_BUFFER_OFFSET(gst_sample_get_buffer(first_.get()));
  }

  std::optional<Chunk> read() override {
    const SharedSample sample = first_ ? std::move(first_) : pull();
    if (!sample) return Chunk();
    GstBuffer* buffer = gst_sample_get_buffer(sample.get());
    // Silence in place of up to a second of lost samples keeps the lines in step.
    const std::size_t lost =
        std::min<guint64>(GST_BUFFER_OFFSET(buffer) - next_sample_, format_.rate_hz);
    const std::size_t hole = lost * format_.sample_bytes(), size = gst_buffer_get_size(buffer);
    Chunk chunk(hole + size, format_.is_signed ? std::byte{0} : std::byte{0x80});
    gst_buffer_extract(buffer, 0, chunk.data() + hole, size);
    next_sample_ = GST_BUFFER_OFFSET_END(buffer);
    return chunk;
  }

  // Without this, a stronger neighbour would be shown in place of the channel.
  void guide(GstElement* source) const override {
    const auto offset_hz = tuner_.vision_offset_hz(static_cast<double>(format_.rate_hz));
    if (!offset_hz) return;
    const auto point = +[](GstBin*, GstElement* child, gpointer hz) noexcept {
      if (factory_name_of(child) == "tvdemod")
        gst_util_set_object_arg(G_OBJECT(child), "vision-offset",
                                std::to_string(GPOINTER_TO_INT(hz)).c_str());
    };
    g_signal_connect(source, "element-added", G_CALLBACK(point),
                     GINT_TO_POINTER(static_cast<int>(*offset_hz)));
  }

 private:
  // The centre depends on the rate, which is known just before the first samples are read.
  GstPadProbeReturn tune(GstPad* pad, GstPadProbeInfo* info) const {
    if (GST_EVENT_TYPE(info->data) != GST_EVENT_CAPS) return GST_PAD_PROBE_OK;
    GstCaps* caps = nullptr;
    gst_event_parse_caps(GST_PAD_PROBE_INFO_EVENT(info), &caps);
    int rate_hz = 0;
    gst_structure_get_int(gst_caps_get_structure(caps, 0), "rate", &rate_hz);
    g_object_set(GST_PAD_PARENT(pad), "frequency", tuner_.centre_hz(rate_hz), nullptr);
    return GST_PAD_PROBE_OK;
  }

  // An error waits until the samples before it have been taken.
  SharedSample pull() {
    while (const MessagePtr fault = failure_.empty() ? pipeline_.next_fault() : nullptr) {
      const std::string text = name_ + ": " + in_options(problem_in(fault.get()));
      if (GST_MESSAGE_TYPE(fault.get()) == GST_MESSAGE_ERROR) {
        failure_ = text;
      } else {
        say("warning: " + text);
      }
    }
    SharedSample sample = pipeline_.pull(kRadioWait);
    if (!sample && !failure_.empty()) throw Failure(failure_);
    return sample;
  }

  std::string name_, failure_;
  Tuner tuner_;
  SidePipeline pipeline_;
  SharedSample first_;
  guint64 next_sample_ = 0;
};

}  // namespace

std::unique_ptr<Device> open_radio(const Arguments& arguments) {
  return std::make_unique<Receiver>(arguments);
}

}  // namespace atv::command

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tbc/sound_pad.h"

#include <utility>

namespace atv {
namespace {

// GstBaseSrc cannot name its stream while the element counts a second source pad. The lists of pads
// stay whole.
void count_source_pads(GstElement* element, int more) {
  const ObjectLock lock(element);
  element->numsrcpads += more;
}

}  // namespace

SoundPad::Stream::Stream(GstPad* own) : pad(GST_PAD(gst_object_ref(own))), output(own) {
  const std::string_view name = GST_PAD_NAME(own);
  if (name != "audio")
    digital.emplace(own, name == "digital" ? DigitalPad::Kind::kPcm : DigitalPad::Kind::kRecorded);
}

SoundPad::SoundPad(Element& element, GstPad* picture_pad, Source source)
    : element_(element), picture_pad_(picture_pad), source_(std::move(source)) {
  const auto watched =
      GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_BOTH | GST_PAD_PROBE_TYPE_EVENT_FLUSH;
  gst_pad_add_probe(
      picture_pad, static_cast<GstPadProbeType>(watched),
      [](GstPad*, GstPadProbeInfo* info, gpointer self) noexcept {
        return static_cast<SoundPad*>(self)->follow(info);
      },
      this, nullptr);
}

GstPad* SoundPad::request(GstPadTemplate* pad_template) {
  if (ObjectPtr<GstPad>(gst_element_get_static_pad(element_.gst(), pad_template->name_template)))
    return nullptr;
  GstPad* pad = gst_pad_new_from_template(pad_template, pad_template->name_template);
  gst_pad_set_element_private(pad, this);
  gst_pad_use_fixed_caps(pad);
  gst_pad_set_event_function(pad, [](GstPad* own, GstObject*, GstEvent* event) noexcept {
    return gboolean{of(own).send_up(EventPtr(event))};
  });
  gst_pad_set_query_function(pad, [](GstPad* own, GstObject* owner, GstQuery* query) noexcept {
    const bool is_own =
        GST_QUERY_TYPE(query) == GST_QUERY_CAPS || GST_QUERY_TYPE(query) == GST_QUERY_ACCEPT_CAPS;
    return is_own ? gst_pad_query_default(own, owner, query)
                  : gst_pad_query(of(own).picture_pad_, query);
  });
  if (!gst_element_add_pad(element_.gst(), pad)) return nullptr;
  count_source_pads(element_.gst(), -1);
  streams_.update([&](auto& streams) { streams.push_back(std::make_shared<Stream>(pad)); });
  return pad;
}

void SoundPad::release(GstPad* pad) {
  streams_.update([&](auto& streams) {
    std::erase_if(streams, [&](const auto& stream) { return stream->pad.get() == pad; });
  });
  count_source_pads(element_.gst(), 1);
  gst_element_remove_pad(element_.gst(), pad);
}

void SoundPad::start() {
  for (const auto& stream : streams_.get()) gst_pad_set_active(stream->pad.get(), TRUE);
}

void SoundPad::stop() {
  seeks_.reset();
  for (const auto& stream : streams_.get()) {
    stream->output.stop();
    stream->start.reset();
    stream->segment.reset();
  }
}

bool SoundPad::send_up(EventPtr event) {
  return GST_EVENT_TYPE(event.get()) != GST_EVENT_SEEK ||
         gst_pad_send_event(picture_pad_, event.release());
}

// The pad may have been requested, or flushed, since the picture's events passed.
void SoundPad::catch_up(Stream& stream) {
  EventPtr start(gst_pad_get_sticky_event(picture_pad_, GST_EVENT_STREAM_START, 0));
  if (start && start != stream.start) {
    stream.digital ? stream.digital->keeps_to_picture(start.get())
                   : stream.output.keeps_to_picture(start.get());
    stream.start = std::move(start);
    if (stream.digital ? source_.digital() == nullptr : source_.rate_hz() == 0) {
      element_.post_warning(std::string("no ") + (stream.digital ? ".efm" : ".pcm") +
                            " file goes with the picture, so the sound is silent");
    }
  }
  if (stream.digital) {
    stream.digital->announce();
  } else if (!gst_pad_has_current_caps(stream.pad.get()) ||
             gst_pad_needs_reconfigure(stream.pad.get())) {
    stream.output.negotiate(2, source_.rate_hz() != 0 ? source_.rate_hz() : kUsualRateHz);
  }

  EventPtr segment(gst_pad_get_sticky_event(picture_pad_, GST_EVENT_SEGMENT, 0));
  if (!segment || segment == stream.segment) return;
  stream.output.break_timeline();
  if (stream.digital) stream.digital->stop();
  gst_pad_push_event(stream.pad.get(), gst_event_ref(segment.get()));
  stream.segment = std::move(segment);
}

void SoundPad::follow_event(Stream& stream, GstEvent* event) {
  switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_EOS:
    case GST_EVENT_SEGMENT_DONE:
      // The picture's end goes on whatever becomes of the sound.
      element_.guarded([&] { catch_up(stream); });
      [[fallthrough]];
    case GST_EVENT_FLUSH_START:
    case GST_EVENT_FLUSH_STOP:
      gst_pad_push_event(stream.pad.get(), gst_event_ref(event));
      break;
    default:
      break;
  }
}

GstFlowReturn SoundPad::push_sound(Stream& stream, const GstBuffer* picture) {
  catch_up(stream);
  if (!stream.segment) return GST_FLOW_FLUSHING;
  const GstSegment* segment = nullptr;
  gst_event_parse_segment(stream.segment.get(), &segment);
  const auto start = static_cast<std::int64_t>(GST_BUFFER_PTS(picture));
  const auto duration = static_cast<std::int64_t>(GST_BUFFER_DURATION(picture));
  if (stream.digital) {
    const DigitalTracks* tracks = source_.digital();
    return tracks != nullptr ? stream.digital->push(*tracks, start, *segment)
                             : stream.digital->push_blank(start, start + duration, *segment);
  }
  stream.output.resume_at(start, *segment);
  return stream.output.push_until(start + duration, source_.reader_for(picture),
                                  {start, start + duration, true}, static_cast<double>(duration),
                                  *segment);
}

GstPadProbeReturn SoundPad::follow(GstPadProbeInfo* info) noexcept {
  const auto streams = streams_.get();
  if (streams.empty()) return GST_PAD_PROBE_OK;

  if ((info->type & GST_PAD_PROBE_TYPE_BUFFER) == 0) {
    GstEvent* event = GST_PAD_PROBE_INFO_EVENT(info);
    if (GST_EVENT_TYPE(event) == GST_EVENT_SEEK && seeks_.is_repeat(event))
      return GST_PAD_PROBE_DROP;
    if ((info->type & GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM) == 0) return GST_PAD_PROBE_OK;
    for (const auto& stream : streams) follow_event(*stream, event);
    return GST_PAD_PROBE_OK;
  }

  GstFlowReturn flow = GST_FLOW_NOT_LINKED;
  const GstFlowReturn fault = element_.guarded([&] {
    for (const auto& stream : streams)
      flow = combine_flows(flow, push_sound(*stream, GST_PAD_PROBE_INFO_BUFFER(info)));
  });
  flow = std::min(flow, fault);
  const bool failed = flow <= GST_FLOW_NOT_NEGOTIATED;
  if (!failed && gst_pad_is_linked(picture_pad_)) return GST_PAD_PROBE_OK;
  gst_buffer_unref(GST_PAD_PROBE_INFO_BUFFER(info));
  GST_PAD_PROBE_INFO_FLOW_RETURN(info) = flow;
  return GST_PAD_PROBE_HANDLED;
}

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
// Request pads that give sound beside a GstBaseSrc's pictures, from the same thread.
#pragma once

#include <memory>

#include "base/digital_pad.h"
#include "base/sound_output.h"

namespace atv {

// It follows the picture pad through a probe, since GstBaseSrc knows of no second pad.
class SoundPad {
 public:
  struct Source {
    // 0 if there is no sound, which is then silence.
    std::function<int()> rate_hz;
    std::function<SoundOutput::Reader(const GstBuffer* picture)> reader_for;
    // Of the picture on its way, with times from its start. Null for silence.
    std::function<const DigitalTracks*()> digital;
  };

  SoundPad(Element& element, GstPad* picture_pad, Source source);

  // Null if there is one of that name already.
  GstPad* request(GstPadTemplate* pad_template);
  void release(GstPad* pad);
  // Before the streaming thread starts, which is before the element's other pads are activated.
  void start();
  // Once the streaming thread has stopped.
  void stop();

 private:
  // Only the streaming thread uses what is in it, and keeps it alive while it does.
  struct Stream {
    explicit Stream(GstPad* own);

    ObjectPtr<GstPad> pad;
    SoundOutput output;
    std::optional<DigitalPad> digital;  // In place of that.
    EventPtr start, segment;            // The picture's, as last passed on.
  };

  static SoundPad& of(GstPad* pad) {
    return *static_cast<SoundPad*>(gst_pad_get_element_private(pad));
  }

  bool send_up(EventPtr event);
  void catch_up(Stream& stream);
  void follow_event(Stream& stream, GstEvent* event);
  GstFlowReturn push_sound(Stream& stream, const GstBuffer* picture);
  GstPadProbeReturn follow(GstPadProbeInfo* info) noexcept;

  Element& element_;
  GstPad* picture_pad_;
  Source source_;
  Shared<std::vector<std::shared_ptr<Stream>>> streams_;
  SeekFilter seeks_;
};

}  // namespace atv

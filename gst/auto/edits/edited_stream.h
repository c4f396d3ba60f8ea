// SPDX-License-Identifier: LGPL-2.1-or-later
// What the elements that make and follow an EditList share. They have no factories: a bin makes
// them for its own use.
#pragma once

#include <memory>

#include "auto/edits/edit_list.h"
#include "base/element_class.h"

namespace atv::edits {

// Any stream goes from `sink` to `src`, and its seeks go to the list. GstBaseTransform cannot
// serve, since it holds its pads' caps and allocation to itself.
class EditedStream : public Element {
 public:
  explicit EditedStream(GstElement* element);

  // Before streaming starts.
  void join(std::shared_ptr<EditList> list);

 protected:
  static void describe_stream(ClassBuilder& element, const char* name, const char* description);

  // These two run under the stream lock, but for the start of a flush, and may throw.
  virtual void chain(BufferPtr buffer) = 0;
  virtual bool sink_event(EventPtr event) = 0;
  virtual bool sink_query(GstQuery* query);
  virtual bool src_event(EventPtr event);

  // For a further source pad, with caps of its own.
  GstPad* add_side_pad(const char* name);
  GstPad* src_pad() const { return src_pad_; }
  EditList& list() const { return *list_; }
  int number_in_list() const { return number_in_list_; }

 private:
  void serve_downstream(GstPad* src);

  GstPad *sink_pad_, *src_pad_;
  std::shared_ptr<EditList> list_;
  int number_in_list_ = 0;
};

// It holds pictures or rasters, gives them new times, and adds each change to the list.
class FrameEditor : public EditedStream {
 public:
  using EditedStream::EditedStream;

  GstStateChangeReturn change_state(GstStateChange transition) override;

 protected:
  struct HeldFrame {
    BufferPtr buffer;
    std::vector<EventPtr> events_before;
  };

  // These run under the stream lock, and may throw.
  virtual void take(HeldFrame frame) = 0;
  // Gives all that is held.
  virtual void drain() = 0;
  // For a new segment, after drain() or a flush.
  virtual void reset() noexcept = 0;
  virtual void set_caps(const GstCaps* /*caps*/) {}
  // Sees each event on its way downstream.
  virtual void pass_on(GstEvent* /*event*/) {}
  // After the last drain() of a stream.
  virtual void finish() {}

  const GstSegment& segment() const { return segment_; }
  void push_events(std::vector<EventPtr> events);
  GstFlowReturn push(HeldFrame frame);

 private:
  void chain(BufferPtr buffer) final;
  bool sink_event(EventPtr event) final;
  bool sink_query(GstQuery* query) final;
  bool src_event(EventPtr event) final;

  GstSegment segment_{};
  std::vector<EventPtr> events_;  // Those that wait for the next frame.
  bool holds_frames_ = false;
};

template <std::derived_from<Element> Own>
GstElement* make_own_element() {
  return GST_ELEMENT(g_object_new(element_type<Own>(), nullptr));
}

template <std::derived_from<EditedStream> Own>
GstElement* make_edited_stream(std::shared_ptr<EditList> list) {
  GstElement* element = make_own_element<Own>();
  Element::of<Own>(element).join(std::move(list));
  return element;
}

}  // namespace atv::edits

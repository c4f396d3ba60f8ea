// SPDX-License-Identifier: LGPL-2.1-or-later
// One element in a pipeline: `FEED ! queue name=feed ! ELEMENT name=subject ! fakesink name=sink`.
#pragma once

#include <gst/video/video.h>

#include "base/pool.h"
#include "conformance/subjects.h"
#include "support/folder.h"
#include "support/pipeline.h"
#include "support/suite.h"

namespace atv::test {

inline constexpr GstClockTime kFrame = 40 * GST_MSECOND;
inline constexpr GstClockTime kLength = 8 * kFrame;

// What reached a sink since its last flush.
struct Arrivals {
  std::vector<BufferPtr> buffers;
  std::vector<std::size_t> custom_events;  // How many buffers came before each.

  // In frames of 40 ms.
  double length() const {
    GstClockTime sum = 0;
    for (const BufferPtr& buffer : buffers) sum += GST_BUFFER_DURATION(buffer.get());
    return static_cast<double>(sum) / kFrame;
  }

  // A live source starts at whatever time it is, so there only the samples can be the same.
  std::size_t checksum(bool is_live = false) const {
    std::size_t sum = buffers.size();
    for (const BufferPtr& buffer : buffers) {
      const MappedBytes bytes(buffer.get(), GST_MAP_READ);
      const std::string_view text(reinterpret_cast<char*>(bytes.get().data()), bytes.get().size());
      sum = sum * 31 + std::hash<std::string_view>()(text) +
            (is_live ? 0 : GST_BUFFER_PTS(buffer.get()));
    }
    return sum;
  }
};

class Rig {
 public:
  Rig(const Subject& subject, const ScratchFolder& folder)
      : element_text_(in_folder(subject.element, folder)),
        is_live_(subject.is_live),
        has_input_(!subject.feed.empty()),
        has_output_(!subject.factory().ends_with("sink")),
        pipeline_((has_input_ ? subject.feed + " ! queue name=feed ! " : "") + element_text_ +
                  " name=subject" + (has_output_ ? " ! fakesink name=sink" : "")) {
    record((has_output_ ? pad("sink", "sink") : input_pad()).get());
    end_after_length(pad(has_input_ ? "source" : "subject", "src").get(), subject.is_live);
  }
  ~Rig() { gst_element_set_state(pipeline_.get(), GST_STATE_NULL); }

  static std::string in_folder(const std::string& text, const ScratchFolder& folder) {
    std::string result = text;
    if (const auto at = text.find("FOLDER"); at != std::string::npos) {
      result.replace(at, strlen("FOLDER"), folder.path());
    }
    return result;
  }

  bool is_live() const { return is_live_; }
  bool has_input() const { return has_input_; }
  bool has_output() const { return has_output_; }
  Pipeline& pipeline() { return pipeline_; }
  // For a sink, what reached the element itself. Read it once data has stopped flowing.
  Arrivals& arrivals() { return arrivals_; }

  ObjectPtr<GstPad> pad(const char* element, const char* name) const {
    return ObjectPtr<GstPad>(gst_element_get_static_pad(pipeline_.element(element).get(), name));
  }
  ObjectPtr<GstPad> input_pad() const {
    return ObjectPtr<GstPad>(gst_pad_get_peer(pad("feed", "src").get()));
  }
  // The source pad that a relinking application would block.
  ObjectPtr<GstPad> upstream_pad() const { return pad(has_input_ ? "feed" : "subject", "src"); }

  void play_to_end() {
    const std::string error = pipeline_.run();
    const Context context(error);
    CHECK(error.empty());
  }

  // Takes an element out, and puts a new one of this description in its place. Data must not flow.
  void replace(const char* name, const std::string& description) {
    GstBin* bin = GST_BIN(pipeline_.get());
    const auto old = pipeline_.element(name);
    // The pipeline may still be on its way to PLAYING, and would take the element along.
    gst_element_set_locked_state(old.get(), TRUE);
    gst_element_set_state(old.get(), GST_STATE_NULL);
    gst_bin_remove(bin, old.get());

    GstElement* next = gst_parse_launch((description + " name=" + name).c_str(), nullptr);
    gst_bin_add(bin, next);
    const auto subject = pipeline_.element("subject");
    if (next != subject.get()) {
      record(pad(name, "sink").get());
    } else {
      CHECK(gst_element_link(pipeline_.element("feed").get(), next));
    }
    CHECK(gst_element_link_pads(subject.get(), "src", pipeline_.element("sink").get(), "sink"));
    gst_element_set_state(next, GST_STATE_PLAYING);
  }
  void replace_subject() { replace("subject", element_text_); }

 private:
  void record(GstPad* sink) {
    add_probe(
        sink, GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM | GST_PAD_PROBE_TYPE_EVENT_FLUSH,
        [this](GstPadProbeInfo* info) {
          if (GstBuffer* buffer = GST_IS_BUFFER(info->data) ? GST_BUFFER(info->data) : nullptr) {
            arrivals_.buffers.emplace_back(gst_buffer_ref(buffer));
          } else if (GST_EVENT_TYPE(info->data) == GST_EVENT_CUSTOM_DOWNSTREAM) {
            arrivals_.custom_events.push_back(arrivals_.buffers.size());
          } else if (GST_EVENT_TYPE(info->data) == GST_EVENT_FLUSH_STOP) {
            arrivals_ = {};
          }
          return GST_PAD_PROBE_OK;
        });
  }

  // By time, since num-buffers would also count what a seek throws away. A live source starts at
  // whatever time it is.
  static void end_after_length(GstPad* source, bool is_live) {
    add_probe(source, GST_PAD_PROBE_TYPE_BUFFER,
              [is_live, origin = GstClockTime{0}](GstPadProbeInfo* info) mutable {
                if (is_live && GST_BUFFER_IS_DISCONT(info->data))
                  origin = GST_BUFFER_PTS(info->data);
                if (GST_BUFFER_PTS(info->data) < origin + kLength) return GST_PAD_PROBE_OK;
                gst_buffer_unref(GST_BUFFER(info->data));
                GST_PAD_PROBE_INFO_FLOW_RETURN(info) = GST_FLOW_EOS;
                return GST_PAD_PROBE_HANDLED;
              });
  }

  std::string element_text_;
  bool is_live_, has_input_, has_output_;
  Arrivals arrivals_;
  Pipeline pipeline_;
};

inline void for_each_subject(const std::function<void(const Subject&, Rig&)>& check) {
  for (const Subject& subject : subjects()) {
    const Context context(subject.element);
    const ScratchFolder folder;
    if (!subject.prepare.empty()) {
      CHECK(Pipeline(Rig::in_folder(subject.prepare, folder)).run().empty());
    }
    Rig rig(subject, folder);
    check(subject, rig);
  }
}

}  // namespace atv::test

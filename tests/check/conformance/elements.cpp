// SPDX-License-Identifier: LGPL-2.1-or-later
// What applications do to any element, done to every one of ours.
#include <future>
#include <set>
#include <thread>

#include "base/caps.h"
#include "conformance/rig.h"

using namespace atv;
using namespace atv::test;

namespace {

// An NTSC stream ends within one of its own frames of kLength.
constexpr double kLengthTolerance = 0.5;
constexpr double kFrames = static_cast<double>(kLength) / kFrame;
constexpr GstClockTime kMidway = kLength / 2;

void check_length(Rig& rig, double frames, int may_lose = 0) {
  CHECK_RANGE(rig.arrivals().length(), frames - may_lose - kLengthTolerance,
              frames + kLengthTolerance + 0.01);
}

// Plays from the start to the end, and leaves the pipeline in a state.
std::size_t play_once(Rig& rig, GstState then) {
  rig.arrivals() = {};
  rig.play_to_end();
  check_length(rig, kFrames);
  const std::size_t checksum = rig.arrivals().checksum(rig.is_live());
  rig.pipeline().set_state(then);
  return checksum;
}

// Acts once, with the pad blocked by the first buffer whose middle lies past kMidway.
void at_midway(GstPad* pad, std::function<void()> act) {
  add_probe(pad, GST_PAD_PROBE_TYPE_BLOCK | GST_PAD_PROBE_TYPE_BUFFER,
            [act = std::move(act)](GstPadProbeInfo* info) {
              const auto middle = GST_BUFFER_PTS(info->data) + GST_BUFFER_DURATION(info->data) / 2;
              if (middle < kMidway) return GST_PAD_PROBE_PASS;
              act();
              return GST_PAD_PROBE_REMOVE;
            });
}

// Sends EOS through the element, and calls `ended` when it comes out. An aggregator gives it on a
// thread of its own, which cannot stop the element, so then the call waits for the sender's.
void drain_with_eos(Rig& rig, const std::function<void()>& ended) {
  const auto sender = std::this_thread::get_id();
  const auto came_out = std::make_shared<std::promise<bool>>();
  add_probe(rig.pad("subject", "src").get(), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
            [&ended, sender, came_out](GstPadProbeInfo* info) {
              if (GST_EVENT_TYPE(info->data) != GST_EVENT_EOS) return GST_PAD_PROBE_OK;
              const bool same_thread = std::this_thread::get_id() == sender;
              if (same_thread) ended();
              came_out->set_value(same_thread);
              return GST_PAD_PROBE_DROP;
            });
  gst_pad_send_event(rig.input_pad().get(), gst_event_new_eos());
  if (!came_out->get_future().get()) ended();
}

}  // namespace

ATV_TEST(every_element_is_a_subject) {
  // Their pads come and go, which the rig cannot follow: auto/source.cpp takes them through its
  // list.
  std::set<std::string> listed{"analogtvsrc", "tbcdemux"};
  for (const Subject& subject : subjects()) listed.insert(subject.factory());

  GList* factories = gst_registry_get_feature_list(gst_registry_get(), GST_TYPE_ELEMENT_FACTORY);
  std::size_t ours = 0;
  for (const GList* item = factories; item != nullptr; item = item->next) {
    const char* plugin = gst_plugin_feature_get_plugin_name(GST_PLUGIN_FEATURE(item->data));
    if (plugin == nullptr || !g_str_has_prefix(plugin, "analogtv")) continue;
    const Context context(GST_OBJECT_NAME(item->data));
    CHECK(listed.contains(GST_OBJECT_NAME(item->data)));
    ++ours;
  }
  gst_plugin_feature_list_free(factories);
  CHECK_EQ(ours, listed.size());
}

ATV_TEST(it_is_swapped_while_playing_by_the_recipe_in_gstreamers_manual) {
  for_each_subject([](const Subject& subject, Rig& rig) {
    if (!rig.has_input() || !rig.has_output()) return;
    bool swapped = false;
    at_midway(rig.upstream_pad().get(), [&] {
      drain_with_eos(rig, [&] { rig.replace_subject(); });
      swapped = true;
    });
    rig.play_to_end();
    CHECK(swapped);
    check_length(rig, kFrames, subject.frames_to_settle);
  });
}

ATV_TEST(what_follows_it_is_relinked_while_playing) {
  for_each_subject([](const Subject&, Rig& rig) {
    if (!rig.has_output()) return;
    bool relinked = false;
    at_midway(rig.pad("subject", "src").get(), [&] {
      rig.replace("sink", "fakesink async=false");
      relinked = true;
    });
    rig.play_to_end();
    CHECK(relinked);
    CHECK(gst_pad_has_current_caps(rig.pad("sink", "sink").get()));
    check_length(rig, kFrames);
  });
}

ATV_TEST(eos_from_a_probe_brings_out_all_that_went_in) {
  for_each_subject([](const Subject& subject, Rig& rig) {
    if (!rig.has_input()) return;
    at_midway(rig.upstream_pad().get(),
              [&] { gst_pad_send_event(rig.input_pad().get(), gst_event_new_eos()); });
    rig.play_to_end();
    check_length(rig, kFrames / 2, subject.feed_lags ? 1 : 0);
  });
}

ATV_TEST(a_flush_frees_its_thread_and_leaves_no_history) {
  for_each_subject([](const Subject& subject, Rig& rig) {
    if (subject.is_live) return;
    const std::size_t fresh = play_once(rig, GST_STATE_NULL);
    rig.pipeline().set_state(GST_STATE_PAUSED);
    rig.pipeline().seek(kMidway);
    rig.pipeline().seek(0);
    rig.play_to_end();
    CHECK(rig.arrivals().checksum() == fresh);
  });
}

ATV_TEST(a_seek_gives_the_stretch_asked_for) {
  for_each_subject([](const Subject& subject, Rig& rig) {
    if (subject.is_live) return;
    if (!subject.ends_once) rig.play_to_end();
    rig.pipeline().set_state(GST_STATE_PAUSED);
    rig.pipeline().seek(2 * kFrame, 7 * kFrame);
    rig.play_to_end();
    CHECK_NEAR(GST_BUFFER_PTS(rig.arrivals().buffers.at(0).get()), 2 * kFrame, kFrame / 2.0);
    CHECK_NEAR(rig.arrivals().length(), 5, 1);
  });
}

ATV_TEST(renegotiation_from_either_side_changes_nothing) {
  for_each_subject([](const Subject&, Rig& rig) {
    const std::size_t undisturbed = play_once(rig, GST_STATE_NULL);
    if (rig.has_output()) {
      const auto sink = rig.pad("sink", "sink");
      add_probe(sink.get(), GST_PAD_PROBE_TYPE_BUFFER, [pad = sink.get()](GstPadProbeInfo*) {
        gst_pad_push_event(pad, gst_event_new_reconfigure());
        return GST_PAD_PROBE_OK;
      });
      CHECK(play_once(rig, GST_STATE_NULL) == undisturbed);
    }
    if (!rig.has_input()) return;

    at_midway(rig.upstream_pad().get(), [&] {
      const auto input = rig.input_pad();
      const CapsPtr caps(gst_caps_make_writable(gst_pad_get_current_caps(input.get())));
      gst_caps_set_simple(caps.get(), "comment", G_TYPE_STRING, "the same again", nullptr);
      CHECK(gst_pad_send_event(input.get(), gst_event_new_caps(caps.get())));
    });
    play_once(rig, GST_STATE_NULL);
  });
}

ATV_TEST(time_code_and_captions_stay_with_their_frames) {
  for_each_subject([](const Subject&, Rig& rig) {
    if (!rig.has_input() || !rig.has_output()) return;
    std::vector<GstClockTime> sent;
    rig.pipeline().probe("source", "src", [&](GstBuffer*& buffer) {
      const auto number = static_cast<guint8>(sent.size());
      sent.push_back(GST_BUFFER_PTS(buffer));
      buffer = gst_buffer_make_writable(buffer);
      gst_buffer_add_video_time_code_meta_full(buffer, 25, 1, nullptr,
                                               GST_VIDEO_TIME_CODE_FLAGS_NONE, 1, 0, 0, number, 0);
      gst_buffer_add_video_caption_meta(buffer, GST_VIDEO_CAPTION_TYPE_CEA608_RAW, &number, 1);
      return GST_PAD_PROBE_OK;
    });
    rig.play_to_end();

    guint number = 0;
    for (const BufferPtr& buffer : rig.arrivals().buffers) {
      const auto* code = gst_buffer_get_video_time_code_meta(buffer.get());
      const auto* caption = gst_buffer_get_video_caption_meta(buffer.get());
      if (code == nullptr && caption == nullptr) continue;
      CHECK(code != nullptr && code->tc.frames == number);
      CHECK(caption != nullptr && caption->data[0] == number);
      CHECK_EQ(gst_buffer_get_n_meta(buffer.get(), GST_VIDEO_CAPTION_META_API_TYPE), 1);
      CHECK_NEAR(GST_BUFFER_PTS(buffer.get()), sent.at(number), kFrame / 2.0);
      ++number;
    }
    CHECK_EQ(number, std::ranges::count_if(sent, [](auto time) { return time < kLength; }));
  });
}

ATV_TEST(serialized_events_keep_their_place) {
  for_each_subject([](const Subject&, Rig& rig) {
    if (!rig.has_input() || !rig.has_output()) return;
    at_midway(rig.upstream_pad().get(), [&] {
      gst_pad_send_event(
          rig.input_pad().get(),
          gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM, gst_structure_new_empty("marker")));
    });
    rig.play_to_end();

    const Arrivals& arrivals = rig.arrivals();
    CHECK_EQ(arrivals.custom_events.size(), 1);
    const GstBuffer* next = arrivals.buffers.at(arrivals.custom_events[0]).get();
    CHECK_NEAR(GST_BUFFER_PTS(next), kMidway, kFrame / 4.0);
  });
}

ATV_TEST(it_starts_afresh_from_every_state) {
  for_each_subject([](const Subject&, Rig& rig) {
    const std::size_t first = play_once(rig, GST_STATE_READY);
    CHECK(play_once(rig, GST_STATE_NULL) == first);

    // Without waiting for any change to finish.
    for (const GstState state : {GST_STATE_PLAYING, GST_STATE_READY, GST_STATE_PAUSED,
                                 GST_STATE_PLAYING, GST_STATE_PAUSED, GST_STATE_NULL}) {
      CHECK(gst_element_set_state(rig.pipeline().get(), state) != GST_STATE_CHANGE_FAILURE);
      std::this_thread::sleep_for(std::chrono::milliseconds(3));
    }
    CHECK(play_once(rig, GST_STATE_NULL) == first);
  });
}

// SPDX-License-Identifier: LGPL-2.1-or-later
// Decoders whose threads take a frame each, as they do when the stream is not live.
#include <gst/video/video.h>

#include <functional>
#include <string>
#include <vector>

#include "base/caps.h"
#include "base/pool.h"
#include "base/tags.h"
#include "stress/chains.h"
#include "stress/glib_locks.h"
#include "support/harness.h"
#include "support/pipeline.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr int kThreads = 3;
constexpr int kMostQueued = 2 * kThreads;

// Moving pictures through an encoder, repeated for as long as is needed.
class Rasters {
 public:
  explicit Rasters(const std::string& encoder) {
    Pipeline pipeline(
        "videotestsrc horizontal-speed=3 num-buffers=5 ! "
        "video/x-raw,width=160,height=120,framerate=25/1 ! " +
        encoder + " ! fakesink name=sink");
    const auto& received = pipeline.record("sink");
    CHECK(pipeline.run().empty());
    for (const auto& one : received) buffers_.emplace_back(gst_buffer_copy_deep(one.buffer.get()));
    caps_ = caps_text(received.at(0).caps.get());
    rate_ = raster_format_of(received.at(0).caps.get()).frame_rate;
  }

  const std::string& caps() const { return caps_; }

  BufferPtr at(int frame) const {
    BufferPtr copy(gst_buffer_copy(buffers_[frame % buffers_.size()].get()));
    GST_BUFFER_FLAG_UNSET(copy.get(), GST_BUFFER_FLAG_DISCONT);
    return at_frame(std::move(copy), frame, rate_);
  }

 private:
  std::vector<BufferPtr> buffers_;
  std::string caps_;
  Rational rate_{};
};

std::string summary(GstBuffer* picture) {
  const MappedBytes bytes(picture, GST_MAP_READ);
  const std::string_view text(reinterpret_cast<char*>(bytes.get().data()), bytes.get().size());
  return "picture at " + std::to_string(GST_BUFFER_PTS(picture)) + ", flags " +
         std::to_string(GST_BUFFER_FLAGS(picture) & ~GST_BUFFER_FLAG_TAG_MEMORY) + ", hash " +
         std::to_string(std::hash<std::string_view>()(text));
}

std::string summary(GstEvent* event) {
  const GstEventType type = GST_EVENT_TYPE(event);
  const bool tells_more =
      type == GST_EVENT_CAPS || type == GST_EVENT_TAG || type == GST_EVENT_CUSTOM_DOWNSTREAM;
  return tells_more ? take_string(gst_structure_to_string(gst_event_get_structure(event)))
                    : GST_EVENT_TYPE_NAME(event);
}

// A decoder with an upstream that is not live, and a list of all that comes out.
class Offline {
 public:
  Offline(const std::string& decoder, const Rasters& rasters, int threads = kThreads)
      : harness(decoder + " n-threads=" + std::to_string(threads)), rasters_(&rasters) {
    gst_harness_set_live(harness.get(), FALSE);
    add_probe(harness.get()->sinkpad, GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM,
              [this](GstPadProbeInfo* info) {
                trace.push_back(GST_IS_BUFFER(info->data) ? summary(GST_BUFFER(info->data))
                                                          : summary(GST_EVENT(info->data)));
                return GST_PAD_PROBE_OK;
              });
    harness.set_input_caps(rasters.caps());
  }

  BufferPtr next_raster() { return rasters_->at(frames_++); }
  void push(int count = 1) {
    while (count-- > 0) CHECK_EQ(harness.push(next_raster()), GST_FLOW_OK);
  }
  void send(GstEvent* event) const { CHECK(gst_harness_push_event(harness.get(), event)); }
  void change_to(const Rasters& rasters) {
    rasters_ = &rasters;
    harness.set_input_caps(rasters.caps());
  }
  int pictures_owed() const { return frames_ - harness.waiting(); }

  std::vector<std::string> trace;  // Read it after EOS.
  Harness harness;

 private:
  const Rasters* rasters_;
  int frames_ = 0;
};

GstEvent* marker(int number) {
  return gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM,
                              gst_structure_new("marker", "number", G_TYPE_INT, number, nullptr));
}

GstEvent* flag_tag(const char* tag, bool value) {
  return gst_event_new_tag(gst_tag_list_new(tag, gboolean{value}, nullptr));
}

void check_threads_change_nothing(const std::string& decoder, const Rasters& rasters,
                                  const std::function<void(Offline&)>& play) {
  const Context context(decoder);
  Offline alone(decoder, rasters, 1);
  Offline parallel(decoder, rasters);
  for (Offline* run : {&alone, &parallel}) {
    play(*run);
    run->harness.push_eos();
  }
  CHECK_AT_LEAST(alone.harness.waiting(), 4);
  CHECK_EQ(parallel.trace.size(), alone.trace.size());
  for (std::size_t n = 0; n < alone.trace.size(); ++n) {
    const Context item(alone.trace[n] + " became " + parallel.trace[n]);
    CHECK(parallel.trace[n] == alone.trace[n]);
  }
}

}  // namespace

ATV_TEST(pictures_events_and_properties_keep_their_places) {
  const auto play = [](Offline& run) {
    for (int n = 0; n < 9; ++n) {
      run.harness.set("saturation", n % 2 == 0 ? "1" : "0.5");
      run.push();
      run.send(marker(n));
    }
  };
  const Rasters secam("secamenc");
  check_threads_change_nothing("ntscdec separation=3d", Rasters("ntscenc"), play);
  check_threads_change_nothing("paldec", Rasters("palenc"), play);
  check_threads_change_nothing("secamdec", secam, play);
  check_threads_change_nothing("cvbsdec", secam, play);
}

ATV_TEST(tags_and_the_separation_change_at_the_same_frames) {
  check_threads_change_nothing("ntscdec", Rasters("ntscenc"), [](Offline& run) {
    run.harness.set_output_caps("video/x-raw,format=UYVY");
    run.push(3);
    run.send(flag_tag(setup_tag(), false));
    run.push(2);
    run.harness.set("separation", "3d");
    run.push(2);
    run.send(flag_tag(widescreen_tag(), true));
    run.push(3);
    run.send(marker(0));
    run.harness.set("separation", "notch");
    run.push(2);
    for (int n = 0; n < 300; ++n) run.send(marker(n));
  });
}

ATV_TEST(gaps_discontinuities_and_new_caps_keep_their_places) {
  const Rasters pal("palenc");
  const Rasters secam("secamenc");
  const Rasters ntsc("ntscenc");
  check_threads_change_nothing("cvbsdec separation=3d", pal, [&](Offline& run) {
    run.push(4);
    run.send(gst_event_new_gap(GST_BUFFER_PTS(run.next_raster().get()), 40 * GST_MSECOND));
    run.push(4);
    BufferPtr after_break = run.next_raster();
    GST_BUFFER_FLAG_SET(after_break.get(), GST_BUFFER_FLAG_DISCONT);
    CHECK_EQ(run.harness.push(std::move(after_break)), GST_FLOW_OK);
    run.push(3);
    run.change_to(secam);
    run.push(3);
    run.change_to(ntsc);
    run.push(4);
  });
  const Rasters pal_m("palenc standard=pal-m");
  check_threads_change_nothing("paldec", pal, [&](Offline& run) {
    run.push(3);
    run.change_to(pal_m);
    run.push(3);
  });
}

ATV_TEST(late_rasters_are_skipped_behind_the_queued_pictures) {
  check_threads_change_nothing("paldec", Rasters("palenc"), [](Offline& run) {
    run.push(4);
    gst_harness_push_upstream_event(
        run.harness.get(), gst_event_new_qos(GST_QOS_TYPE_UNDERFLOW, 2, 0, 250 * GST_MSECOND));
    run.push(6);
    CHECK_AT_LEAST(run.pictures_owed(), 2);
  });
}

ATV_TEST(pictures_are_queued_only_offline_and_only_so_many) {
  const Rasters rasters("ntscenc");
  for (const bool is_live : {false, true}) {
    Offline run("ntscdec", rasters);
    gst_harness_set_live(run.harness.get(), is_live);
    run.push();
    CHECK_EQ(run.pictures_owed(), 0);

    int most_owed = 0;
    for (int n = 0; n < 3 * kMostQueued; ++n) {
      run.push();
      most_owed = std::max(most_owed, run.pictures_owed());
    }
    CHECK_RANGE(most_owed, is_live ? 0 : 1, is_live ? 0 : kMostQueued - 1);
    CHECK_EQ(gst_harness_query_latency(run.harness.get()), 0);

    gst_pad_peer_query(run.harness.get()->srcpad, QueryPtr(gst_query_new_drain()).get());
    CHECK_EQ(run.pictures_owed(), 0);
  }
}

ATV_TEST(an_application_may_wait_for_each_picture) {
  const Rasters rasters("ntscenc");
  Offline run("cvbsdec separation=notch", rasters);
  // Past the frames that follow the first silence, and into a second.
  for (int n = 0; n < 20; ++n) {
    run.push();
    CHECK_EQ(GST_BUFFER_PTS(run.harness.pull().get()), GST_BUFFER_PTS(rasters.at(n).get()));
  }
}

ATV_TEST(an_upstream_pool_of_three_buffers_is_enough) {
  const Rasters rasters("ntscenc");
  const gsize size = gst_buffer_get_size(rasters.at(0).get());
  const ObjectPtr<GstBufferPool> pool(gst_buffer_pool_new());
  GstStructure* config = gst_buffer_pool_get_config(pool.get());
  gst_buffer_pool_config_set_params(config, nullptr, size, 3, 3);
  CHECK(gst_buffer_pool_set_config(pool.get(), config));
  CHECK(gst_buffer_pool_set_active(pool.get(), TRUE));

  check_threads_change_nothing("ntscdec separation=3d", rasters, [&](Offline& run) {
    for (int n = 0; n < 6; ++n) {
      const BufferPtr raster = run.next_raster();
      GstBuffer* pooled = nullptr;
      CHECK_EQ(gst_buffer_pool_acquire_buffer(pool.get(), &pooled, nullptr), GST_FLOW_OK);
      gst_buffer_fill(pooled, 0, MappedBytes(raster.get(), GST_MAP_READ).get().data(), size);
      gst_buffer_copy_into(pooled, raster.get(), GST_BUFFER_COPY_TIMESTAMPS, 0, -1);
      CHECK_EQ(run.harness.push(BufferPtr(pooled)), GST_FLOW_OK);
    }
    run.harness.push_eos();
    run.harness.restart();
  });
  CHECK(gst_buffer_pool_set_active(pool.get(), FALSE));
}

ATV_TEST(a_flush_drops_the_queued_pictures_and_keeps_their_tags) {
  const Rasters rasters("ntscenc");
  Offline run("ntscdec", rasters);
  run.push(4);
  run.send(gst_event_new_tag(gst_tag_list_new(GST_TAG_TITLE, "Kept", nullptr)));
  run.harness.flush();
  const int dropped = run.pictures_owed();
  run.push(3);
  run.harness.push_eos();

  CHECK_EQ(run.pictures_owed(), dropped);
  const EventPtr tags(gst_pad_get_sticky_event(run.harness.get()->sinkpad, GST_EVENT_TAG, 0));
  CHECK(tags);
  CHECK_CONTAINS(summary(tags.get()), "Kept");
  while (run.harness.waiting() > 3) run.harness.pull();
  const BufferPtr first = run.harness.pull();
  CHECK_EQ(GST_BUFFER_PTS(first.get()), GST_BUFFER_PTS(rasters.at(4).get()));
  CHECK(GST_BUFFER_IS_DISCONT(first.get()));
}

ATV_TEST(queued_pictures_are_made_again_for_a_downstream_that_changes_its_format) {
  const auto play = [](int threads) {
    Pipeline pipeline(
        moving_pictures("num-buffers=10") + "palenc ! paldec n-threads=" + std::to_string(threads) +
        " ! capsfilter name=filter caps=video/x-raw,format=I420 ! fakesink name=sink");
    const auto& received = pipeline.record("sink");
    pipeline.probe("sink", "sink", [&](GstBuffer*& picture) {
      if (GST_BUFFER_PTS(picture) == 120 * GST_MSECOND) {
        gst_util_set_object_arg(G_OBJECT(pipeline.element("filter").get()), "caps",
                                "video/x-raw,format=v210");
      }
      return GST_PAD_PROBE_OK;
    });
    CHECK(pipeline.run().empty());
    CHECK_EQ(received.size(), 10);
    CHECK_CONTAINS(caps_text(received[4].caps.get()), "v210");

    std::string all;
    for (const auto& one : received) all += summary(one.buffer.get());
    return all;
  };
  CHECK(play(kThreads) == play(1));
}

ATV_TEST(a_refusal_downstream_reaches_upstream) {
  const Rasters rasters("ntscenc");
  for (const GstFlowReturn refusal : {GST_FLOW_EOS, GST_FLOW_NOT_LINKED, GST_FLOW_ERROR}) {
    Offline run("ntscdec separation=notch", rasters);
    run.push(2);
    add_probe(run.harness.get()->sinkpad, GST_PAD_PROBE_TYPE_BUFFER,
              [refusal](GstPadProbeInfo* info) {
                gst_buffer_unref(GST_BUFFER(info->data));
                GST_PAD_PROBE_INFO_FLOW_RETURN(info) = refusal;
                return GST_PAD_PROBE_HANDLED;
              });
    GstFlowReturn flow = GST_FLOW_OK;
    for (int n = 0; n < kMostQueued && flow == GST_FLOW_OK; ++n) {
      flow = run.harness.push(run.next_raster());
    }
    CHECK_EQ(flow, refusal);
    run.harness.push_eos();
    CHECK(run.trace.back() == "eos");
  }
}

ATV_TEST(secamdec_counts_each_picture_once) {
  const Rasters rasters("secamenc");
  Offline run("secamdec", rasters);
  run.push(5);
  run.harness.set_output_caps("video/x-raw,format=I420");
  gst_harness_push_upstream_event(run.harness.get(), gst_event_new_reconfigure());
  run.push(2);
  run.harness.push_eos();

  GstStructure* stats = nullptr;
  g_object_get(run.harness.element(), "stats", &stats, nullptr);
  guint64 frames = 0;
  CHECK(gst_structure_get_uint64(StructurePtr(stats).get(), "frames", &frames));
  CHECK_EQ(frames, 7);
  CHECK_EQ(run.harness.waiting(), 7);
}

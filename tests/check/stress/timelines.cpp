// SPDX-License-Identifier: LGPL-2.1-or-later
// Whole chains under random seeks, state changes, bad timestamps, split buffers and stalls.
#include <atomic>
#include <random>

#include "stress/chains.h"
#include "support/pipeline.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::test;

namespace {

using Frames = std::vector<Pipeline::Received>;

bool has_sound(const std::string& chain) { return chain.find("sound_sink") != std::string::npos; }

std::string with_live_sources(std::string chain) {
  if (has_sound(chain)) chain.insert(chain.find("name=sound "), "is-live=true ");
  return moving_pictures("is-live=true") + chain;
}

// Ends Pipeline::run() without ending the stream.
void post_eos(const Pipeline& pipeline) {
  gst_element_post_message(pipeline.get(), gst_message_new_eos(GST_OBJECT(pipeline.get())));
}

std::string digest(const Frames& recording) {
  g_autoptr(GChecksum) checksum = g_checksum_new(G_CHECKSUM_MD5);
  for (const auto& received : recording) {
    GstMapInfo map;
    CHECK(gst_buffer_map(received.buffer.get(), &map, GST_MAP_READ));
    g_checksum_update(checksum, map.data, static_cast<gssize>(map.size));
    gst_buffer_unmap(received.buffer.get(), &map);
  }
  return g_checksum_get_string(checksum);
}

void play_to_end(Pipeline& pipeline) {
  const std::string error = pipeline.run();
  const Context context(error);
  CHECK(error.empty());
}

// The test sources' own patterns depend on what they made before a seek.
GstPadProbeReturn fill_by_timestamp(GstBuffer*& buffer) {
  buffer = gst_buffer_make_writable(buffer);
  std::vector<std::uint8_t> bytes(gst_buffer_get_size(buffer));
  const auto start = GST_BUFFER_PTS(buffer) / GST_MSECOND;
  for (std::size_t n = 0; n < bytes.size(); ++n) bytes[n] = 64 + (start + n / 8) % 128;
  gst_buffer_fill(buffer, 0, bytes.data(), bytes.size());
  return GST_PAD_PROBE_OK;
}

BufferProbe upset_timestamps(unsigned seed) {
  return [random = std::mt19937(seed)](GstBuffer*& buffer) mutable {
    buffer = gst_buffer_make_writable(buffer);
    const unsigned fate = random() % 8;
    if (fate == 0 && GST_BUFFER_PTS(buffer) > 0) return GST_PAD_PROBE_DROP;
    if (fate == 1) GST_BUFFER_PTS(buffer) += random() % 60 * GST_MSECOND;
    if (fate == 2)
      GST_BUFFER_PTS(buffer) -= std::min(GST_BUFFER_PTS(buffer), random() % 60 * GST_MSECOND);
    if (fate == 3) GST_BUFFER_DURATION(buffer) = GST_CLOCK_TIME_NONE;
    return GST_PAD_PROBE_OK;
  };
}

GstClockTime end_of(const Pipeline::Received& received) {
  return GST_BUFFER_PTS(received.buffer.get()) + GST_BUFFER_DURATION(received.buffer.get());
}

void check_unbroken(const Frames& recording) {
  for (std::size_t n = 1; n < recording.size(); ++n) {
    CHECK_NEAR(GST_BUFFER_PTS(recording[n].buffer.get()), end_of(recording[n - 1]),
               100 * GST_USECOND);
  }
}

}  // namespace

ATV_TEST(seeks_and_state_changes_leave_no_trace) {
  for (const std::string& chain : chains()) {
    const Context context(chain);
    const auto outcome = [&](int upsets) {
      Pipeline pipeline(moving_pictures("") + chain);
      const auto& pictures = pipeline.record("sink");
      const auto& sound = has_sound(chain) ? pipeline.record("sound_sink") : pictures;
      pipeline.probe("pictures", "src", fill_by_timestamp);
      if (has_sound(chain)) pipeline.probe("sound", "src", fill_by_timestamp);

      std::mt19937 random(upsets);
      for (int n = 0; n < upsets; ++n) {
        pipeline.set_state(
            std::array{GST_STATE_NULL, GST_STATE_READY, GST_STATE_PAUSED}[random() % 3]);
        pipeline.set_state(random() % 2 == 0 ? GST_STATE_PAUSED : GST_STATE_PLAYING);
        pipeline.seek(random() % 100000 * GST_MSECOND);
      }
      pipeline.set_state(GST_STATE_PAUSED);
      pipeline.seek(2 * GST_SECOND, 2200 * GST_MSECOND);
      play_to_end(pipeline);
      CHECK_RANGE(pictures.size(), 4, 6);
      CHECK_RANGE(GST_BUFFER_PTS(pictures[0].buffer.get()), 2 * GST_SECOND, 2041 * GST_MSECOND);
      return std::pair(digest(pictures), digest(sound));
    };
    const auto fresh = outcome(0);
    const auto worn = outcome(6);
    CHECK(worn.first == fresh.first);
    CHECK(worn.second == fresh.second);
  }
}

ATV_TEST(a_loop_that_does_not_fit_the_frames_keeps_the_syncs_going) {
  for (const double rate : {1.0, -1.0}) {
    const Context context("rate " + std::to_string(rate));
    Pipeline pipeline(moving_pictures("") +
                      "ntscenc ! sisenc name=enc ! fakesink name=sink audiotestsrc ! enc.audio");
    const auto& rasters = pipeline.record("sink");
    pipeline.set_state(GST_STATE_PAUSED);

    constexpr int kRounds = 4;
    const ObjectPtr<GstBus> bus(gst_element_get_bus(pipeline.get()));
    for (int round = 1; round <= kRounds; ++round) {
      const int flags =
          (round == 1 ? GST_SEEK_FLAG_FLUSH : 0) | (round < kRounds ? GST_SEEK_FLAG_SEGMENT : 0);
      CHECK(gst_element_seek(pipeline.get(), rate, GST_FORMAT_TIME,
                             static_cast<GstSeekFlags>(flags), GST_SEEK_TYPE_SET, 110 * GST_MSECOND,
                             GST_SEEK_TYPE_SET, 330 * GST_MSECOND));
      if (round == kRounds) break;
      pipeline.set_state(GST_STATE_PLAYING);
      const MessagePtr done(
          gst_bus_timed_pop_filtered(bus.get(), GST_CLOCK_TIME_NONE, GST_MESSAGE_SEGMENT_DONE));
    }
    play_to_end(pipeline);

    // 880 ms in all, of which the last frame runs over.
    CHECK_RANGE(rasters.size(), 26, 27);
    for (std::size_t n = 0; n < rasters.size(); ++n)
      CHECK_EQ(GST_BUFFER_OFFSET(rasters[n].buffer.get()), n);
  }
}

ATV_TEST(the_switcher_refuses_a_seek_that_does_not_flush) {
  Pipeline pipeline("cvbstestsrc ! cvbsswitch ! fakesink");
  pipeline.set_state(GST_STATE_PAUSED);
  CHECK(!gst_element_seek_simple(pipeline.get(), GST_FORMAT_TIME, GST_SEEK_FLAG_NONE, GST_SECOND));
  CHECK(gst_element_seek_simple(pipeline.get(), GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SECOND));
}

ATV_TEST(gaps_and_overlaps_in_timestamps_never_break_the_output) {
  for (const std::string& chain : chains()) {
    for (const unsigned seed : {1, 2}) {
      const Context context(chain + " seed " + std::to_string(seed));
      Pipeline pipeline(moving_pictures("num-buffers=15") + chain);
      const auto& pictures = pipeline.record("sink");
      const auto& sound = has_sound(chain) ? pipeline.record("sound_sink") : pictures;
      pipeline.probe("pictures", "src", upset_timestamps(seed));
      if (has_sound(chain)) pipeline.probe("sound", "src", upset_timestamps(seed));
      play_to_end(pipeline);

      check_unbroken(pictures);
      check_unbroken(sound);
      CHECK_NEAR(end_of(pictures.back()), 600 * GST_MSECOND, 100 * GST_MSECOND);
      CHECK_NEAR(end_of(sound.back()), end_of(pictures.back()), 100 * GST_USECOND);
    }
  }
}

ATV_TEST(the_size_of_sound_buffers_changes_nothing) {
  const auto outcome = [](int samples) {
    Pipeline pipeline(
        moving_pictures("num-buffers=5") +
        "ntscenc ! sisenc name=enc ! fakesink name=sink audiotestsrc samplesperbuffer=" +
        std::to_string(samples) + " ! audio/x-raw,rate=44100,format=S16LE ! enc.audio");
    const auto& rasters = pipeline.record("sink");
    play_to_end(pipeline);
    CHECK_EQ(rasters.size(), 6);
    return digest(rasters);
  };
  const std::string usual = outcome(1024);
  for (const int samples : {7, 1471, 50000}) CHECK(outcome(samples) == usual);
}

ATV_TEST(a_live_chain_that_is_stopped_starts_again_from_zero) {
  for (const std::string& chain : chains()) {
    const Context context(chain);
    Pipeline pipeline(with_live_sources(chain));
    std::atomic<int> pictures = 0;
    pipeline.probe("sink", "sink", [&](GstBuffer*&) {
      if (++pictures == 3) post_eos(pipeline);
      return GST_PAD_PROBE_OK;
    });

    for (int run = 0; run < 2; ++run) {
      // The elements still have the last run's clock and base time, and must not go by them.
      pipeline.set_state(GST_STATE_PAUSED);
      g_usleep(150000);
      CHECK_EQ(pictures, 0);
      play_to_end(pipeline);
      pipeline.set_state(GST_STATE_READY);
      pictures = 0;
    }
  }
}

ATV_TEST(syncs_and_sound_go_on_when_a_live_source_stalls) {
  for (const std::string& chain : chains()) {
    const Context context(chain);
    Pipeline pipeline(with_live_sources(chain));
    const auto& pictures = pipeline.record("sink");

    // Both sources fall silent after their first buffers, without a gap event or EOS.
    const BufferProbe stall = [count = 0](GstBuffer*&) mutable {
      return ++count > 3 ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
    };
    pipeline.probe("pictures", "src", stall);
    if (has_sound(chain)) pipeline.probe("sound", "src", stall);
    pipeline.probe("sink", "sink", [count = 0, &pipeline](GstBuffer*&) mutable {
      if (++count == 12) post_eos(pipeline);
      return GST_PAD_PROBE_OK;
    });
    play_to_end(pipeline);
    pipeline.set_state(GST_STATE_NULL);

    CHECK_AT_LEAST(pictures.size(), 12);
    check_unbroken(pictures);
  }
}

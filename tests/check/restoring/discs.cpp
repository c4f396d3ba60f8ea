// SPDX-License-Identifier: LGPL-2.1-or-later
// A disc's RF through analogtvsrc, as players that skip and surfaces that are scratched give it.
#include <numeric>

#include "base/pool.h"
#include "base/records_meta.h"
#include "core/sound/sound_kernels.h"
#include "core/standards/frame_number.h"
#include "media/digital_signals.h"
#include "media/rig.h"
#include "support/folder.h"
#include "support/pipeline.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr int kFrames = 12;
constexpr double kRateHz = 30e6, kFrameSamples = 1001000;

const Pcm& programme() {
  static const Pcm kPcm = random_pcm(1500 * (kFrames + 1));
  return kPcm;
}

const std::vector<Bytes>& ac3_programme() {
  static const std::vector<Bytes> kAc3 = random_ac3_frames(kFrames + 3);
  return kAc3;
}

// Frame n of the capture has picture number n + 1, a patch in a place of its own, and a white flag.
const Samples& whole_disc() {
  static const Samples kRf = [] {
    Samples volts = bars(kNtsc, kFrames + 2);
    for (int frame = 0; frame < kFrames + 2; ++frame) {
      const auto line = [&](int number) {
        return volts.begin() + (frame * 525 + number - 1) * 910;
      };
      for (const int number : {17, 18})
        write_disc_code(kNtsc, 0xF00000 | frame / 10 << 4 | frame % 10, frame, number, volts);
      std::fill_n(line(11) + 150, 730, 0.7F);
      for (int number = 40; number < 240; ++number) {
        for (const int field : {0, 263})
          std::fill_n(line(number + field) + 160 + 40 * frame, 150, 0.05F);
      }
    }
    Disc disc{{kRateHz}};
    disc.left = emphasised(1013, 40e3);
    Samples rf = disc_rf(disc, volts);
    add_efm(rf, disc, efm_runs(programme()));
    add_ac3(rf, disc, ac3_symbols(ac3_programme()));
    return rf;
  }();
  return kRf;
}

// Stretches of the disc, in frames. The first frame starts a tenth of one into the signal.
Samples played(const std::vector<std::pair<double, double>>& stretches) {
  const auto at = [](double frames) {
    return whole_disc().begin() +
           std::min<std::int64_t>(std::llround((frames + 0.1) * kFrameSamples),
                                  std::ssize(whole_disc()));
  };
  Samples rf;
  for (const auto& [from, to] : stretches) rf.insert(rf.end(), at(from), at(to));
  return rf;
}

Samples scratched(Samples rf, double from, double to) {
  std::fill(rf.begin() + std::lround((from + 0.1) * kFrameSamples),
            rf.begin() + std::lround((to + 0.1) * kFrameSamples), 0.0F);
  return rf;
}

struct Restored {
  std::vector<int> numbers;  // 0 for none.
  int white_flags = 0;
  Pcm digital;
  std::vector<Bytes> ac3;
  Trace left{48000};
  std::int64_t lost_samples = 0;
};

template <typename Item>
std::vector<Item> items_of(const std::vector<Pipeline::Received>& buffers) {
  std::vector<Item> items;
  for (const auto& [buffer, caps] : buffers) {
    const std::size_t before = items.size(), bytes = gst_buffer_get_size(buffer.get());
    items.resize(before + bytes / sizeof(Item));
    gst_buffer_extract(buffer.get(), 0, &items[before], bytes);
  }
  return items;
}

Restored restored(const std::vector<Samples>& captures, const std::string& properties = "",
                  GstClockTime sought = 0) {
  const ScratchFolder folder;
  const auto path = [&](std::size_t n) -> std::string {
    return folder / (std::to_string(n) + ".s8");
  };
  std::string copies;
  for (std::size_t n = 0; n < captures.size(); ++n) {
    from_file(path(n), captures[n], kRateHz);
    if (n > 0) copies += (n > 1 ? "," : "") + ("\\\"" + path(n) + "\\\"");
  }
  Pipeline pipeline("analogtvsrc name=in kind=disc sample-rate=30000000 quality=fast location=" +
                    path(0) + " copy-locations=\"<" + copies + ">\" " + properties +
                    " in.video ! fakesink name=video in.audio ! fakesink name=digital"
                    " in.audio_1 ! fakesink name=ac3 in.audio_2 ! fakesink name=analogue");
  const auto &video = pipeline.record("video"), &digital = pipeline.record("digital");
  const auto &ac3 = pipeline.record("ac3"), &analogue = pipeline.record("analogue");
  if (sought > 0) {
    pipeline.set_state(GST_STATE_PAUSED);
    CHECK(!gst_element_seek(pipeline.get(), -1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                            GST_SEEK_TYPE_SET, 0, GST_SEEK_TYPE_SET, GST_SECOND / 10));
    pipeline.seek(sought, GST_CLOCK_TIME_NONE);
  }
  const Context context(pipeline.run());

  Restored out{.digital = items_of<PcmSample>(digital)};
  for (GstClockTime due = sought; const auto& [frame, caps] : video) {
    CHECK_NEAR(GST_BUFFER_PTS(frame.get()), due, 2);
    due += GST_BUFFER_DURATION(frame.get());
    const FrameRecords records = records_of(frame.get());
    out.numbers.push_back(
        static_cast<int>(disc_number_in(records, kRateNtsc).value_or(FrameNumber{}).value));
    out.lost_samples += records.digital_errors.lost;
    for (const FieldRecord& field : records.fields)
      out.white_flags += field.values[field_item("ntsc_white_flag")] == 1 ? 1 : 0;
  }
  for (const auto& frame : items_of<std::array<std::uint8_t, 1536>>(ac3))
    out.ac3.emplace_back(frame.begin(), frame.end());
  for (const Stereo& sample : items_of<Stereo>(analogue)) out.left.samples.push_back(sample[0]);
  return out;
}

std::vector<int> numbers_to(int last, int first = 1) {
  std::vector<int> numbers(last - first + 1);
  std::iota(numbers.begin(), numbers.end(), first);
  return numbers;
}

// From this sample on. The first 15 ms of a capture are still in the encoder.
bool is_the_programme(const Pcm& heard, int first = 700) {
  return std::search(programme().begin(), programme().end(), heard.begin() + first,
                     heard.end() - 20) != programme().end();
}

bool is_in_ac3_programme(const std::vector<Bytes>& frames) {
  const auto& all = ac3_programme();
  return std::search(all.begin(), all.end(), frames.begin(), frames.end()) != all.end();
}

void check_whole(const Restored& out) {
  CHECK(out.numbers == numbers_to(kFrames));
  CHECK_NEAR(out.digital.size(), kFrames * 1471.47, 6);
  CHECK(is_the_programme(out.digital));
  CHECK_EQ(out.lost_samples, 0);
  CHECK_AT_LEAST(out.ac3.size(), 10);
  CHECK(is_in_ac3_programme(out.ac3));
  CHECK_NEAR(out.left.samples.size(), kFrames * 1601.6, 3);
  CHECK_AT_LEAST(out.left.between(0.07, 0.37).sinad_db(1013), 30);
}

}  // namespace

ATV_TEST(a_player_that_jumps_back_in_mid_frame_loses_nothing) {
  const Samples rf = played({{-0.1, 7.4}, {3.4, 99}});
  const Restored out = restored({rf});
  check_whole(out);
  CHECK_EQ(out.white_flags, kFrames);
  CHECK_EQ(restored({rf}, "order-disc=false").numbers.size(), kFrames + 4);
}

ATV_TEST(a_skip_is_black_and_silent_until_a_copy_fills_it) {
  const Samples rf = played({{-0.1, 4.99}, {7.99, 99}});
  const Restored alone = restored({rf});
  CHECK(alone.numbers == std::vector{1, 2, 3, 4, 5, 0, 0, 0, 9, 10, 11, 12});
  CHECK_NEAR(alone.digital.size(), kFrames * 1471.47, 6);
  CHECK_EQ(alone.left.between(0.17, 0.26).rms(), 0);
  CHECK(is_the_programme(alone.digital, 9 * 1472));
  check_whole(restored({rf, played({{0.9, 99}})}));
}

ATV_TEST(each_capture_mends_all_three_sounds_of_the_other) {
  const Samples lead = scratched(played({{-0.1, 99}}), 4.3, 4.55);
  const Restored alone = restored({lead});
  CHECK_AT_LEAST(alone.lost_samples, 200);
  CHECK(!is_in_ac3_programme(alone.ac3));
  CHECK_AT_MOST(alone.left.between(0.07, 0.37).sinad_db(1013), 20);
  const Samples copy = scratched(played({{0.9, 99}}), 7.3, 7.55);
  check_whole(restored({lead, copy}));

  const Restored range = restored({lead, copy}, "start-frame=3 frames=4");
  CHECK(range.numbers == numbers_to(7, 4));
  CHECK(is_the_programme(range.digital, 0));
}

ATV_TEST(a_seek_moves_every_stream_and_one_that_runs_backwards_is_refused) {
  const Samples rf = played({{-0.1, 99}});
  constexpr GstClockTime kSought = 220 * GST_MSECOND;
  for (const Restored& out :
       {restored({rf}, "order-disc=false", kSought), restored({rf}, "", kSought),
        restored({rf, played({{0.9, 99}})}, "", kSought)}) {
    CHECK(out.numbers == numbers_to(kFrames, 7));
    CHECK_NEAR(out.digital.size(), 0.1804 * 44100, 6);
    CHECK_NEAR(out.left.samples.size(), 0.1804 * 48000, 6);
    CHECK(is_the_programme(out.digital, 0));
  }
}

ATV_TEST(a_stack_keeps_the_sound_that_is_woven_with_what_came_before_its_first_frame) {
  const Samples rf = played({{0.3, 5.2}});
  CHECK(is_the_programme(restored({rf, rf}).digital, 0));
}

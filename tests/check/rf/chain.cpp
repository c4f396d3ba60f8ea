// SPDX-License-Identifier: LGPL-2.1-or-later
// A modulator and a whole receiver, measured against MIL-STD-188-318, 5.2.6.4 and 5.2.6.6.
#include <numbers>

#include "base/caps.h"
#include "base/structures.h"
#include "support/harness.h"
#include "support/pictures.h"
#include "support/pipeline.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::test;

namespace {

// How much of a grating's contrast reaches the screen, at so many lines per picture height.
double contrast(double lines, const std::string& tuning) {
  // 528 pixels make a picture height.
  const auto wave = [&](int x) { return std::numbers::pi * lines * x / 528; };
  Pipeline chain(
      "appsrc name=camera format=time ! ntscenc ! tvmod ! audio/x-raw,rate=8000000 ! tvdemod " +
      tuning + " ! cvbslock ! ntscdec ! video/x-raw,format=Y444_10LE ! fakesink name=screen");
  const auto& pictures = chain.record("screen");
  const auto camera = chain.element("camera");
  g_object_set(camera.get(), "caps", parse_caps(picture_caps(kNtsc)).get(), nullptr);
  gst_element_set_state(chain.get(), GST_STATE_PAUSED);
  GstFlowReturn flow = GST_FLOW_OK;
  for (int frame = 0; frame < 3; ++frame) {
    const Scene grating = [&](int x, int) { return Ycc{0.5 + 0.3 * std::cos(wave(x))}; };
    g_signal_emit_by_name(camera.get(), "push-buffer",
                          at_frame(make_picture(kNtsc, grating), frame, kNtsc.frame_rate).get(),
                          &flow);
  }
  g_signal_emit_by_name(camera.get(), "end-of-stream", &flow);
  CHECK(chain.run().empty());
  const Picture screen(pictures.at(1).buffer.get(), pictures.at(1).caps.get());

  double sum = 0;
  for (int row = 96; row < 288; ++row) {
    for (int x = 96; x < 624; ++x) sum += (screen.at(x, row)[0] - 0.5) * std::cos(wave(x));
  }
  const double share = sum / (192 * 528) / 0.15;
  g_print("%.0f lines: %.1f %%\n", lines, 100 * share);
  return share;
}

}  // namespace

ATV_TEST(sound_in_syncs_crosses_a_carrier) {
  for (const auto& [sender, emphasised] :
       {std::pair("tdmcompress ratio=4:3 ! sisenc ! cvbschannel bandwidth=3500000 snr=40 ! tvmod "
                  "system=fm ! audio/x-raw,rate=27000000",
                  true),
        std::pair("ntscenc ! sisenc pulse-level=half ! tvmod system=fm emphasis=false ! "
                  "audio/x-raw,rate=27000000",
                  false),
        std::pair("palenc ! sisenc system=dual ! tvmod system=i ! audio/x-raw,rate=16000000",
                  false),
        std::pair("tdmcompress ! sisenc ! tvmod system=l ! audio/x-raw,rate=16000000", false)}) {
    const Context context(sender);
    Pipeline chain(std::string("videotestsrc num-buffers=8 pattern=white ! ") + sender +
                   " ! tvdemod name=receiver ! cvbslock ! sisdec name=sound ! cvbsdec ! "
                   "video/x-raw,format=Y444_10LE ! fakesink name=screen");
    const auto& pictures = chain.record("screen");
    CHECK(chain.run().empty());
    CHECK_AT_LEAST(pictures.size(), 7);
    for (const auto& [buffer, caps] : pictures)
      CHECK_NEAR(Picture(buffer.get(), caps.get()).mean(100, 100, 500, 300)[0], 1, 0.03);

    const auto stats_of = [&](const char* name) {
      GstStructure* stats = nullptr;
      g_object_get(chain.element(name).get(), "stats", &stats, nullptr);
      return StructurePtr(stats);
    };
    guint64 locked_frames = 0;
    gst_structure_get_uint64(stats_of("sound").get(), "locked-frames", &locked_frames);
    CHECK_AT_LEAST(locked_frames, 7);
    CHECK(field_flag(stats_of("receiver").get(), "locked"));
    CHECK_EQ(field_flag(stats_of("receiver").get(), "emphasis"), emphasised);
  }
}

ATV_TEST(a_receiver_resolves_300_lines_on_vhf_and_uhf) {
  CHECK_NEAR(contrast(300, "channel=2 centre-frequency=57e6"), 1, 0.1);
  CHECK_NEAR(contrast(300, "channel=83 centre-frequency=887e6"), 1, 0.1);
}

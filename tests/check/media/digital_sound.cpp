// SPDX-License-Identifier: LGPL-2.1-or-later
// A disc's digital sound and AC-3, from its RF to pads and files.
#include <fstream>
#include <numeric>

#include "base/pool.h"
#include "base/structures.h"
#include "media/digital_signals.h"
#include "media/rig.h"
#include "support/folder.h"
#include "support/pipeline.h"

using namespace atv;
using namespace atv::test;

namespace {

struct Heard {
  Pcm pcm;
  std::vector<Bytes> ac3;
  double pcm_start_s = 0;
  std::vector<double> ac3_starts_s;
  StructurePtr stats;

  int count(const char* name) const { return std::stoi(field_text(stats.get(), name)); }
};

// The description has sinks named `pcm` and `ac3`, and an element named `in`.
Heard hear(const std::string& description) {
  Pipeline pipeline(description);
  const auto &pcm = pipeline.record("pcm"), &ac3 = pipeline.record("ac3");
  const std::string error = pipeline.run();
  const Context context(error);
  CHECK(error.empty());
  Heard heard;
  for (const auto& [buffer, caps] : pcm) {
    if (heard.pcm.empty()) heard.pcm_start_s = GST_BUFFER_PTS(buffer.get()) / 1e9;
    const std::size_t before = heard.pcm.size(), bytes = gst_buffer_get_size(buffer.get());
    heard.pcm.resize(before + bytes / 4);
    gst_buffer_extract(buffer.get(), 0, &heard.pcm[before], bytes);
  }
  for (const auto& [buffer, caps] : ac3) {
    Bytes& frame = heard.ac3.emplace_back(gst_buffer_get_size(buffer.get()));
    gst_buffer_extract(buffer.get(), 0, frame.data(), frame.size());
    heard.ac3_starts_s.push_back(GST_BUFFER_PTS(buffer.get()) / 1e9);
  }
  GstStructure* stats = nullptr;
  if (g_object_class_find_property(G_OBJECT_GET_CLASS(pipeline.element("in").get()), "stats"))
    g_object_get(pipeline.element("in").get(), "stats", &stats, nullptr);
  heard.stats.reset(stats);
  return heard;
}

const std::string kPcmSink = " ! fakesink name=pcm async=false ",
                  kAc3Sink = " ! fakesink name=ac3 async=false ";

Heard hear_rf(const Samples& rf, const Disc& disc, const std::string& properties = "") {
  const ScratchFolder folder;
  return hear(from_file((folder / "rf"), rf, disc.rate_hz) + " ! discdec name=in " + properties +
              " in.digital" + kPcmSink + "in.ac3" + kAc3Sink);
}

const Pcm& programme() {
  static const Pcm kPcm = random_pcm(13200);
  return kPcm;
}

const std::vector<Bytes>& ac3_programme() {
  static const std::vector<Bytes> kFrames = random_ac3_frames(10);
  return kFrames;
}

Samples disc_with_both(const Disc& disc, int frames, double efm_level = 1) {
  static const Bytes kRuns = efm_runs(programme());
  Samples rf = disc_rf(disc, bars(disc.format, frames + 2));
  add_efm(rf, disc, kRuns, efm_level);
  if (disc.format == kNtsc) add_ac3(rf, disc, ac3_symbols(ac3_programme()));
  return rf;
}

// Checks that all from `first` on is the programme without a break, and gives where sample 0 lies
// in it.
int place_in_programme(const Pcm& pcm, int first) {
  CHECK_AT_LEAST(std::ssize(pcm), first + 1000);
  const Pcm& whole = programme();
  const auto found = std::search(whole.begin(), whole.end(), pcm.begin() + first, pcm.end());
  CHECK(found != whole.end());
  return static_cast<int>(found - whole.begin()) - first;
}

// The first 15 ms of a capture are still in the encoder.
void check_exact_and_in_step(const Heard& heard, const Disc& disc) {
  const Context context(take_string(gst_structure_to_string(heard.stats.get())));
  const int place = place_in_programme(heard.pcm, 620);
  CHECK_NEAR(heard.pcm_start_s, (place / 44100.0 + 0.0153) / disc.speed, 3e-4);
  CHECK_EQ(heard.count("digital-lost"), 0);
  if (disc.format != kNtsc) return;
  CHECK_AT_LEAST(heard.ac3.size(), 2);
  for (std::size_t n = 0; n < heard.ac3.size(); ++n) {
    CHECK(heard.ac3[n] == ac3_programme()[n]);
    CHECK_NEAR(heard.ac3_starts_s[n], 0.032 * static_cast<double>(n) / disc.speed, 3e-4);
  }
}

}  // namespace

ATV_TEST(both_are_exact_at_any_rate_speed_and_level) {
  struct Case {
    Disc disc;
    double level;
  };
  for (const auto& [disc, level] : {Case{{{20e6, 1.015, 20}}, 1}, Case{{{kRfRate, 0.98}}, -3},
                                    Case{{{17.9e6, 1, 15}, kPal}, 0.5}}) {
    const Context context(std::to_string(disc.rate_hz));
    Samples rf = disc_with_both(disc, 3, level);
    add_dropouts(rf, disc.rate_hz, 0.004);
    add_noise(rf, 0.01);
    // Room for the bass of strong EFM.
    for (float& sample : rf) sample *= 0.6F;
    const Heard heard = hear_rf(rf, disc);
    check_exact_and_in_step(heard, disc);
    CHECK_NEAR(heard.pcm.size(), 3 * 44100 / disc.format.frame_rate.value(), 4);
    CHECK_AT_LEAST(heard.count("digital-corrected"), 10);
  }
}

ATV_TEST(the_equaliser_undoes_an_echo_and_a_lack_of_bass) {
  const Disc disc{{20e6}};
  Samples rf = disc_rf(disc, bars(kNtsc, 5)), efm(rf.size());
  add_efm(efm, disc, efm_runs(programme()), 2);
  float bass = 0;
  for (std::size_t n = 12; n < rf.size(); ++n) {
    const float echoed = efm[n] + 0.4F * efm[n - 12];
    bass += 0.04F * (echoed - bass);
    rf[n] += echoed - bass;
  }
  // With its phase turning the other way.
  Bytes symbols = ac3_symbols(ac3_programme());
  for (std::uint8_t& symbol : symbols) symbol = std::array{0, 2, 1, 3}[symbol];
  add_ac3(rf, disc, symbols);
  add_noise(rf, 0.02);
  const Heard one = hear_rf(rf, disc), three = hear_rf(rf, disc, "n-threads=3");
  check_exact_and_in_step(one, disc);
  CHECK(one.pcm == three.pcm && one.ac3 == three.ac3);
}

ATV_TEST(an_archive_and_a_tbc_file_keep_every_sample_through_a_gap) {
  const Disc disc{{20e6, 1.01}};
  Samples rf = disc_with_both(disc, 8);
  std::fill_n(rf.begin() + 2'000'000, 400'000, 0.0F);
  add_noise(rf, 0.01);
  const ScratchFolder folder;
  from_file((folder / "disc.s8"), rf, disc.rate_hz);
  const std::string mkv = (folder / "out.mkv"), tbc = (folder / "out.tbc");
  CHECK(Pipeline(
            "analogtvsrc name=in kind=disc sample-rate=20000000 output=rasters location=" +
            (folder / "disc.s8") + " archivesink name=out location=" + mkv +
            " in.video ! tee name=both ! queue ! out.video"
            " in.audio ! out.audio_0 in.audio_1 ! out.audio_1 both. ! queue ! tbcsink location=" +
            tbc)
            .run()
            .empty());

  const Heard kept = hear("filesrc location=" + mkv +
                          " ! matroskademux name=in in.audio_0 ! queue ! flacparse ! flacdec" +
                          kPcmSink + "in.audio_1 ! queue" + kAc3Sink);
  const Heard read = hear("tbcsrc name=in location=" + tbc + " in.digital" + kPcmSink +
                          "fakesrc num-buffers=0" + kAc3Sink);
  for (const Heard* heard : {&kept, &read}) {
    CHECK_NEAR(heard->pcm.size(), 8 * 1471.47, 2);
    // The first frame starts a tenth of a frame into the capture.
    const int before = place_in_programme(Pcm(heard->pcm.begin(), heard->pcm.begin() + 4000), 700);
    CHECK_NEAR(before, 147 - 675, 3);
    CHECK_NEAR(place_in_programme(heard->pcm, 6500), before, 6);
  }
  CHECK_RANGE(read.count("digital-lost"), 880, 1700);

  // Silent frames stand in for frames 2 to 4, which the gap spoils in part.
  CHECK_AT_LEAST(kept.ac3.size(), 6);
  for (const int n : {1, 5, 6}) {
    CHECK(kept.ac3[n - 1] == ac3_programme()[n]);
    CHECK_NEAR(kept.ac3_starts_s[n - 1], 0.032 * n - 0.0033, 0.001);
  }
  CHECK(kept.ac3[2] != ac3_programme()[3]);
}

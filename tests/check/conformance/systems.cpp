// SPDX-License-Identifier: LGPL-2.1-or-later
// Every colour system through every element that takes a raster: the picture is right, or the
// element refuses the system by name. And none takes a picture for a raster in silence.
#include <set>

#include "base/caps.h"
#include "core/standards/colour_system.h"
#include "support/folder.h"
#include "support/harness.h"
#include "support/pipeline.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::test;

namespace {

// Field-sequential colour needs two flags, and a lock may lose a frame at each end.
constexpr int kFrames = 5;

struct Way {
  std::string elements;  // From rasters to rasters, or to pictures if it is a decoder.
  double tolerance_codes = 1;
  bool blacks_left_half = false;

  std::string factory() const { return elements.substr(0, elements.find(' ')); }
  bool decodes() const {
    return factory() == "tdmexpand" ||
           (factory().ends_with("dec") && factory() != "sisdec" && factory() != "vbidec");
  }
};

std::vector<Way> ways() {
  return {{"cvbschannel gain=-0.02 snr=60"},
          {"cvbsdec"},
          {"cvbsmeter"},
          {"cvbsout ! cvbslock", 2},
          {"cvbsstack"},
          {"cvbsswitch"},
          {"cvbsswitch transition=wipe next-input=1 lever=0.5", 1, true},
          {"fscdec"},
          {"ntscdec"},
          {"paldec"},
          {"rs170sync"},
          {"secamdec"},
          {"sisdec"},
          {"sisenc ! sisdec"},
          {"tapeenc ! audio/x-raw,rate=16000000 ! tapedec", 12},
          {"tdmexpand"},
          {"tvmod system=fm ! audio/x-raw,rate=27000000 ! tvdemod ! cvbslock", 4},
          {"vbidec"},
          {"vbienc aspect=4:3", 2}};
}

std::string source_of(const ColourSystem& system, int frames = kFrames) {
  const std::string nick = system.nick, count = " num-buffers=" + std::to_string(frames);
  const std::string caps = " ! " + raster_caps_text(*system.format);
  if (system.modulation == Modulation::kQuadrature)
    return "cvbstestsrc colour=" + nick + count + caps;
  const auto [num, den] = system.format->frame_rate;
  const std::string encoder = nick == "secam"        ? "secamenc"
                              : nick == "compressed" ? "tdmcompress"
                              : nick == "monochrome" ? "rs170sync"
                                                     : "fscenc";
  return "videotestsrc pattern=smpte100" + count + " ! video/x-raw,format=Y42B,width=720,height=" +
         std::to_string(system.format->scan->picture_rows) + ",framerate=" + std::to_string(num) +
         "/" + std::to_string(den) + " ! " + encoder + caps;
}

struct Outcome {
  std::optional<Picture> picture;  // One from the middle of the stream.
  std::string said;
};

Outcome outcome_of(const std::string& description, bool gives_pictures = true) {
  Pipeline pipeline(description +
                    (gives_pictures ? " ! video/x-raw,format=Y444_10LE ! fakesink name=end" : ""));
  const auto* received = gives_pictures ? &pipeline.record("end") : nullptr;
  Outcome outcome{.said = pipeline.run()};
  for (const MessagePtr& message : pipeline.messages()) {
    if (GST_MESSAGE_TYPE(message.get()) == GST_MESSAGE_WARNING)
      outcome.said += message_text(message.get());
  }
  if (received != nullptr && received->size() > 2)
    outcome.picture.emplace((*received)[2].buffer.get(), (*received)[2].caps.get());
  return outcome;
}

bool takes(const std::string& factory_name, const GstCaps* caps) {
  const ObjectPtr<GstElementFactory> factory(gst_element_factory_find(factory_name.c_str()));
  return gst_element_factory_can_sink_any_caps(factory.get(), caps) != FALSE;
}

// The top rows count by themselves, since data lines lie next to them.
double worst_error_codes(const Picture& found, const Picture& direct, const Way& way) {
  double worst = 0;
  for (const auto& [row, rows] : {std::pair(2, 4), std::pair(100, 200)}) {
    for (const int x : {40, 135, 230, 305, 420, 490, 580, 660}) {
      const Ycc wanted = way.blacks_left_half && x < 360 ? Ycc{} : direct.mean(x, row, 8, rows);
      const double slack = row == 2 && way.tolerance_codes > 1 ? 3 : 1;
      for (int n = 0; n < 3; ++n)
        worst = std::max(worst, 219 * std::abs(found.mean(x, row, 8, rows)[n] - wanted[n]) / slack);
    }
  }
  return worst;
}

void check_right_or_refused(const ColourSystem& system, const Outcome& outcome,
                            const Picture& direct, const Way& way) {
  const Context context(std::string(system.name) + " through " + way.elements + ": " +
                        outcome.said);
  if (outcome.said.find(system.name) != std::string::npos) return;
  CHECK(outcome.said.empty());
  CHECK(outcome.picture);
  CHECK_AT_MOST(worst_error_codes(*outcome.picture, direct, way), way.tolerance_codes);
}

}  // namespace

ATV_TEST(every_element_that_takes_a_raster_is_tried) {
  // An archive's waveform is lossless whatever it holds.
  std::set<std::string> tried{"archivesink", "cvbsscope", "ffv1enc", "tbcsink"};
  for (const Way& way : ways()) tried.insert(way.factory());
  GList* factories = gst_registry_get_feature_list(gst_registry_get(), GST_TYPE_ELEMENT_FACTORY);
  const CapsPtr picture = parse_caps("video/x-raw,width=720");
  for (const GList* item = factories; item != nullptr; item = item->next) {
    const char* plugin = gst_plugin_feature_get_plugin_name(GST_PLUGIN_FEATURE(item->data));
    const std::string name = GST_OBJECT_NAME(item->data);
    if (plugin == nullptr || !g_str_has_prefix(plugin, "analogtv") || takes(name, picture.get()))
      continue;
    const Context context(name);
    CHECK(tried.contains(name) || !takes(name, any_width_raster_caps().get()));
  }
  gst_plugin_feature_list_free(factories);
}

ATV_TEST(each_system_comes_through_right_or_is_refused_by_name) {
  for (const ColourSystem& system : kColourSystems) {
    const std::string source = source_of(system);
    const Picture direct = outcome_of(source + " ! cvbsdec").picture.value();
    for (const Way& way : ways()) {
      // Then the elements do not link.
      if (!takes(way.factory(), raster_caps(*system.format).get())) continue;
      std::string chain = source + " ! ";
      chain += way.elements + (way.decodes() ? "" : " ! cvbsdec");
      check_right_or_refused(system, outcome_of(chain), direct, way);
    }
    const ScratchFolder folder;
    outcome_of(source + " ! tbcsink location=" + folder / "a.tbc", false);
    check_right_or_refused(system, outcome_of("tbcsrc location=" + folder / "a.tbc" + " ! cvbsdec"),
                           direct, {"tbcsink"});
  }
}

ATV_TEST(the_vectorscope_names_the_systems_that_it_cannot_show) {
  for (const ColourSystem& system : kColourSystems) {
    const Context context(system.name);
    const std::string said =
        outcome_of(source_of(system, 3) + " ! cvbsscope mode=vector ! fakesink", false).said;
    const bool can_show = system.modulation == Modulation::kQuadrature || system == kNoColour;
    CHECK(can_show ? said.empty() : said.find(system.name) != std::string::npos);
  }
}

ATV_TEST(a_picture_that_is_given_for_a_raster_brings_a_warning) {
  const ScratchFolder folder;
  std::vector<std::string> takers{"cvbsscope ! fakesink", "tbcsink location=" + folder / "a.tbc"};
  for (const Way& way : ways()) {
    if (way.factory() != "rs170sync") takers.push_back(way.factory() + " ! fakesink");
  }
  const std::array patterns{"smpte", "ball", "black", "snow", "circular", "gradient"};
  for (std::size_t n = 0; n < takers.size(); ++n) {
    const Context context(takers[n]);
    const bool is_525 = takers[n].starts_with("ntsc") || takers[n].starts_with("fsc");
    const std::string pictures = "videotestsrc num-buffers=" + std::to_string(1 + n % 3) +
                                 " pattern=" + patterns[n % patterns.size()] +
                                 " ! video/x-raw,framerate=" + (is_525 ? "30000/1001" : "25/1");
    CHECK_CONTAINS(outcome_of(pictures + " ! videoconvert ! videoscale ! " + takers[n], false).said,
                   is_525 ? "put ntscenc" : "put palenc");
  }
}

ATV_TEST(a_poor_signal_is_not_called_a_picture) {
  for (const std::string circuit : {"snr=11 gain=-6", "gain=-40", "line-tilt=20", "hum=800"}) {
    const Context context(circuit);
    CHECK(outcome_of(source_of(colour_system("pal"), 3) + " ! sisenc ! cvbschannel " + circuit +
                         " ! cvbsout ! fakesink",
                     false)
              .said.empty());
  }
}

ATV_TEST(a_raster_that_is_given_for_a_picture_brings_a_warning) {
  for (const std::string encoder : {"ntscenc", "palenc", "secamenc", "fscenc", "tdmcompress",
                                    "videoconvert ! video/x-raw,format=I420 ! rs170sync"}) {
    const Context context(encoder);
    const std::string said =
        outcome_of(source_of(colour_system("pal"), 1) + " ! " + encoder + " ! fakesink", false)
            .said;
    CHECK_CONTAINS(said, "a television signal already (PAL)");
    CHECK_CONTAINS(said, "cvbsdec");
  }
}

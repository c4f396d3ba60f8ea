// SPDX-License-Identifier: LGPL-2.1-or-later
// analogtvsrc: any recording that the other elements can read, as pictures and sound.
//
//   gst-launch-1.0 analogtvsrc location=tape.flac ! videoconvert ! videoscale ! autovideosink
#include "auto/recording/chain.h"
#include "auto/recording/recording_bin.h"
#include "base/caps.h"
#include "base/colour_property.h"
#include "base/tape_property.h"
#include "core/threads/worker_pool.h"

namespace atv::recording {
namespace {

class AnalogTvSrc : public RecordingBin {
 public:
  static constexpr const char* kName = "analogtvsrc";
  static constexpr const char* kTypeName = "GstAnalogTvSrc";

  explicit AnalogTvSrc(GstElement* element) : RecordingBin(element) {
    GST_OBJECT_FLAG_SET(element, GST_ELEMENT_FLAG_SOURCE);
    gst_bin_set_suppressed_flags(GST_BIN(element), GST_ELEMENT_FLAG_SOURCE);
  }

  static void describe(ElementClass<AnalogTvSrc>& element) {
    element.metadata(
        "Source for any recording", "Source/File/Video/Audio",
        "Finds out what a capture or a .tbc file holds, and gives its pictures and sound");
    describe_pads(element);
    element.pad("audio_%u", GST_PAD_SRC, parse_caps("audio/x-raw;audio/x-ac3"), GST_PAD_SOMETIMES,
                GST_TYPE_GHOST_PAD);
    element.pad("teletext", GST_PAD_SRC, parse_caps("application/x-teletext;application/x-t42"),
                GST_PAD_SOMETIMES, GST_TYPE_GHOST_PAD);
    element.property({"location", "Location", "A file or a pipe, or - for standard input"},
                     &Hints::path);
    describe_overrides(element);
    describe_range(element);
    describe_picture_settings(element, kWhilePlaying);
    element.property({"cx", "CX", "Whether a disc's analogue sound is expanded", kWhilePlaying},
                     &Settings::cx, "GstAnalogTvSrcCx", {kCxChoices.begin(), kCxChoices.end()});
    element.property({"quality", "Quality", "How colour is told from detail"}, &Settings::quality,
                     "GstAnalogTvSrcQuality",
                     {{Quality::kFast, "fast", "A notch"},
                      {Quality::kGood, "good", "The 2D comb"},
                      {Quality::kBetter, "better", "The 3D comb"},
                      {Quality::kBest, "best", "The 3D comb that follows motion"}});
    element.property({"output", "Output", "What the video pad gives"}, &Settings::output,
                     "GstAnalogTvSrcOutput",
                     {{OutputKind::kPictures, "pictures", "Decoded pictures"},
                      {OutputKind::kRasters, "rasters", "The waveform"}});
    element.property({"copy-locations", "Copy locations",
                      "Other captures of the same programme, which are stacked with it"},
                     &Settings::copy_paths);
    element.property(
        {"order-disc", "Order disc", "Put a disc's skips and repeats in order by its numbers"},
        &Settings::order_disc);
    element.property({"film", "Film", "Give each film frame once, progressive"}, &Settings::film);
    element.property({"sound-location", "Sound location",
                      "A file of sound or of hi-fi RF, which is lined up with the recording"},
                     &Settings::sound_path);
    element.property({"sound-locations", "Sound locations", "More such files"},
                     &Settings::more_sound_paths);
    element.property({"sound-offset", "Sound offset",
                      "Nanoseconds after the recording's start at which its files of sound start "
                      "(the least value = find out)"},
                     &Settings::sound_offset_ns, G_MININT64, G_MAXINT64);
    element.property(
        {"conceal-dropouts", "Conceal dropouts", "Fill in known dropouts from nearby lines"},
        &Settings::conceal_dropouts);
    element.property(kThreadsProperty, &Settings::threads, 0, ThreadBudget::kMaxThreads);
    element.stats("What was found and why, and the stats of each element at work",
                  &AnalogTvSrc::stats);

    constexpr auto kIdentify =
        +[](GstElement* self) noexcept { return of<AnalogTvSrc>(self).identify_now().release(); };
    g_signal_new_class_handler("identify", G_TYPE_FROM_CLASS(element.as<GObjectClass>()),
                               static_cast<GSignalFlags>(G_SIGNAL_RUN_LAST | G_SIGNAL_ACTION),
                               G_CALLBACK(kIdentify), nullptr, nullptr, nullptr, GST_TYPE_STRUCTURE,
                               0);
  }

  void property_changed(const GParamSpec* spec) override {
    if ((spec->flags & kWhilePlaying) == 0) return;
    Settings now = settings.get();
    const auto pass_on = [](const GValue* child, gpointer given) {
      pass_on_adjustments(*static_cast<Settings*>(given), GST_ELEMENT(g_value_get_object(child)));
    };
    GstIterator* children = gst_bin_iterate_elements(GST_BIN(gst()));
    while (gst_iterator_foreach(children, pass_on, &now) == GST_ITERATOR_RESYNC)
      gst_iterator_resync(children);
    gst_iterator_free(children);
  }

  Shared<Settings> settings;

 private:
  static void describe_overrides(ElementClass<AnalogTvSrc>& element) {
    element.property({"kind", "Kind", "What the file holds"}, &Hints::kind, "GstAnalogTvSrcKind",
                     {kKinds.begin(), kKinds.end()});
    element.property(
        {"format", "Format",
         "How samples are stored, as for capturesrc (NULL = as the header or the name says)"},
        &Hints::format);
    element.property(
        {"sample-rate", "Sample rate", "In Hz (0 = as the header, the name or the signal says)"},
        &Hints::rate_hz, 0, G_MAXINT);
    element.property(
        {"channels", "Channels", "2 for I/Q or S-Video (0 = as the header or the format says)"},
        &Hints::channels, 0, 2);
    element.property({"standard", "Standard", "The raster that a capture is locked to"},
                     &Hints::standard, "GstAnalogTvSrcStandard",
                     {kStandards.begin(), kStandards.end()});
    element.property({"colour", "Colour", "The colour system"}, &Hints::colour,
                     "GstAnalogTvSrcColour", colour_choices("Whichever the signal shows"));
    element.property({"tape", "Tape", "A tape's format"}, &Hints::tape, "GstAnalogTvSrcTape",
                     tape_choices("Found from the signal"));
    element.property({"speed", "Speed", "A VHS tape's speed"}, &Settings::speed,
                     "GstAnalogTvSrcSpeed", {kSpeeds.begin(), kSpeeds.end()});
    element.property({"aspect", "Aspect ratio", "The picture's shape"}, &Settings::aspect,
                     "GstAnalogTvSrcAspect",
                     {{Aspect::kAuto, "auto", "As the metadata or the signal says"},
                      {Aspect::kNarrow, "4:3", "4:3"},
                      {Aspect::kWide, "16:9", "16:9"}});
    element.property({"setup", "Setup", "On 525 lines, whether black is 7.5 IRE above blanking"},
                     &Settings::setup, "GstAnalogTvSrcSetup",
                     {{Setup::kAuto, "auto", "As the metadata or the signal says"},
                      {Setup::kOff, "off", "No, as in Japan"},
                      {Setup::kOn, "on", "Yes"}});
    element.property({"sound", "Sound", "Where the recording's own sound is"}, &Settings::sound,
                     "GstAnalogTvSrcSound",
                     {{SoundChoice::kAuto, "auto", "Wherever it is found"},
                      {SoundChoice::kNone, "none", "Leave it alone"},
                      {SoundChoice::kInSyncs, "syncs", "In the line syncs, even if it starts late"},
                      {SoundChoice::kNotInSyncs, "not-syncs",
                       "Wherever it is found, but leave the syncs alone"}});
  }

  static void describe_range(ElementClass<AnalogTvSrc>& element) {
    constexpr guint64 kLongest = 1000 * 3600 * GST_SECOND;
    element.property({"start-frame", "Start frame", "How many frames' time to pass over"},
                     &Settings::start_frame, 0, G_MAXINT);
    element.property({"frames", "Frames", "How many frames' time to read (0 = all the rest)"},
                     &Settings::frames, 0, G_MAXINT);
    element.property({"start-time", "Start time", "Nanoseconds to pass over, added to start-frame"},
                     &Settings::start_ns, 0, kLongest);
    element.property({"duration", "Duration", "Nanoseconds to read, added to frames"},
                     &Settings::duration_ns, 0, kLongest);
  }

  Settings current_settings() const override { return settings.get(); }
};

}  // namespace
}  // namespace atv::recording

ATV_ELEMENT_DEFINE(analogtvsrc, atv::recording::AnalogTvSrc)

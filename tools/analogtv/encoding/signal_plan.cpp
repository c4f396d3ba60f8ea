// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/encoding/signal_plan.h"

#include "analogtv/failure.h"
#include "analogtv/live/tuner.h"
#include "analogtv/recording.h"
#include "analogtv/writing.h"

namespace atv::command {
namespace {

constexpr auto kSystems = std::to_array<System>({{"ntsc", "ntscenc", true},
                                                 {"pal", "palenc", false, 625},
                                                 {"pal-m", "palenc standard=pal-m", true},
                                                 {"pal-n", "palenc standard=pal-n", false, 625},
                                                 {"secam", "secamenc", false, 625},
                                                 {"rs170", "rs170sync", true},
                                                 {"fsc", "fscenc", false},
                                                 {"tdm", "tdmcompress", false, 625}});

constexpr auto kSampleFiles = std::to_array<SampleFile>({{"u8", "U8"},
                                                         {"s8", "S8"},
                                                         {"u16", "U16LE"},
                                                         {"s16", "S16LE"},
                                                         {"rf", "F32LE"},
                                                         {"flac", "S16LE"},
                                                         {"cu8", "U8", true},
                                                         {"cs8", "S8", true},
                                                         {"cs16", "S16LE", true},
                                                         {"cf32", "F32LE", true}});
constexpr std::int64_t kUsualIqRateHz = 16'000'000;
constexpr std::int64_t kUsualFmRateHz = 32'000'000;
constexpr std::int64_t kUsualRateHz = 28'636'364;
// NICAM widens a channel to about 8.2 MHz.
constexpr std::int64_t kLeastNicamRateHz = 10'000'000;
constexpr const char* kTestCard = "test:card";
constexpr double kUsualWearOfALook = 3;

bool asks_for_look(const Arguments& arguments, const std::string& kind) {
  const bool holds_only_pictures = kind == "mp4" || kind == "webm" || kind == "mov";
  return arguments.has("tape") ? holds_only_pictures || kind == "mkv"
                               : holds_only_pictures && arguments.has("circuit");
}

}  // namespace

std::string system_names() {
  std::string names;
  for (const System& system : kSystems)
    names += (names.empty() ? "" : "|") + std::string(system.name);
  return names;
}

SignalPlan::SignalPlan(const Arguments& arguments)
    : arguments_(arguments),
      output_(arguments.files()[1]),
      kind_(names_radio(output_) ? "cf32" : kind_of_output(arguments)),
      is_look_(asks_for_look(arguments, kind_)),
      is_test_card_(arguments.files()[0] == kTestCard),
      wear_(arguments, is_look_ && arguments.has("tape") ? kUsualWearOfALook : 0),
      samples_(std::ranges::find(kSampleFiles, std::string_view(kind_), [](const SampleFile& file) {
        return std::string_view(file.extension);
      })) {
  if (samples_ == kSampleFiles.end()) samples_ = nullptr;
  check_options();
  check_timing();
  clip_ = is_test_card_ ? Clip{.suits_625_lines = true} : examine_clip(arguments.files()[0]);
  if (arguments.has("loop") && !is_test_card_ && !GST_CLOCK_TIME_IS_VALID(clip_.length))
    throw Failure(arguments.files()[0] + ": it states no length, which --loop needs");
  check_stereo();
}

void SignalPlan::check_options() const {
  if (samples_ == nullptr && kind_ != "mkv" && kind_ != "tbc" && !is_look_) {
    std::string known = ".mkv, .tbc";
    for (const SampleFile& file : kSampleFiles) known += std::string(", .") + file.extension;
    throw Misuse(output_ + ": the extension must be one of " + known +
                 "; or with --tape or --circuit, .mp4, .webm or .mov");
  }
  if (!names_radio(output_)) refuse_radio_options(arguments_);
  if (names_radio(output_) && arguments_.has("to")) throw Misuse("--to is not for a radio");
  if (arguments_.has("channel") && arguments_.text("carrier") == "fm")
    throw Misuse("an FM link has no --channel: give its --frequency");
  if (arguments_.has("wear") && !arguments_.has("tape") && !arguments_.has("circuit"))
    throw Misuse("--wear is only for --tape or --circuit");
  if (arguments_.has("sound") && arguments_.has("no-sound"))
    throw Misuse("--sound and --no-sound do not go together");
  if (arguments_.has("carrier") && !is_iq())
    throw Misuse("--carrier is only for I/Q: .cu8, .cs8, .cs16 or .cf32");
  if (arguments_.has("tape") && !is_look_ && (samples_ == nullptr || is_iq()))
    throw Misuse("--tape is only for real samples, such as .u8, .s16 or .flac, and for pictures");
  if (arguments_.has("speed") && !arguments_.has("tape"))
    throw Misuse("--speed is only for --tape");
  if (arguments_.has("rate") && samples_ == nullptr)
    throw Misuse("--rate is only for files of samples");
  if (arguments_.has("tape") && (arguments_.has("sound-in-syncs") ||
                                 std::ranges::count(words_of("ntsc pal pal-m secam"),
                                                    arguments_.text("system", "pal")) == 0)) {
    throw Misuse("--tape records ntsc, pal, pal-m or secam, without sound in the syncs");
  }
  if (!arguments_.has("tape") || !arguments_.has("system")) return;
  const bool is_secam = arguments_.text("system") == "secam";
  if (is_secam != has_secam_tape() && arguments_.text("tape") != "vhs")
    throw Misuse("secam goes on --tape vhs-secam or vhs-me-secam, and nothing else does");
}

void SignalPlan::check_timing() const {
  if (duration() == 0) throw Misuse("--duration must be more than 0");
  if (arguments_.has("loop") && arguments_.files()[0] == "-")
    throw Misuse("--loop cannot read standard input again");
  if ((arguments_.has("loop") || is_test_card_) && !arguments_.has("duration") &&
      !names_radio(output_) && !is_stream_path(output_))
    throw Misuse("this would never end, so a file needs --duration");
  if (arguments_.has("print-pipeline") && (is_looped_or_cut() || arguments_.has("captions")))
    throw Misuse("gst-launch-1.0 has nothing for --loop, --duration or --captions");
}

void SignalPlan::check_stereo() const {
  if (!arguments_.has("stereo")) return;
  if (!is_iq() || is_in_syncs()) throw Misuse("--stereo is only for I/Q with sound on a carrier");
  if (stereo() == "nicam" && !carrier_is_among("bg i dk l"))
    throw Misuse("--stereo nicam is only for systems B/G, I, D/K and L");
  if (stereo() == "a2" && !carrier_is_among("bg dk m"))
    throw Misuse("--stereo a2 is only for systems B/G, D/K and M");
}

bool SignalPlan::carrier_is_among(const std::string& names) const {
  const char* usual = system().lines == 525                   ? "m"
                      : system().name == std::string("pal-n") ? "n"
                                                              : "bg";
  return std::ranges::count(words_of(names), arguments_.text("carrier", usual)) != 0;
}

bool SignalPlan::has_secam_tape() const { return arguments_.text("tape").ends_with("secam"); }

GstClockTime SignalPlan::duration() const {
  return arguments_.nanoseconds("duration").value_or(GST_CLOCK_TIME_NONE);
}

bool SignalPlan::is_looped_or_cut() const {
  return arguments_.has("loop") || arguments_.has("duration");
}

bool SignalPlan::is_iq() const { return samples_ != nullptr && samples_->is_iq; }

bool SignalPlan::is_in_syncs() const {
  return is_look_ ? !arguments_.has("tape") : kind_ == "mkv" || arguments_.has("sound-in-syncs");
}

bool SignalPlan::tape_holds_sound() const {
  const std::string tape = arguments_.text("tape");
  return tape == "video8" || tape == "hi8" || tape == "betamax-hifi" ||
         (tape == "superbeta" && system().lines == 525);
}

std::string SignalPlan::stereo() const {
  const bool has_nicam =
      system().lines == 625 && carrier_is_among("bg i dk l") && rate_hz() >= kLeastNicamRateHz;
  return arguments_.text("stereo", has_nicam ? "nicam" : "none");
}

const System& SignalPlan::system() const {
  const char* usual = has_secam_tape() ? "secam" : clip_.suits_625_lines ? "pal" : "ntsc";
  const std::string name = arguments_.text("system", usual);
  return *std::ranges::find_if(kSystems, [&](const System& row) { return row.name == name; });
}

std::string SignalPlan::encoder() const {
  const std::string name = system().name;
  std::string words = system().encoder;
  if (arguments_.has("setup") && !system().has_setup)
    throw Misuse("--setup does not apply to " + name);
  if (arguments_.text("setup") == "off") words += " setup=false";
  if (arguments_.has("aspect") || clip_.is_wide)
    words += arguments_.text("aspect") == "4:3" ? " widescreen=false" : " widescreen=true";
  if (name == "tdm" && arguments_.text("circuit") == "mir") words += " channel-bandwidth=3500000";
  // Samples can carry the shape only in the signal, and any file the clip's captions and time
  // code.
  return words + " ! vbienc name=data";
}

std::int64_t SignalPlan::rate_hz() const {
  const bool is_fm = arguments_.text("carrier") == "fm";
  return arguments_.hertz("rate").value_or(!is_iq() ? kUsualRateHz
                                           : is_fm  ? kUsualFmRateHz
                                                    : kUsualIqRateHz);
}

std::string SignalPlan::recorder() const {
  return "tapeenc name=tape format=" + arguments_.text("tape") +
         " speed=" + arguments_.text("speed", "sp") + wear_.of_tape();
}

}  // namespace atv::command

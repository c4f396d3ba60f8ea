// SPDX-License-Identifier: LGPL-2.1-or-later
// analogtv encode: a clip to a television signal.
#include <cstdio>

#include "analogtv/clip.h"
#include "analogtv/failure.h"
#include "analogtv/writing.h"

namespace atv::command {
namespace {

struct System {
  const char* name;
  const char* encoder;
  bool has_setup;
};

constexpr auto kSystems = std::to_array<System>({{"ntsc", "ntscenc", true},
                                                 {"pal", "palenc", false},
                                                 {"pal-m", "palenc standard=pal-m", true},
                                                 {"pal-n", "palenc standard=pal-n", false},
                                                 {"secam", "secamenc", false},
                                                 {"rs170", "rs170sync", true},
                                                 {"fsc", "fscenc", false},
                                                 {"tdm", "tdmcompress", false}});

struct SampleFile {
  const char* extension;
  const char* format;
  bool is_iq = false;
};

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

class Encoding {
 public:
  explicit Encoding(const Arguments& arguments)
      : arguments_(arguments),
        output_(arguments.files()[1]),
        kind_(kind_of_output(arguments)),
        samples_(std::ranges::find(
            kSampleFiles, std::string_view(kind_),
            [](const SampleFile& file) { return std::string_view(file.extension); })) {
    if (samples_ == kSampleFiles.end()) samples_ = nullptr;
    check_options();
    clip_ = examine_clip(arguments.files()[0]);
    if (arguments.has("sound")) require_sound(arguments.text("sound"));
  }

  GstClockTime length() const { return clip_.length; }

  void describe(Job& job) const {
    const bool has_sound =
        !arguments_.has("no-sound") && (clip_.has_sound || arguments_.has("sound"));
    const bool in_syncs = kind_ == "mkv" || arguments_.has("sound-in-syncs");
    job.read_from(arguments_.files()[0]);
    job << "! decodebin ! video/x-raw ! queue max-size-buffers=4 max-size-bytes=0 ! " + encoder();
    if (in_syncs) job << "! sisenc name=sound";
    job << circuit_of(arguments_) << "! queue name=rasters max-size-buffers=4";
    if (kind_ == "tbc") {
      job.write_to(output_, "tbcsink");
    } else {
      (job << "! " + (samples_ != nullptr ? converter()
                                          : kFfv1 + std::string(" ! matroskamux") +
                                                (output_ == "-" ? " streamable=true" : "")))
          .write_to(output_);
    }

    if (!has_sound) return;
    if (!in_syncs && !is_iq() && kind_ != "tbc") {
      if (arguments_.has("sound"))
        throw Misuse("this kind of file has no place for --sound" +
                     std::string(arguments_.has("tape") ? "" : " without --sound-in-syncs"));
      return;
    }
    // A reader of its own, so that sound which ends early cannot hold the pictures up.
    job.read_from(arguments_.text("sound", arguments_.files()[0]));
    job << "! decodebin ! audio/x-raw ! queue !";
    if (in_syncs || is_iq()) {
      job << (in_syncs ? "sound.audio" : "carrier.audio");
    } else {
      (job << kPcm).write_to(pcm_beside(output_));
    }
  }

 private:
  bool is_iq() const { return samples_ != nullptr && samples_->is_iq; }

  void check_options() const {
    if (samples_ == nullptr && kind_ != "mkv" && kind_ != "tbc") {
      std::string known = ".mkv, .tbc";
      for (const SampleFile& file : kSampleFiles) known += std::string(", .") + file.extension;
      throw Misuse(output_ + ": the extension must be one of " + known);
    }
    if (kind_ == "tbc" && output_ == "-")
      throw Misuse("a .tbc file has companions, and cannot go to standard output");
    if (arguments_.has("carrier") && !is_iq())
      throw Misuse("--carrier is only for I/Q: .cu8, .cs8, .cs16 or .cf32");
    if (arguments_.has("tape") && (samples_ == nullptr || is_iq()))
      throw Misuse("--tape is only for real samples, such as .u8, .s16 or .flac");
    if (arguments_.has("speed") && !arguments_.has("tape"))
      throw Misuse("--speed is only for --tape");
    if (arguments_.has("rate") && samples_ == nullptr)
      throw Misuse("--rate is only for files of samples");
    if (arguments_.has("tape") &&
        (arguments_.has("sound-in-syncs") ||
         std::ranges::count(words_of("ntsc pal pal-m"), arguments_.text("system", "pal")) == 0)) {
      throw Misuse("--tape records ntsc, pal or pal-m, without sound");
    }
  }

  std::string encoder() const {
    const std::string name = arguments_.text("system", clip_.suits_625_lines ? "pal" : "ntsc");
    const System& system =
        *std::ranges::find_if(kSystems, [&](const System& row) { return row.name == name; });
    std::string words = system.encoder;
    if (arguments_.has("setup") && !system.has_setup)
      throw Misuse("--setup does not apply to " + name);
    if (arguments_.text("setup") == "off") words += " setup=false";
    if (arguments_.has("aspect") || clip_.is_wide)
      words += arguments_.text("aspect") == "4:3" ? " widescreen=false" : " widescreen=true";
    if (name == "tdm" && arguments_.text("circuit") == "mir") words += " channel-bandwidth=3500000";
    // Samples can carry the shape only in the signal, and any file the clip's captions and time
    // code.
    return name == "tdm" || name == "fsc" ? words : words + " ! vbienc";
  }

  std::string converter() const {
    const bool is_fm = arguments_.text("carrier") == "fm";
    std::int64_t rate = arguments_.hertz("rate").value_or(!is_iq() ? kUsualRateHz
                                                          : is_fm  ? kUsualFmRateHz
                                                                   : kUsualIqRateHz);
    std::string element =
        is_iq() ? "tvmod name=carrier system=" + arguments_.text("carrier", "auto") : "cvbsout";
    if (arguments_.has("tape"))
      element =
          "tapeenc format=" + arguments_.text("tape") + " speed=" + arguments_.text("speed", "sp");
    // FLAC can state no such rate, so it has the label in kilohertz that other tools expect.
    if (kind_ == "flac") rate = (rate + 500) / 1000;
    return element + " ! audio/x-raw,format=" + samples_->format + ",rate=" + std::to_string(rate) +
           (kind_ == "flac" ? " ! queue ! flacenc quality=0 streamable-subset=false" : "");
  }

  const Arguments& arguments_;
  std::string output_, kind_;
  const SampleFile* samples_;
  Clip clip_;
};

int encode(const Arguments& arguments) {
  const std::string& input = arguments.files()[0];
  const std::string& output = arguments.files()[1];
  const Encoding encoding(arguments);
  Job job(input, output);
  encoding.describe(job);
  if (arguments.has("print-pipeline"))
    return std::fputs(job.printed().c_str(), stdout) < 0 ? kFailed : 0;

  job.build();
  job.watch("rasters");
  Outputs outputs(output, kind_of_output(arguments) == "tbc", {input, arguments.text("sound")},
                  arguments.has("force"));
  const int status = report_ending(job, job.run(encoding.length()), input, output);
  outputs.keep();
  return status;
}

}  // namespace

Command encode_command() {
  std::string systems;
  for (const System& system : kSystems)
    systems += (systems.empty() ? "" : "|") + std::string(system.name);
  return {
      "encode",
      {"IN", "OUT"},
      "Make a signal from a clip. OUT is .mkv (the waveform), .tbc, samples (.u8, .s8, "
      ".u16,\n.s16, .rf, .flac) or I/Q (.cu8, .cs8, .cs16, .cf32).",
      Options{{"system", systems, "By default pal for 25 or 50 frames a second, and else ntsc"},
              {"tape", "vhs|s-vhs", "Make the samples a tape's RF"},
              {"speed", "sp|lp|ep", "The tape's speed (sp)"},
              {"carrier", "m|n|bg|i|dk|l|fm", "The broadcast system of I/Q"},
              {"rate", "HZ", "The sample rate (28.6M; 16M for I/Q, and 32M for FM)"},
              {"aspect", "4:3|16:9", "The picture's shape; by default the nearer to the clip's"},
              {"setup", "on|off", "On 525 lines, whether black is above blanking; off for Japan"},
              {"sound", "FILE", "Take the sound from this file"},
              {"no-sound", "", "Leave the sound out"},
              {"sound-in-syncs", "", "Put the sound in the line syncs, as .mkv always does"}} +
          writing_options(),
      encode};
}

}  // namespace atv::command

// SPDX-License-Identifier: LGPL-2.1-or-later
// analogtv encode: a clip to a television signal.
#include "analogtv/clip.h"
#include "analogtv/failure.h"
#include "analogtv/recording.h"
#include "analogtv/writing.h"
#include "base/sound_streams.h"

namespace atv::command {
namespace {

struct System {
  const char* name;
  const char* encoder;
  bool has_setup;
  int lines = 525;
};

constexpr auto kSystems = std::to_array<System>({{"ntsc", "ntscenc", true},
                                                 {"pal", "palenc", false, 625},
                                                 {"pal-m", "palenc standard=pal-m", true},
                                                 {"pal-n", "palenc standard=pal-n", false, 625},
                                                 {"secam", "secamenc", false, 625},
                                                 {"rs170", "rs170sync", true},
                                                 {"fsc", "fscenc", false},
                                                 {"tdm", "tdmcompress", false, 625}});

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
// NICAM widens a channel to about 8.2 MHz.
constexpr std::int64_t kLeastNicamRateHz = 10'000'000;

struct SoundFile {
  std::string path;
  std::vector<SoundStream> tracks;
};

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
    find_sound();
  }

  GstClockTime length() const { return clip_.length; }

  // What the output cannot hold.
  const std::vector<std::string>& losses() const { return losses_; }

  void describe(Job& job, Outputs& outputs) {
    job.read_from(arguments_.files()[0]);
    job << "! decodebin ! video/x-raw";
    if (!clip_.field_order.empty())
      job << "! capssetter caps=video/x-raw,interlace-mode=interleaved,field-order=" +
                 clip_.field_order;
    job << "! queue max-size-buffers=4 max-size-bytes=0 ! " + encoder();
    if (is_in_syncs())
      job << "! sisenc name=syncs" << (carried_channels() == 2 ? "system=dual" : "");
    job << circuit_of(arguments_) << "! queue name=rasters max-size-buffers=4";
    if (kind_ == "mkv") {
      write_archive(job, arguments_, "encode");
    } else {
      if (has_sound_to_spare() && !is_stream_path(output_)) job << kShareRasters;
      if (samples_ != nullptr) job << "! " + converter();
      job.write_to(output_, kind_ == "tbc" ? "tbcsink" : "filesink", "signal");
    }
    describe_sound(job, outputs);
  }

 private:
  void find_sound() {
    for (const std::string& path : arguments_.texts("sound")) {
      sound_.push_back({path, sound_streams_in(path)});
      if (sound_.back().tracks.empty()) refuse_sound_file(path);
      if (GST_CLOCK_TIME_IS_VALID(clip_.length) &&
          seems_to_be_rf(sound_.back().tracks.front(), clip_.length))
        throw Failure(path +
                      ": it seems to be RF, and encode takes only sound; hifidec decodes hi-fi RF");
    }
    if (!sound_.empty() || arguments_.has("no-sound") || clip_.sound_tracks == 0) return;
    const std::string& path = arguments_.files()[0];
    if (path == "-") {
      losses_.emplace_back(
          "standard input can be read only once, so its sound is left out; --sound takes it from a "
          "file");
      return;
    }
    const std::vector<SoundStream> tracks = sound_streams_in(path);
    if (!tracks.empty()) sound_.push_back({path, tracks});
    if (std::ssize(tracks) < clip_.sound_tracks) {
      losses_.push_back(path + ": GStreamer can read only " + std::to_string(tracks.size()) +
                        " of its " + std::to_string(clip_.sound_tracks) +
                        " tracks of sound, and the rest are left out");
    }
  }

  bool is_iq() const { return samples_ != nullptr && samples_->is_iq; }
  bool is_in_syncs() const { return kind_ == "mkv" || arguments_.has("sound-in-syncs"); }
  int first_track_channels() const {
    return sound_.empty() ? 0 : sound_.front().tracks.front().format.channels;
  }

  bool tape_holds_sound() const {
    const std::string tape = arguments_.text("tape");
    return tape == "video8" || tape == "hi8" || tape == "betamax-hifi" ||
           (tape == "superbeta" && system().lines == 525);
  }

  // How many channels of the first track the signal itself takes.
  int carried_channels() const {
    const std::string carrier =
        arguments_.text("carrier", system().name == std::string("pal-n") ? "n" : "bg");
    const bool has_nicam = system().lines == 625 &&
                           std::ranges::count(words_of("bg i dk l"), carrier) != 0 &&
                           arguments_.hertz("rate").value_or(kUsualIqRateHz) >= kLeastNicamRateHz;
    // The four levels of dual-channel pulses need a better link than J.66's two.
    const bool has_dual = system().lines == 625 && !arguments_.has("circuit") && !is_iq();
    const bool fits_pcm = kind_ == "tbc" && first_track_channels() <= 2;
    const int most = is_in_syncs()        ? (has_dual ? 2 : 1)
                     : is_iq()            ? (has_nicam ? 2 : 1)
                     : tape_holds_sound() ? 2
                     : fits_pcm           ? 2
                                          : 0;
    return std::min(most, first_track_channels());
  }

  bool has_sound_to_spare() const {
    return first_track_channels() > carried_channels() || sound_.size() > 1 ||
           (!sound_.empty() && sound_.front().tracks.size() > 1);
  }

  // Ends a branch with a track that the signal cannot carry whole. Tracks count from 1.
  void keep_track(Job& job, Outputs& outputs, int track) {
    if (kind_ == "mkv") {
      job << "! " + std::string(kArchiveName) + ".audio_" + std::to_string(track - 1);
    } else if (const auto path = outputs.add_sound_file(track)) {
      write_sound_beside(job, *path, track);
    } else {
      job << "! fakesink async=false";
      losses_.push_back("no file can lie beside a pipe or a device, so sound track " +
                        std::to_string(track) +
                        (track == 1 && carried_channels() > 0 ? " is mixed down" : " is left out"));
    }
  }

  // Each track has a reader of its own, so that one which ends early cannot hold the others up.
  static void read_track(Job& job, const std::string& path, int stream, int track) {
    const std::string reader = "sound" + std::to_string(track);
    job.read_from(path);
    job << "! decodebin caps=audio/x-raw expose-all-streams=false name=" + reader;
    // The streams are linked in the order of the branches.
    for (int n = 0; n < stream; ++n) job << reader + ". ! fakesink async=false";
    job << reader + ". ! queue";
  }

  void describe_sound(Job& job, Outputs& outputs) {
    const std::string carrier = is_in_syncs()        ? "syncs.audio"
                                : is_iq()            ? "carrier.audio"
                                : tape_holds_sound() ? "tape.audio"
                                                     : "signal.audio";
    int track = 0;
    for (const SoundFile& file : sound_) {
      for (int stream = 0; stream < std::ssize(file.tracks); ++stream) {
        read_track(job, file.path, stream, ++track);
        const int channels = file.tracks[stream].format.channels;
        const int carried = track == 1 ? carried_channels() : 0;
        if (carried > 0)
          job << (carried < channels ? "! tee name=first ! queue ! " + carrier + " first. ! queue"
                                     : "! " + carrier);
        if (carried < channels) keep_track(job, outputs, track);
      }
    }
  }

  void check_options() const {
    if (samples_ == nullptr && kind_ != "mkv" && kind_ != "tbc") {
      std::string known = ".mkv, .tbc";
      for (const SampleFile& file : kSampleFiles) known += std::string(", .") + file.extension;
      throw Misuse(output_ + ": the extension must be one of " + known);
    }
    if (arguments_.has("sound") && arguments_.has("no-sound"))
      throw Misuse("--sound and --no-sound do not go together");
    if (arguments_.has("carrier") && !is_iq())
      throw Misuse("--carrier is only for I/Q: .cu8, .cs8, .cs16 or .cf32");
    if (arguments_.has("tape") && (samples_ == nullptr || is_iq()))
      throw Misuse("--tape is only for real samples, such as .u8, .s16 or .flac");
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

  bool has_secam_tape() const { return arguments_.text("tape").ends_with("secam"); }

  const System& system() const {
    const char* usual = has_secam_tape() ? "secam" : clip_.suits_625_lines ? "pal" : "ntsc";
    const std::string name = arguments_.text("system", usual);
    return *std::ranges::find_if(kSystems, [&](const System& row) { return row.name == name; });
  }

  std::string encoder() const {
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
    return words + " ! vbienc";
  }

  std::string converter() const {
    const bool is_fm = arguments_.text("carrier") == "fm";
    std::int64_t rate = arguments_.hertz("rate").value_or(!is_iq() ? kUsualRateHz
                                                          : is_fm  ? kUsualFmRateHz
                                                                   : kUsualIqRateHz);
    std::string element =
        is_iq() ? "tvmod name=carrier system=" + arguments_.text("carrier", "auto") : "cvbsout";
    if (is_iq() && !is_in_syncs() && carried_channels() == 2) element += " stereo=nicam";
    if (arguments_.has("tape"))
      element = "tapeenc name=tape format=" + arguments_.text("tape") +
                " speed=" + arguments_.text("speed", "sp");
    // FLAC can state no such rate, so it has the label in kilohertz that other tools expect.
    if (kind_ == "flac") rate = (rate + 500) / 1000;
    return element + " ! audio/x-raw,format=" + samples_->format + ",rate=" + std::to_string(rate) +
           (kind_ == "flac" ? " ! queue ! flacenc quality=0 streamable-subset=false" : "");
  }

  const Arguments& arguments_;
  std::string output_, kind_;
  const SampleFile* samples_;
  Clip clip_;
  std::vector<SoundFile> sound_;
  std::vector<std::string> losses_;
};

int encode(const Arguments& arguments) {
  Encoding encoding(arguments);
  Outputs outputs(arguments, kind_of_output(arguments));
  Job job(arguments.files()[0], arguments.files()[1]);
  encoding.describe(job, outputs);
  outputs.protect(arguments.texts("sound"));
  if (arguments.has("print-pipeline")) return job.print();

  job.build();
  job.watch("rasters");
  return outputs.run(job, encoding.length(), [&] {
    for (const std::string& line : encoding.losses()) say(line);
  });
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
              {"tape", tape_nicks(), "Make the samples a tape's RF"},
              {"speed", "sp|lp|ep", "A VHS tape's speed (sp)"},
              {"carrier", "m|n|bg|i|dk|l|fm", "The broadcast system of I/Q"},
              {"rate", "HZ", "The sample rate (28.6M; 16M for I/Q, and 32M for FM)"},
              {"aspect", "4:3|16:9", "The picture's shape; by default the nearer to the clip's"},
              {"setup", "on|off", "On 525 lines, whether black is above blanking; off for Japan"},
              {"sound", "FILE", "Take the sound from this file; may be repeated"},
              {"no-sound", "", "Leave the sound out"},
              {"sound-in-syncs", "", "Put the sound in the line syncs, as .mkv always does"}} +
          writing_options(),
      encode};
}

}  // namespace atv::command

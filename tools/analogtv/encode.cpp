// SPDX-License-Identifier: LGPL-2.1-or-later
// analogtv encode: a clip to a television signal.
#include <cmath>

#include "analogtv/clip.h"
#include "analogtv/encoding/caption_track.h"
#include "analogtv/encoding/repeater.h"
#include "analogtv/encoding/wear.h"
#include "analogtv/failure.h"
#include "analogtv/live/tuner.h"
#include "analogtv/recording.h"
#include "analogtv/writing.h"
#include "base/sound_streams.h"
#include "core/figures.h"

namespace atv::command {
namespace {

struct System {
  const char* name;
  const char* encoder;
  bool has_setup;
  int lines = 525;

  Rational frame_rate() const {
    return lines == 625 ? kRate625 : name == std::string_view("rs170") ? kRateRs170 : kRateNtsc;
  }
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
constexpr const char* kTestCard = "test:card";
constexpr double kUsualWearOfALook = 3;

// Whether OUT is to hold the pictures and sound after their trip, and not the signal.
bool asks_for_look(const Arguments& arguments, const std::string& kind) {
  const bool holds_only_pictures = kind == "mp4" || kind == "webm" || kind == "mov";
  return arguments.has("tape") ? holds_only_pictures || kind == "mkv"
                               : holds_only_pictures && arguments.has("circuit");
}

struct SoundFile {
  std::string path;  // Empty for the test card's tone.
  std::vector<SoundStream> tracks;
};

class Encoding {
 public:
  explicit Encoding(const Arguments& arguments)
      : arguments_(arguments),
        output_(arguments.files()[1]),
        kind_(names_radio(output_) ? "cf32" : kind_of_output(arguments)),
        is_look_(asks_for_look(arguments, kind_)),
        is_test_card_(arguments.files()[0] == kTestCard),
        wear_(arguments, is_look_ && arguments.has("tape") ? kUsualWearOfALook : 0),
        samples_(std::ranges::find(
            kSampleFiles, std::string_view(kind_),
            [](const SampleFile& file) { return std::string_view(file.extension); })) {
    if (samples_ == kSampleFiles.end()) samples_ = nullptr;
    check_options();
    check_timing();
    clip_ = is_test_card_ ? Clip{.suits_625_lines = true} : examine_clip(arguments.files()[0]);
    if (arguments.has("loop") && !is_test_card_ && !GST_CLOCK_TIME_IS_VALID(clip_.length))
      throw Failure(arguments.files()[0] + ": it states no length, which --loop needs");
    if (names_radio(output_)) tuner_.emplace(arguments, output_, system().lines);
    check_stereo();
    find_sound();
    if (!arguments.has("captions")) return;
    captions_.emplace(read_subtitles(arguments.text("captions")), system().frame_rate());
    losses_ = losses_ + captions_->losses();
  }

  GstClockTime length() const {
    return arguments_.has("loop") ? duration() : std::min(clip_.length, duration());
  }

  // What the output cannot hold.
  const std::vector<std::string>& losses() const { return losses_; }

  // A radio has no outputs.
  void describe(Job& job, Outputs* outputs) {
    read_pictures(job);
    job << "! queue name=pictures max-size-buffers=4 max-size-bytes=0 ! " + encoder();
    if (is_in_syncs() && (!is_look_ || carried_channels() > 0))
      job << "! sisenc name=syncs" << (carried_channels() == 2 ? "system=dual" : "");
    job << circuit_of(arguments_) << (arguments_.has("tape") ? "" : wear_.of_circuit())
        << "! queue name=rasters max-size-buffers=4";
    if (tuner_) {
      send_on_air(job);
    } else if (is_look_) {
      write_look(job);
    } else if (kind_ == "mkv") {
      write_archive(job, arguments_, "encode");
    } else {
      if (has_sound_to_spare() && !is_stream_path(output_)) job << kShareRasters;
      if (samples_ != nullptr) job << "! " + converter();
      job.write_to(output_, kind_ == "tbc" ? "tbcsink" : "filesink", "signal");
    }
    describe_sound(job, outputs);
  }

  // Builds the job, with what a description cannot say.
  void build(Job& job) const {
    job.build();
    job.watch("rasters");
    if (captions_) captions_->attach_at(job.pad("data", "sink"), period());
    if (!is_looped_or_cut()) return;
    repeat_and_limit(job.pad("pictures", "sink"), period(), duration());
    int track = 0;
    for (const SoundFile& file : sound_) {
      for (const SoundStream& stream : file.tracks) {
        // A test card has no length for its sound to keep to.
        repeat_and_limit(job.pad(("track" + std::to_string(++track)).c_str(), "sink"),
                         is_test_card_ && arguments_.has("loop") ? stream.duration : period(),
                         duration());
      }
    }
  }

  double centre_hz() const { return tuner_.value().centre_hz(static_cast<double>(rate_hz())); }

 private:
  GstClockTime duration() const {
    return arguments_.nanoseconds("duration").value_or(GST_CLOCK_TIME_NONE);
  }
  GstClockTime period() const {
    return arguments_.has("loop") ? clip_.length : GST_CLOCK_TIME_NONE;
  }
  bool is_looped_or_cut() const { return arguments_.has("loop") || arguments_.has("duration"); }

  void read_pictures(Job& job) const {
    if (is_test_card_) {
      const Rational rate = system().frame_rate();
      job << "videotestsrc pattern=smpte75 ! video/x-raw,format=I420,width=768,height=576,"
             "pixel-aspect-ratio=1/1,colorimetry=bt601,framerate=" +
                 std::to_string(rate.num) + "/" + std::to_string(rate.den) +
                 " ! timeoverlay halignment=center valignment=center shaded-background=true "
                 "shading-value=255";
      return;
    }
    job.read_from(arguments_.files()[0]);
    job << "! decodebin ! video/x-raw";
    if (!clip_.field_order.empty())
      job << "! capssetter caps=video/x-raw,interlace-mode=interleaved,field-order=" +
                 clip_.field_order;
  }

  void write_look(Job& job) const {
    if (arguments_.has("tape")) {
      job << "! " + recorder() + " tape.src ! queue max-size-buffers=4 max-size-bytes=0 ! " +
                 wear_.deck(arguments_.text("tape"), arguments_.text("speed", "sp"));
    } else if (carried_channels() > 0) {
      job << "! sisdec name=player player.src ! queue max-size-buffers=8 max-size-bytes=0";
    }
    job << "! vbidec ! cvbsdec n-threads=" + std::to_string(arguments_.threads().value_or(0));
    write_archive(job, arguments_, "encode");
    if (carried_channels() == 0 || (arguments_.has("tape") && !tape_holds_sound())) return;
    job << "player.audio ! queue max-size-buffers=0 max-size-time=0 ! " + first_track_of_archive();
  }

  void send_on_air(Job& job) const {
    // Half a second in hand keeps the radio fed while a clip goes back to its start.
    job << "! " + converter() +
               " ! queue max-size-buffers=0 max-size-bytes=0 max-size-time=500000000"
               " ! sdrsink name=radio " +
               tuner_->properties(static_cast<double>(rate_hz()));
    job.with_text("radio", "device", tuner_->device());
    if (!tuner_->antenna().empty()) job.with_text("radio", "antenna", tuner_->antenna());
  }

  void find_sound() {
    for (const std::string& path : arguments_.texts("sound")) {
      sound_.push_back({path, sound_streams_in(path)});
      if (sound_.back().tracks.empty()) refuse_sound_file(path);
      if (GST_CLOCK_TIME_IS_VALID(clip_.length) &&
          seems_to_be_rf(sound_.back().tracks.front(), clip_.length))
        throw Failure(path +
                      ": it seems to be RF, and encode takes only sound; hifidec decodes hi-fi RF");
    }
    if (is_test_card_ && sound_.empty() && !arguments_.has("no-sound")) {
      sound_.push_back({"", {{{.channels = 2}, GST_CLOCK_TIME_NONE}}});
      sound_.back().tracks.front().format.channels = std::max(carried_channels(), 1);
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
  bool is_in_syncs() const {
    return is_look_ ? !arguments_.has("tape") : kind_ == "mkv" || arguments_.has("sound-in-syncs");
  }
  static std::string first_track_of_archive() { return kArchiveName + std::string(".audio_0"); }
  int first_track_channels() const {
    return sound_.empty() ? 0 : sound_.front().tracks.front().format.channels;
  }

  bool tape_holds_sound() const {
    const std::string tape = arguments_.text("tape");
    return tape == "video8" || tape == "hi8" || tape == "betamax-hifi" ||
           (tape == "superbeta" && system().lines == 525);
  }

  bool carrier_is_among(const std::string& names) const {
    const char* usual = system().lines == 525                   ? "m"
                        : system().name == std::string("pal-n") ? "n"
                                                                : "bg";
    return std::ranges::count(words_of(names), arguments_.text("carrier", usual)) != 0;
  }

  // As tvmod's property has it.
  std::string stereo() const {
    const bool has_nicam =
        system().lines == 625 && carrier_is_among("bg i dk l") && rate_hz() >= kLeastNicamRateHz;
    return arguments_.text("stereo", has_nicam ? "nicam" : "none");
  }

  // How many channels of the first track the signal itself takes.
  int carried_channels() const {
    // The four levels of dual-channel pulses need a better link than J.66's two.
    const bool has_dual = system().lines == 625 && !arguments_.has("circuit") && !is_iq();
    const bool fits_pcm = kind_ == "tbc" && first_track_channels() <= 2;
    const int most = is_in_syncs()                    ? (has_dual ? 2 : 1)
                     : is_iq()                        ? (stereo() == "none" ? 1 : 2)
                     : tape_holds_sound() || is_look_ ? 2
                     : fits_pcm                       ? 2
                                                      : 0;
    return std::min(most, first_track_channels());
  }

  bool has_sound_to_spare() const {
    return first_track_channels() > carried_channels() || sound_.size() > 1 ||
           (!sound_.empty() && sound_.front().tracks.size() > 1);
  }

  // Ends a branch with a track that the signal cannot carry whole. Tracks count from 1.
  void keep_track(Job& job, Outputs* outputs, int track) {
    if (kind_ == "mkv" && !is_look_) {
      job << "! " + std::string(kArchiveName) + ".audio_" + std::to_string(track - 1);
    } else if (const auto path = outputs != nullptr && !is_look_ ? outputs->add_sound_file(track)
                                                                 : std::nullopt) {
      write_sound_beside(job, *path, track);
    } else {
      job << "! fakesink async=false";
      losses_.push_back((is_look_ ? "the trip carries no more sound, so track "
                                  : "no file can lie beside a pipe or a device, so sound track ") +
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
    job << reader + ".";
  }

  // Where the first track goes.
  std::string way_of_sound() const {
    if (is_in_syncs()) return "syncs.audio";
    if (is_iq()) return "carrier.audio";
    if (tape_holds_sound()) return "tape.audio";
    if (!is_look_) return "signal.audio";
    const bool has_hifi = arguments_.text("tape").find("vhs") != std::string::npos;
    return (has_hifi ? wear_.hifi(system().lines) : wear_.linear_track()) + " ! queue ! " +
           first_track_of_archive();
  }

  void describe_sound(Job& job, Outputs* outputs) {
    const std::string carrier = way_of_sound();
    int track = 0;
    for (const SoundFile& file : sound_) {
      for (int stream = 0; stream < std::ssize(file.tracks); ++stream) {
        const int channels = file.tracks[stream].format.channels;
        ++track;
        if (file.path.empty()) {
          job << "audiotestsrc freq=1000 volume=0.125 ! audio/x-raw,rate=48000,channels=" +
                     std::to_string(channels);
        } else {
          read_track(job, file.path, stream, track);
        }
        job << "! queue name=track" + std::to_string(track);
        const int carried = track == 1 ? carried_channels() : 0;
        if (carried > 0)
          job << (carried < channels ? "! tee name=first ! queue ! " + carrier + " first. ! queue"
                                     : "! " + carrier);
        if (carried < channels) keep_track(job, outputs, track);
      }
    }
  }

  void check_options() const {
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

  void check_timing() const {
    if (duration() == 0) throw Misuse("--duration must be more than 0");
    if (arguments_.has("loop") && arguments_.files()[0] == "-")
      throw Misuse("--loop cannot read standard input again");
    if ((arguments_.has("loop") || is_test_card_) && !arguments_.has("duration") &&
        !names_radio(output_) && !is_stream_path(output_))
      throw Misuse("this would never end, so a file needs --duration");
    if (arguments_.has("print-pipeline") && (is_looped_or_cut() || arguments_.has("captions")))
      throw Misuse("gst-launch-1.0 has nothing for --loop, --duration or --captions");
  }

  void check_stereo() const {
    if (!arguments_.has("stereo")) return;
    if (!is_iq() || is_in_syncs()) throw Misuse("--stereo is only for I/Q with sound on a carrier");
    if (stereo() == "nicam" && !carrier_is_among("bg i dk l"))
      throw Misuse("--stereo nicam is only for systems B/G, I, D/K and L");
    if (stereo() == "a2" && !carrier_is_among("bg dk m"))
      throw Misuse("--stereo a2 is only for systems B/G, D/K and M");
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
    return words + " ! vbienc name=data";
  }

  std::int64_t rate_hz() const {
    const bool is_fm = arguments_.text("carrier") == "fm";
    return arguments_.hertz("rate").value_or(!is_iq() ? kUsualRateHz
                                             : is_fm  ? kUsualFmRateHz
                                                      : kUsualIqRateHz);
  }

  std::string recorder() const {
    return "tapeenc name=tape format=" + arguments_.text("tape") +
           " speed=" + arguments_.text("speed", "sp") + wear_.of_tape();
  }

  std::string modulator() const {
    std::string words = "tvmod name=carrier system=" + arguments_.text("carrier", "auto");
    if (!is_in_syncs() && carried_channels() == 2) words += " stereo=" + stereo();
    if (const auto hz =
            tuner_ ? tuner_->vision_offset_hz(static_cast<double>(rate_hz())) : std::nullopt)
      words += " vision-offset=" + std::to_string(std::llround(*hz));
    return words;
  }

  std::string converter() const {
    const std::string element = arguments_.has("tape") ? recorder()
                                : is_iq()              ? modulator()
                                                       : "cvbsout";
    std::int64_t rate = rate_hz();
    // FLAC can state no such rate, so it has the label in kilohertz that other tools expect.
    if (kind_ == "flac") rate = (rate + 500) / 1000;
    return element + " ! audio/x-raw,format=" + samples_->format + ",rate=" + std::to_string(rate) +
           (kind_ == "flac" ? " ! queue ! flacenc quality=0 streamable-subset=false" : "");
  }

  const Arguments& arguments_;
  std::string output_, kind_;
  bool is_look_, is_test_card_;
  Wear wear_;
  const SampleFile* samples_;
  std::optional<Tuner> tuner_;
  std::optional<CaptionTrack> captions_;
  Clip clip_;
  std::vector<SoundFile> sound_;
  std::vector<std::string> losses_;
};

int transmit(const Arguments& arguments) {
  Encoding encoding(arguments);
  Job job(arguments.files()[0], arguments.files()[1]);
  encoding.describe(job, nullptr);
  if (arguments.has("print-pipeline")) return job.print();

  encoding.build(job);
  for (const std::string& line : encoding.losses()) say(line);
  say("the band's centre is " + figure(encoding.centre_hz() / 1e6, 9) +
      " MHz. Send only into a cable, or with a licence");
  return job.run_or_throw(encoding.length()) == Ending::kStopped ? kInterrupted : 0;
}

int encode(const Arguments& arguments) {
  if (names_radio(arguments.files()[1])) return transmit(arguments);
  Encoding encoding(arguments);
  Outputs outputs(arguments, kind_of_output(arguments));
  Job job(arguments.files()[0], arguments.files()[1]);
  encoding.describe(job, &outputs);
  outputs.protect(arguments.texts("sound") + arguments.texts("captions"));
  if (arguments.has("print-pipeline")) return job.print();

  encoding.build(job);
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
      ".u16,\n.s16, .rf, .flac), I/Q (.cu8, .cs8, .cs16, .cf32) or a radio (sdr:ARGUMENTS). With "
      "--tape or\n--circuit, "
      ".mp4, .webm and .mov hold the clip after that trip. IN may be test:card.",
      Options{{"system", systems, "By default pal for 25 or 50 frames a second, and else ntsc"},
              {"tape", tape_nicks(), "Make the samples a tape's RF"},
              {"speed", "sp|lp|ep", "A VHS tape's speed (sp)"},
              {"wear", "N", "Of the tape or circuit, from 0 to 10 (0, but 3 for a tape's look)"},
              {"loop", "", "Repeat the clip without a break"},
              {"duration", "TIME", "Make this much"},
              {"captions", "FILE", "Send the subtitles of this .srt file as closed captions"},
              {"stereo", "nicam|a2|none", "How I/Q carries stereo (nicam where it can)"},
              {"carrier", "m|n|bg|i|dk|l|fm", "The broadcast system of I/Q"},
              {"rate", "HZ", "The sample rate (28.6M; 16M for I/Q, and 32M for FM)"},
              {"aspect", "4:3|16:9", "The picture's shape; by default the nearer to the clip's"},
              {"setup", "on|off", "On 525 lines, whether black is above blanking; off for Japan"},
              {"sound", "FILE", "Take the sound from this file; may be repeated"},
              {"no-sound", "", "Leave the sound out"},
              {"sound-in-syncs", "", "Put the sound in the line syncs, as .mkv always does"}} +
          radio_options() + writing_options(),
      encode};
}

}  // namespace atv::command

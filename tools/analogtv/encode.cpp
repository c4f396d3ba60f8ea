// SPDX-License-Identifier: LGPL-2.1-or-later
// analogtv encode: a clip to a television signal.
#include <cmath>

#include "analogtv/encoding/caption_track.h"
#include "analogtv/encoding/repeater.h"
#include "analogtv/encoding/sound_routes.h"
#include "analogtv/failure.h"
#include "analogtv/live/tuner.h"
#include "analogtv/recording.h"
#include "analogtv/writing.h"
#include "core/figures.h"

namespace atv::command {
namespace {

class Encoding {
 public:
  explicit Encoding(const Arguments& arguments) : arguments_(arguments), plan_(arguments) {
    if (names_radio(plan_.output()))
      tuner_.emplace(arguments, plan_.output(), plan_.system().lines);
    if (!arguments.has("captions")) return;
    captions_.emplace(read_subtitles(arguments.text("captions")), plan_.system().frame_rate());
    losses_ = losses_ + captions_->losses();
  }

  GstClockTime length() const {
    return arguments_.has("loop") ? plan_.duration()
                                  : std::min(plan_.clip().length, plan_.duration());
  }

  // What the output cannot hold.
  const std::vector<std::string>& losses() const { return losses_; }

  // A radio has no outputs.
  void describe(Job& job, Outputs* outputs) {
    read_pictures(job);
    job << "! queue name=pictures max-size-buffers=4 max-size-bytes=0 ! " + plan_.encoder();
    if (plan_.is_in_syncs() && (!plan_.is_look() || sound_.carried_channels() > 0))
      job << "! sisenc name=syncs" << (sound_.carried_channels() == 2 ? "system=dual" : "");
    job << circuit_of(arguments_) << (arguments_.has("tape") ? "" : plan_.wear().of_circuit())
        << "! queue name=rasters max-size-buffers=4";
    if (tuner_) {
      send_on_air(job);
    } else if (plan_.is_look()) {
      write_look(job);
    } else if (plan_.kind() == "mkv") {
      write_archive(job, arguments_, "encode");
    } else {
      if (sound_.has_sound_to_spare() && !is_stream_path(plan_.output())) job << kShareRasters;
      if (plan_.samples() != nullptr) job << "! " + converter();
      job.write_to(plan_.output(), plan_.kind() == "tbc" ? "tbcsink" : "filesink", "signal");
    }
    sound_.describe(job, outputs);
  }

  // Builds the job, with what a description cannot say.
  void build(Job& job) const {
    job.build();
    job.watch("rasters");
    if (captions_) captions_->attach_at(job.pad("data", "sink"), period());
    if (!plan_.is_looped_or_cut()) return;
    repeat_and_limit(job.pad("pictures", "sink"), period(), plan_.duration());
    int track = 0;
    for (const SoundFile& file : sound_.files()) {
      for (const SoundStream& stream : file.tracks) {
        // A test card has no length for its sound to keep to.
        repeat_and_limit(
            job.pad(("track" + std::to_string(++track)).c_str(), "sink"),
            plan_.is_test_card() && arguments_.has("loop") ? stream.duration : period(),
            plan_.duration());
      }
    }
  }

  double centre_hz() const {
    return tuner_.value().centre_hz(static_cast<double>(plan_.rate_hz()));
  }

 private:
  GstClockTime period() const {
    return arguments_.has("loop") ? plan_.clip().length : GST_CLOCK_TIME_NONE;
  }

  void read_pictures(Job& job) const {
    if (plan_.is_test_card()) {
      const Rational rate = plan_.system().frame_rate();
      job << "videotestsrc pattern=smpte75 ! video/x-raw,format=I420,width=768,height=576,"
             "pixel-aspect-ratio=1/1,colorimetry=bt601,framerate=" +
                 std::to_string(rate.num) + "/" + std::to_string(rate.den) +
                 " ! timeoverlay halignment=center valignment=center shaded-background=true "
                 "shading-value=255";
      return;
    }
    job.read_from(arguments_.files()[0]);
    job << "! decodebin ! video/x-raw";
    if (!plan_.clip().field_order.empty())
      job << "! capssetter caps=video/x-raw,interlace-mode=interleaved,field-order=" +
                 plan_.clip().field_order;
  }

  void write_look(Job& job) const {
    if (arguments_.has("tape")) {
      job << "! " + plan_.recorder() + " tape.src ! queue max-size-buffers=4 max-size-bytes=0 ! " +
                 plan_.wear().deck(arguments_.text("tape"), arguments_.text("speed", "sp"));
    } else if (sound_.carried_channels() > 0) {
      job << "! sisdec name=player player.src ! queue max-size-buffers=8 max-size-bytes=0";
    }
    job << "! vbidec ! cvbsdec n-threads=" + std::to_string(arguments_.threads().value_or(0));
    write_archive(job, arguments_, "encode");
    if (sound_.carried_channels() == 0 || (arguments_.has("tape") && !plan_.tape_holds_sound()))
      return;
    job << "player.audio ! queue max-size-buffers=0 max-size-time=0 ! " + first_track_of_archive();
  }

  void send_on_air(Job& job) const {
    // Half a second in hand keeps the radio fed while a clip goes back to its start.
    job << "! " + converter() +
               " ! queue max-size-buffers=0 max-size-bytes=0 max-size-time=500000000"
               " ! sdrsink name=radio " +
               tuner_->properties(static_cast<double>(plan_.rate_hz()));
    job.with_text("radio", "device", tuner_->device());
    if (!tuner_->antenna().empty()) job.with_text("radio", "antenna", tuner_->antenna());
  }

  std::string modulator() const {
    std::string words = "tvmod name=carrier system=" + arguments_.text("carrier", "auto");
    if (!plan_.is_in_syncs() && sound_.carried_channels() == 2)
      words += " stereo=" + plan_.stereo();
    if (const auto hz =
            tuner_ ? tuner_->vision_offset_hz(static_cast<double>(plan_.rate_hz())) : std::nullopt)
      words += " vision-offset=" + std::to_string(std::llround(*hz));
    return words;
  }

  std::string converter() const {
    const std::string element = arguments_.has("tape") ? plan_.recorder()
                                : plan_.is_iq()        ? modulator()
                                                       : "cvbsout";
    std::int64_t rate = plan_.rate_hz();
    // FLAC can state no such rate, so it has the label in kilohertz that other tools expect.
    if (plan_.kind() == "flac") rate = (rate + 500) / 1000;
    return element + " ! audio/x-raw,format=" + plan_.samples()->format +
           ",rate=" + std::to_string(rate) +
           (plan_.kind() == "flac" ? " ! queue ! flacenc quality=0 streamable-subset=false" : "");
  }

  const Arguments& arguments_;
  SignalPlan plan_;
  std::vector<std::string> losses_;
  SoundRoutes sound_{plan_, losses_};
  std::optional<Tuner> tuner_;
  std::optional<CaptionTrack> captions_;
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
  return {
      "encode",
      {"IN", "OUT"},
      "Make a signal from a clip. OUT is .mkv (the waveform), .tbc, samples (.u8, .s8, "
      ".u16,\n.s16, .rf, .flac), I/Q (.cu8, .cs8, .cs16, .cf32) or a radio (sdr:ARGUMENTS). With "
      "--tape or\n--circuit, "
      ".mp4, .webm and .mov hold the clip after that trip. IN may be test:card.",
      Options{
          {"system", system_names(), "By default pal for 25 or 50 frames a second, and else ntsc"},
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

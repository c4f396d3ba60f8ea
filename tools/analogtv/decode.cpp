// SPDX-License-Identifier: LGPL-2.1-or-later
// analogtv decode: a recording to a file of pictures, or of rasters.
#include "analogtv/account.h"
#include "analogtv/failure.h"
#include "analogtv/picture_settings.h"
#include "analogtv/writing.h"
#include "core/files/names.h"

namespace atv::command {
namespace {

struct Decoding {
  Decoding(const Arguments& given, const std::string& kind)
      : arguments(given),
        outputs(given, kind),
        recording(given),
        account(recording, given),
        job(given.files()[0], given.files()[1]) {}

  // Sound that is in the syncs stays there.
  void keep_rasters() {
    account.keep_syncs();
    recording.set("output", "rasters");
    if (!arguments.has("no-sound")) recording.set("sound", "not-syncs");
    recording.identify();
    job << circuit_of(arguments);
  }

  const Arguments& arguments;
  Outputs outputs;
  Recording recording;
  Account account;
  Job job;  // Last, so that its threads end first.
};

// A copy for sharing plays the linear track wherever the hi-fi is lost.
std::string fallback_among(const std::vector<FoundTrack>& tracks) {
  if (tracks.empty() || (tracks[0].from != "hifi" && tracks[0].from != "tape") ||
      tracks[0].is_awaited)
    return "";
  // The poorest is the last.
  for (auto number = std::ssize(tracks) - 1; number > 0; --number) {
    const FoundTrack& track = tracks[number];
    if (track.from != "file" || !track.placing) continue;
    return "fallback-sound=" + std::to_string(number) +
           (track.channels - (track.head_switch_channel < 0 ? 0 : 1) == 1
                ? ""
                : " fallback-stereo=true");
  }
  return "";
}

void describe_archive(Decoding& decoding) {
  auto& [arguments, outputs, recording, account, job] = decoding;
  const bool is_waveform = arguments.has("waveform");
  if (is_waveform) decoding.keep_rasters();
  if (is_waveform && recording.findings().is_yc)
    account.add(
        "the waveform is the sum of the luminance and the chrominance; a .tbc file keeps them "
        "apart");
  write_archive(job, arguments, "decode");
  if (arguments.has("split")) job << "split=true";
  const std::string kind = kind_of_output(arguments);
  // A tape's colour was never mixed with its luminance.
  const bool is_composite = !recording.findings().is_yc && recording.findings().kind != "tape";
  if (is_composite && !is_waveform && !arguments.has("quality") && (kind == "mkv" || kind == "mov"))
    recording.set("quality", "better");
  if (const std::string fallback = fallback_among(recording.findings().sound_tracks);
      !fallback.empty() && (kind == "mp4" || kind == "webm"))
    job << fallback;
  int number = 0;
  for (const FoundTrack& track : recording.findings().sound_tracks) {
    // It is there for its exact samples, which a lossy codec would not keep.
    if (track.from == "recorded" && (kind == "mp4" || kind == "webm")) continue;
    const std::string mix = kind == "mp4" || kind == "webm" ? without_head_switch(track) : "";
    if (!mix.empty()) account.add("the head-switch channel of " + track.file + " is left out");
    job.from_pad(track.pad) << mix + "! " + std::string(kArchiveName) + ".audio_" +
                                   std::to_string(number++);
  }
  const Findings& found = recording.findings();
  if (!is_waveform && (found.lines() == kScan625.lines || found.is_capture()))
    job.from_pad("teletext") << "! " + std::string(kArchiveName) + ".teletext";
}

bool fits_pcm_file(const FoundTrack& track) {
  return track.from != "ac3" && track.channels <= 2 && track.rate_hz <= 48000 && track.bits <= 16;
}

// ld-decode's tools expect a disc's analogue sound in the .pcm file. Its digital sound travels with
// the rasters, for the .efm file. The other tracks go beside them.
void describe_tbc(Decoding& decoding) {
  auto& [arguments, outputs, recording, account, job] = decoding;
  decoding.keep_rasters();
  std::vector<FoundTrack> tracks = recording.findings().sound_tracks;
  std::erase_if(tracks, [](const FoundTrack& track) {
    return track.from == "digital" || track.from == "recorded" ||
           (track.from == "ac3" && track.is_awaited);
  });
  account.keep_efm();
  auto in_pcm = std::ranges::find_if(
      tracks, [](const FoundTrack& track) { return track.from == "disc" || track.from == "pcm"; });
  if (in_pcm == tracks.end()) in_pcm = std::ranges::find_if(tracks, fits_pcm_file);
  const bool has_pcm = in_pcm != tracks.end();

  if (tracks.size() > (has_pcm ? 1 : 0)) job << kShareRasters;
  job.write_to(outputs.path(), "tbcsink", "tbc");
  if (!has_pcm) job << "sound=false";
  if (arguments.has("no-sound")) job << "efm=false";
  // The samples of a .pcm file travel with the rasters, whatever their rate.
  if (has_pcm && in_pcm->from != "pcm") job.from_pad(in_pcm->pad) << "! tbc.audio";
  int number = 0;
  for (auto track = tracks.begin(); track != tracks.end(); ++track) {
    if (track == in_pcm) continue;
    const bool is_ac3 = track->from == "ac3";
    number += is_ac3 ? 0 : 1;
    write_sound_beside(
        job.from_pad(track->pad),
        is_ac3 ? usual_ac3_path(outputs.path()) : outputs.add_sound_file(number).value(),
        is_ac3 ? 0 : number);
  }
}

void describe_still(Decoding& decoding) {
  auto& [arguments, outputs, recording, account, job] = decoding;
  recording.set("sound", "none");
  if (arguments.has("scopes")) recording.set("output", "rasters");
  job << (arguments.has("scopes")
              ? "! " + beside_scopes(recording, arguments)
              : "! video/x-raw,format=Y444_10LE ! " + square_pixels(recording) + " ! videoconvert");
  (job << "! video/x-raw,format=RGB ! pngenc snapshot=true").write_to(outputs.path());
}

struct OutputKind {
  std::string_view extension;
  void (*describe)(Decoding&);
  const char* options;  // Of those that only some kinds take.
};

constexpr auto kOutputKinds =
    std::to_array<OutputKind>({{"mkv", describe_archive, "waveform captions rows split verify"},
                               {"mov", describe_archive, "codec rows split"},
                               {"mp4", describe_archive, "split"},
                               {"webm", describe_archive, "split"},
                               {"tbc", describe_tbc, "circuit"},
                               {"png", describe_still, "scopes"}});

void check_options(const Arguments& arguments, const OutputKind& kind) {
  const Words taken = words_of(arguments.has("waveform") && kind.extension == "mkv"
                                   ? "waveform captions circuit split verify"
                                   : kind.options);
  for (const auto& [option, where] :
       {std::pair("codec", ".mov"), std::pair("scopes", ".png"), std::pair("waveform", ".mkv"),
        std::pair("captions", ".mkv"), std::pair("verify", ".mkv"),
        std::pair("rows", "the pictures of .mkv and .mov"),
        std::pair("split", ".mkv, .mov, .mp4 and .webm"),
        std::pair("circuit", ".tbc and --waveform")}) {
    if (arguments.has(option) && std::ranges::count(taken, option) == 0)
      throw Misuse(std::string("--") + option + " is only for " + where);
  }
  if (const auto given = given_picture_settings(arguments);
      !given.empty() && (kind.extension == "tbc" || arguments.has("waveform")))
    throw Misuse("--" + given.front().first + " is for pictures, and rasters are kept as they are");
}

int decode(const Arguments& arguments) {
  const std::string extension = kind_of_output(arguments);
  const auto* kind = std::ranges::find(kOutputKinds, extension, &OutputKind::extension);
  if (arguments.has("split") && is_stream_path(arguments.files()[1]))
    throw Misuse("--split needs a file's name, from which to number the others");
  if (arguments.has("verify") && is_stream_path(arguments.files()[1]))
    throw Misuse("--verify needs a file, which can be read back");
  if (kind == kOutputKinds.end())
    throw Misuse(arguments.files()[1] +
                 ": the extension must be .mkv, .mp4, .webm, .mov, .tbc or .png");
  check_options(arguments, *kind);

  Decoding decoding(arguments, extension);
  Job& job = decoding.job;
  job.take_from(decoding.recording);
  job.from_pad("video") << "max-size-buffers=2";
  kind->describe(decoding);
  decoding.outputs.protect(decoding.recording.files());
  if (arguments.has("print-pipeline")) return job.print();

  job.build();
  job.watch("video", [&](GstBuffer* frame, GstClockTime time) {
    decoding.account.see_frame(frame, time);
    return true;
  });
  job.on_message = std::bind_front(&Account::see, &decoding.account);
  const int status = decoding.outputs.run(job, decoding.recording.length(), [&] {
    if (extension == "png") return;
    for (const std::string& line : decoding.account.lines(job.done())) say(line);
  });
  if (status == 0 && arguments.has("verify"))
    say("verified: every frame was read back, and is exact");
  return decoding.recording.end_with(status);
}

}  // namespace

Command decode_command() {
  return {
      "decode",
      {"IN", "OUT"},
      "Decode a recording. OUT is .mkv (FFV1, for archives), .mp4 or .webm (for "
      "sharing),\n.mov (for editing), .tbc, or .png (one frame).",
      range_options() +
          Options{
              {"sound", "FILE", "Add this sound or hi-fi RF; may be repeated"},
              {"sound-offset", "TIME",
               "How long after IN the sound starts, or with - before it (found)"},
              {"no-sound", "", "Leave the sound out"},
              {"quality", "fast|good|better|best",
               "A notch; the 2D comb; 3D (for .mkv and .mov); or 3D along the motion"},
              {"rows", "480|486|all",
               "For .mkv and .mov: crop 525 lines, keep their picture (486), or keep every line"},
              {"codec", "prores|v210", "For .mov (prores)"},
              {"captions", "",
               "For .mkv: make a subtitle track even if IN starts without captions"},
              {"raw", "FILE.flac", "From a card or a radio: keep every sample there too"},
              {"split", "", "Begin the next file wherever a chapter would begin"},
              {"verify", "", "For .mkv: read the file back, and compare each frame"},
              {"waveform", "", "For .mkv: keep the whole waveform, undecoded"},
              {"scopes", "", "For .png: draw the scopes beside the picture"}} +
          picture_options() + writing_options() + recording_options(),
      decode};
}

}  // namespace atv::command

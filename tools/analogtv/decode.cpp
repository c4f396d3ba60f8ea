// SPDX-License-Identifier: LGPL-2.1-or-later
// analogtv decode: a recording to a file of pictures, or of rasters.
#include <list>

#include "analogtv/account.h"
#include "analogtv/failure.h"
#include "analogtv/picture_settings.h"
#include "analogtv/report/recorder.h"
#include "analogtv/report/report_files.h"
#include "analogtv/restoration.h"
#include "analogtv/resuming.h"
#include "analogtv/writing.h"
#include "base/structures.h"
#include "core/files/names.h"

namespace atv::command {
namespace {

// One of the outputs, with the command line that it would have had by itself.
struct Target {
  Arguments arguments;
  std::string kind;

  const std::string& path() const { return arguments.files()[1]; }
  bool is_report() const { return kind == "html" || kind == "json"; }
  bool is_for_sharing() const { return kind == "mp4" || kind == "webm"; }
  bool is_master() const { return kind == "mkv" || kind == "mov"; }
};

// An output of pictures or rasters.
struct Medium : Target {
  Outputs outputs;
  Words earlier_files;  // That it resumes.
};

struct Decoding {
  explicit Decoding(const Arguments& given)
      : arguments(given),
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
  Recording recording;
  Account account;
  Words inputs;
  std::string source_check;
  std::list<Medium> media;
  std::vector<ReportFile> reports;
  std::optional<ReportRecorder> recorder;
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

// Sends a branch on to each of these ends, which start with "!".
void share_out(Job& job, const std::string& name, const Words& ends) {
  const bool has_tee = ends.size() > 1;
  if (has_tee) job << "! tee name=all_" + name;
  const std::string branch = has_tee ? "all_" + name + ". ! queue" : "";
  for (const std::string& end : ends) job << branch << end;
}

// A tee would settle for what the sharing copy prefers, which can crop and reduce the master's.
std::string pictures_for_master(const Arguments& arguments) {
  const std::string rows = arguments.text("rows", "486");
  return "! video/x-raw,format=I422_10LE,height={" + (rows == "all" ? "526,626" : rows + ",576") +
         "}";
}

void describe_archive_sinks(Decoding& decoding) {
  Job& job = decoding.job;
  const bool is_shared = decoding.media.size() > 1;
  if (is_shared && std::ranges::any_of(decoding.media, &Target::is_master))
    job << pictures_for_master(decoding.arguments);
  if (is_shared) job << "! tee name=pictures";
  const std::string fallback = fallback_among(decoding.recording.findings().sound_tracks);
  for (const Medium& medium : decoding.media) {
    if (is_shared) job << "pictures. ! queue max-size-buffers=2";
    write_archive(job, medium.arguments, "decode", medium.outputs.sink_name());
    if (!decoding.source_check.empty()) job << "source-check=" + decoding.source_check;
    if (medium.arguments.has("split")) job << "split=true";
    if (medium.is_for_sharing()) job << fallback;
  }
}

void describe_archive_sound(Decoding& decoding) {
  std::map<const Medium*, int> numbers;
  for (const FoundTrack& track : decoding.recording.findings().sound_tracks) {
    Words ends;
    for (const Medium& medium : decoding.media) {
      // It is there for its exact samples, which a lossy codec would not keep.
      if (track.from == "recorded" && medium.is_for_sharing()) continue;
      const std::string mix = medium.is_for_sharing() ? without_head_switch(track) : "";
      if (!mix.empty())
        decoding.account.add("the head-switch channel of " + track.file + " is left out" +
                             (decoding.media.size() > 1 ? " of " + medium.path() : ""));
      ends.push_back(mix + "! " + medium.outputs.sink_name() + ".audio_" +
                     std::to_string(numbers[&medium]++));
    }
    if (!ends.empty()) share_out(decoding.job.from_pad(track.pad), track.pad, ends);
  }
}

void describe_archives(Decoding& decoding) {
  const bool is_waveform = decoding.arguments.has("waveform");
  if (is_waveform) decoding.keep_rasters();
  const Findings& found = decoding.recording.findings();
  if (is_waveform && found.is_yc)
    decoding.account.add(
        "the waveform is the sum of the luminance and the chrominance; a .tbc file keeps them "
        "apart");
  // A tape's colour was never mixed with its luminance.
  const bool is_composite = !found.is_yc && found.kind != "tape";
  if (is_composite && !is_waveform && !decoding.arguments.has("quality") &&
      std::ranges::any_of(decoding.media, &Target::is_master))
    decoding.recording.set("quality", "better");
  describe_archive_sinks(decoding);
  describe_archive_sound(decoding);
  if (is_waveform || (found.lines() != kScan625.lines && !found.is_capture())) return;
  Words ends;
  for (const Medium& medium : decoding.media)
    ends.push_back("! " + medium.outputs.sink_name() + ".teletext");
  share_out(decoding.job.from_pad("teletext"), "teletext", ends);
}

bool fits_pcm_file(const FoundTrack& track) {
  return track.from != "ac3" && track.channels <= 2 && track.rate_hz <= 48000 && track.bits <= 16;
}

// ld-decode's tools expect a disc's analogue sound in the .pcm file. Its digital sound travels with
// the rasters, for the .efm file. The other tracks go beside them.
void describe_tbc(Decoding& decoding) {
  Job& job = decoding.job;
  Outputs& outputs = decoding.media.front().outputs;
  decoding.keep_rasters();
  std::vector<FoundTrack> tracks = decoding.recording.findings().sound_tracks;
  std::erase_if(tracks, [](const FoundTrack& track) {
    return track.from == "digital" || track.from == "recorded" ||
           (track.from == "ac3" && track.is_awaited);
  });
  decoding.account.keep_efm();
  auto in_pcm = std::ranges::find_if(
      tracks, [](const FoundTrack& track) { return track.from == "disc" || track.from == "pcm"; });
  if (in_pcm == tracks.end()) in_pcm = std::ranges::find_if(tracks, fits_pcm_file);
  const bool has_pcm = in_pcm != tracks.end();

  if (tracks.size() > (has_pcm ? 1 : 0)) job << kShareRasters;
  job.write_to(outputs.path(), "tbcsink", "tbc");
  if (!has_pcm) job << "sound=false";
  if (decoding.arguments.has("no-sound")) job << "efm=false";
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
  const Arguments& arguments = decoding.arguments;
  Recording& recording = decoding.recording;
  Job& job = decoding.job;
  recording.set("sound", "none");
  if (arguments.has("scopes")) recording.set("output", "rasters");
  job << (arguments.has("scopes")
              ? "! " + beside_scopes(recording, arguments)
              : "! video/x-raw,format=Y444_10LE ! " + square_pixels(recording) + " ! videoconvert");
  (job << "! video/x-raw,format=RGB ! pngenc snapshot=true")
      .write_to(decoding.media.front().path());
}

// For reports alone.
void describe_no_media(Decoding& decoding) {
  decoding.job << "! fakesink";
  for (const FoundTrack& track : decoding.recording.findings().sound_tracks)
    decoding.job.from_pad(track.pad) << "! fakesink async=false";
}

struct OutputKind {
  std::string_view extension;
  void (*describe)(Decoding&);
  const char* options;  // Of those that only some kinds take.
};

constexpr auto kOutputKinds = std::to_array<OutputKind>(
    {{"mkv", describe_archives, "waveform captions rows split verify resume"},
     {"mov", describe_archives, "codec rows split"},
     {"mp4", describe_archives, "split"},
     {"webm", describe_archives, "split"},
     {"tbc", describe_tbc, "circuit"},
     {"png", describe_still, "scopes"},
     {"html", describe_no_media, ""},
     {"json", describe_no_media, ""}});

// The options that only some kinds take, and what to say of each.
constexpr auto kOptionsOfSomeKinds =
    std::to_array<std::pair<const char*, const char*>>({{"codec", ".mov"},
                                                        {"scopes", ".png"},
                                                        {"waveform", ".mkv"},
                                                        {"captions", ".mkv"},
                                                        {"verify", ".mkv"},
                                                        {"resume", ".mkv"},
                                                        {"rows", "the pictures of .mkv and .mov"},
                                                        {"split", ".mkv, .mov, .mp4 and .webm"},
                                                        {"circuit", ".tbc and --waveform"}});

const OutputKind& kind_of(const Target& target) {
  const auto* kind = std::ranges::find(kOutputKinds, target.kind, &OutputKind::extension);
  if (kind == kOutputKinds.end())
    throw Misuse(target.path() +
                 ": the extension must be .mkv, .mp4, .webm, .mov, .tbc, .png, .html or .json");
  return *kind;
}

Target target_for(Arguments arguments, std::size_t file) {
  arguments.keep_only_output(file);
  Target target{arguments, kind_of_output(arguments)};
  const Words taken = words_of(arguments.has("waveform") && target.kind == "mkv"
                                   ? "waveform captions circuit split verify resume"
                                   : kind_of(target).options);
  for (const auto& [option, where] : kOptionsOfSomeKinds) {
    if (std::ranges::count(taken, option) == 0) target.arguments.remove(option);
  }
  if (!is_stream_path(target.path())) return target;
  if (target.arguments.has("split"))
    throw Misuse("--split needs a file's name, from which to number the others");
  for (const std::string option : {"verify", "resume"}) {
    if (target.arguments.has(option))
      throw Misuse("--" + option + " needs a file, which can be read back");
  }
  return target;
}

// Throws a Misuse unless the outputs and options go together.
std::vector<Target> targets_of(const Arguments& arguments) {
  std::vector<Target> targets;
  for (std::size_t file = 1; file < arguments.files().size(); ++file)
    targets.push_back(target_for(arguments, file));
  for (const auto& row : kOptionsOfSomeKinds) {
    const auto takes_it = [&](const Target& target) { return target.arguments.has(row.first); };
    if (arguments.has(row.first) && std::ranges::none_of(targets, takes_it))
      throw Misuse(std::string("--") + row.first + " is only for " + row.second);
  }
  if (targets.size() > 1 && arguments.has("to")) throw Misuse("--to is only for a single output");
  if (arguments.has("resume") && arguments.has("print-pipeline"))
    throw Misuse("--resume and --print-pipeline do not go together");

  const auto media = std::ssize(targets) - std::ranges::count_if(targets, &Target::is_report);
  const auto settings = given_picture_settings(arguments);
  for (const Target& target : targets) {
    const bool has_rasters = target.kind == "tbc" || target.arguments.has("waveform");
    if (target.kind == "png" && targets.size() > 1)
      throw Misuse("a .png file goes with no other output");
    if (has_rasters && media > 1)
      throw Misuse(target.path() + " keeps rasters, and goes with no other output but reports");
    if (arguments.has("film") && (has_rasters || arguments.has("scopes")))
      throw Misuse("--film is for pictures, and not for .tbc, --waveform or --scopes");
    if (has_rasters && !settings.empty())
      throw Misuse(
          "settings of colour and brightness are for pictures, and rasters are kept as they are");
  }
  return targets;
}

// Each once, with IN first.
Words input_files_of(const Arguments& arguments, const Recording& recording) {
  Words files;
  for (const std::string& path : Words{arguments.files()[0]} + arguments.texts("sound") +
                                     arguments.texts("copy") + recording.files()) {
    if (std::ranges::none_of(files, std::bind_front(is_same_file, path))) files.push_back(path);
  }
  return files;
}

Provenance provenance_of(const Target& target, const Decoding& decoding) {
  return {decoding.source_check, settings_text(target.arguments, "decode")};
}

// Those that are found may be replaced, as if with --force.
Words files_to_resume(const Target& target, const Decoding& decoding) {
  if (!decoding.arguments.has("resume") || is_stream_path(target.path())) return {};
  if (decoding.source_check.empty())
    throw Misuse("--resume needs an input that can be read again, and not a pipe or a device");
  if (target.is_report())
    return is_report_on(target.path(), decoding.source_check) ? Words{target.path()} : Words();
  try {
    return find_earlier_files(target.path(), provenance_of(target, decoding));
  } catch (const Failure&) {
    if (!decoding.arguments.has("force")) throw;
    return {};
  }
}

void add_output(Target target, Decoding& decoding) {
  const Words earlier = files_to_resume(target, decoding);
  if (!earlier.empty()) target.arguments.add_flag("force");
  if (target.is_report()) {
    decoding.reports.emplace_back(target.arguments, target.kind);
    return;
  }
  const std::size_t number = decoding.media.size() + 1;
  const std::string sink_name = kArchiveName + (number > 1 ? std::to_string(number) : "");
  decoding.media.push_back({target, Outputs(target.arguments, target.kind, sink_name), earlier});
}

void protect_files(const Decoding& decoding) {
  std::vector<const Outputs*> all;
  for (const Medium& medium : decoding.media) all.push_back(&medium.outputs);
  for (const ReportFile& report : decoding.reports) all.push_back(&report.names());
  for (const Outputs* each : all) {
    each->protect(decoding.recording.files());
    for (const Outputs* other : all) {
      if (other != each && other->claims(each->path()))
        throw Misuse("two outputs would write " + each->path());
    }
  }
}

void watch_job(Decoding& decoding) {
  Job& job = decoding.job;
  std::optional<ReportRecorder>& recorder = decoding.recorder;
  if (!decoding.reports.empty()) recorder.emplace(decoding.recording, job);
  job.watch("video", [&](GstBuffer* frame, GstClockTime time) {
    decoding.account.see_frame(frame, time);
    if (recorder) recorder->see_frame(frame, time);
    return true;
  });
  job.on_message = [&](const GstStructure* message) {
    decoding.account.see(message);
    if (recorder) recorder->health().see_message(message);
  };
  if (recorder) job.on_end = [&] { recorder->health().read_stats(); };
}

// Gives the exit status.
int run_job(Decoding& decoding) {
  Job& job = decoding.job;
  const auto give_account = [&] {
    if (!decoding.media.empty() && decoding.media.front().kind == "png") return;
    for (const std::string& line : decoding.account.lines(job.done())) say(line);
  };
  if (decoding.media.empty()) {
    const Ending ending = job.run_or_throw(decoding.recording.length());
    if (job.frames() == 0)
      throw Failure(ending == Ending::kStopped ? "stopped before the first frame"
                                               : decoding.inputs.front() + ": it gave no picture");
    give_account();
    return ending == Ending::kStopped ? kInterrupted : 0;
  }

  std::vector<Outputs*> all;
  for (Medium& medium : decoding.media) {
    all.push_back(&medium.outputs);
    if (medium.earlier_files.empty()) continue;
    GValue paths = G_VALUE_INIT;
    append_texts(g_value_init(&paths, GST_TYPE_ARRAY), medium.earlier_files);
    g_object_set_property(G_OBJECT(job.element(medium.outputs.sink_name().c_str()).get()),
                          "resume-from", &paths);
    g_value_unset(&paths);
  }
  const int status = Outputs::run_together(all, job, decoding.recording.length(), give_account);
  if (status != 0) return status;
  for (const Medium& medium : decoding.media) {
    if (!medium.earlier_files.empty())
      remove_leftovers(medium.path(), medium.outputs.written_paths(),
                       provenance_of(medium, decoding));
  }
  if (decoding.arguments.has("verify")) say("verified: every frame was read back, and is exact");
  return 0;
}

int run_with_reports(Decoding& decoding) {
  Checksums of_inputs(decoding.inputs);
  const int status = decoding.recording.end_with(run_job(decoding));
  Words written = decoding.arguments.texts("raw");
  for (const Medium& medium : decoding.media) {
    for (const std::string& path : medium.outputs.written_paths()) {
      if (std::ranges::count(written, path) == 0) written.push_back(path);
    }
  }
  Checksums of_outputs(written);
  ReportContents contents = decoding.recorder->finish(decoding.inputs.front());
  contents.options = settings_text(decoding.arguments, "decode");
  contents.source_check = decoding.source_check;
  contents.is_finished = status == 0;
  contents.inputs = of_inputs.take();
  contents.outputs = of_outputs.take();
  const bool is_cut_short = status == 0 && is_interrupted();
  if (is_cut_short) say("stopped. The report may lack some checksums");
  contents.account = said_so_far();
  for (const ReportFile& report : decoding.reports) report.write(contents);
  return is_cut_short ? kInterrupted : status;
}

int decode(const Arguments& arguments) {
  const std::vector<Target> targets = targets_of(arguments);
  // An old file is refused before a long search of the input, or the loss of a pipe's start.
  for (const Target& target : targets) {
    if (!arguments.has("resume")) std::ignore = Outputs(target.arguments, target.kind);
  }
  Decoding decoding(arguments);
  decoding.inputs = input_files_of(arguments, decoding.recording);
  decoding.source_check = source_check_of(decoding.inputs);
  for (const Target& target : targets) add_output(target, decoding);

  Job& job = decoding.job;
  job.take_from(decoding.recording);
  job.from_pad("video") << "max-size-buffers=2";
  kind_of(decoding.media.empty() ? targets.front() : decoding.media.front()).describe(decoding);
  protect_files(decoding);
  if (arguments.has("print-pipeline")) {
    if (!decoding.reports.empty()) say("that line writes no report");
    return job.print();
  }
  job.build();
  watch_job(decoding);
  return decoding.reports.empty() ? decoding.recording.end_with(run_job(decoding))
                                  : run_with_reports(decoding);
}

}  // namespace

Command decode_command() {
  return {
      "decode",
      {"IN", "OUT..."},
      "Decode a recording. OUT is .mkv (FFV1, for archives), .mp4 or .webm (for "
      "sharing),\n.mov (for editing), .tbc, or .png (one frame). .html is a report, and "
      ".json the same\nfor scripts. Several are written in one pass.",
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
              {"resume", "", "For .mkv: keep the pictures that an earlier run of this decode left"},
              {"waveform", "", "For .mkv: keep the whole waveform, undecoded"},
              {"scopes", "", "For .png: draw the scopes beside the picture"}} +
          restoration_options() + picture_options() + writing_options() + recording_options(),
      decode};
}

}  // namespace atv::command

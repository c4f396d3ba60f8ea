// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/identify.h"

#include <gst/base/gsttypefindhelper.h>
#include <gst/video/video.h>

#include <filesystem>
#include <utility>

#include "auto/recording/capture_survey.h"
#include "auto/recording/raster_tags.h"
#include "auto/recording/trial.h"
#include "base/structures.h"
#include "base/timing.h"
#include "core/files/file.h"
#include "core/files/names.h"

namespace atv::recording {
namespace {

constexpr int kFramesTried = 5;
constexpr GstClockTime kLongestTrial = 700 * GST_MSECOND;
// Matroska rounds its timestamps to half of this.
constexpr GstClockTime kTimeSlack = GST_MSECOND;
constexpr std::size_t kHeaderBytes = 1 << 16;

guint64 count_in(const GstStructure* fields, const char* name) {
  guint64 count = 0;
  gst_structure_get_uint64(fields, name, &count);
  return count;
}

bool starts_with(const Input& input, std::string_view mark) {
  return gst_buffer_memcmp(input.start(mark.size()).get(), 0, mark.data(), mark.size()) == 0;
}

// Raw samples can pass for almost anything, so only a certain answer counts.
std::string clip_type(const Input& input) {
  GstTypeFindProbability probability{};
  const CapsPtr caps(
      gst_type_find_helper_for_buffer(nullptr, input.start(kHeaderBytes).get(), &probability));
  const std::string type = caps && probability >= GST_TYPE_FIND_MAXIMUM
                               ? gst_structure_get_name(gst_caps_get_structure(caps.get(), 0))
                               : "";
  return type.starts_with("video/") || type.starts_with("image/") ? type : "";
}

[[noreturn]] void refuse_clip(const std::string& type) {
  throw ElementError(GST_STREAM_ERROR_WRONG_TYPE,
                     "this is an ordinary clip (" + type + "), not a recorded signal");
}

Candidate stored(Kind kind, const std::string& why) {
  Candidate candidate;
  candidate.plan.kind = kind;
  candidate.why = why;
  return candidate;
}

std::optional<Candidate> stored_rasters(const Input& input, const Settings& settings) {
  if (settings.kind == Kind::kTbc || settings.kind == Kind::kWaveform)
    return stored(settings.kind, "kind says so");
  if (settings.kind != Kind::kAuto || !settings.format.empty()) return std::nullopt;

  const std::string ending = lower_case(std::filesystem::path(input.path()).extension());
  if (ending == ".tbc" || ending == ".tbcy" || ending == ".tbcc")
    return stored(Kind::kTbc, "its name ends in " + ending);
  // Captures in FLAC are named .cvbs too.
  const bool is_successor = ending.starts_with(".cvbs") || ending == ".composite" || ending == ".y";
  if (is_successor && !starts_with(input, "fLaC") && !starts_with(input, "OggS")) {
    return stored(Kind::kTbc, "its name ends in " + ending + ", and it is not FLAC");
  }
  if (!starts_with(input, "\x1A\x45\xDF\xA3")) return std::nullopt;
  return stored(Kind::kWaveform, "it is Matroska, and its pictures are rasters");
}

bool has_sound_in_syncs(const Input& input, const Settings& settings, Candidate candidate) {
  candidate.plan.has_sound_in_syncs = true;
  Trial trial(settings);
  trial.chain().read_rasters(input, candidate.plan, false);
  trial.chain().read_only(candidate.from, candidate.from + kLongestTrial);
  int frames = 0;
  trial.run([&](GstBuffer*, const GstCaps*) { return ++frames < 2; });
  return count_in(trial.stats_of("sisdec"), "locked-frames") > 0;
}

std::optional<SoundOrigin> origin_beside_syncs(Kind kind, const Trial& trial) {
  if (kind == Kind::kDisc) return SoundOrigin::kDisc;
  if (field_text(trial.stats_of("tbcsrc"), "sound") == "true") return SoundOrigin::kPcm;
  // A broadcast's sound may come and go. An FM link often has none.
  const GstStructure* receiver = trial.stats_of("tvdemod");
  if (kind == Kind::kIq &&
      (field_text(receiver, "sound") != "none" || field_text(receiver, "system") != "fm"))
    return SoundOrigin::kCarrier;
  return std::nullopt;
}

// Files and tracks come first, since they are there for what the signal could not carry.
std::vector<SoundSource> find_sound(const Input& input, const Settings& settings,
                                    const Candidate& candidate, const Trial& trial) {
  const Kind kind = candidate.plan.kind;
  std::vector<SoundSource> found = kind == Kind::kWaveform
                                       ? sound_sources_in(input.path(), SoundOrigin::kTrack)
                                       : sound_files_beside(input.path(), kind);
  const bool may_have_syncs = kind != Kind::kDisc && kind != Kind::kTape &&
                              field_text(trial.stats_of("cvbsdec"), "y-c") != "true";
  SoundSource syncs = own_sound(SoundOrigin::kSyncs);
  syncs.is_awaited = !may_have_syncs || !has_sound_in_syncs(input, settings, candidate);
  if (!syncs.is_awaited) found.push_back(syncs);
  if (const auto origin = origin_beside_syncs(kind, trial)) found.push_back(own_sound(*origin));
  if (syncs.is_awaited && may_have_syncs) found.push_back(syncs);
  return found;
}

// That of the best sound in the signal itself, or else of any.
const char* word_for_sound(const std::vector<SoundSource>& sources) {
  const auto own = std::ranges::find_if(
      sources, [](const SoundSource& source) { return source.path.empty() && !source.is_awaited; });
  if (own != sources.end()) return word_for(own->origin);
  return sources.empty() || sources.front().is_awaited ? "none" : word_for(sources.front().origin);
}

StructurePtr findings_of(const Candidate& candidate, const Trial& trial,
                         const GstVideoInfo& picture) {
  StructurePtr fields(gst_structure_copy(trial.stats()));
  gst_structure_set_name(fields.get(), "analogtvsrc");
  const auto set = [&](const char* name, GType type, auto value) {
    gst_structure_set(fields.get(), name, type, value, nullptr);
  };
  set("kind", G_TYPE_STRING, row_of(kKinds, candidate.plan.kind).nick);
  set("description", G_TYPE_STRING, row_of(kKinds, candidate.plan.kind).description);
  set("why", G_TYPE_STRING, candidate.why.c_str());
  if (candidate.plan.rate_hz != 0) {
    set("sample-rate", G_TYPE_UINT, candidate.plan.rate_hz);
    set("rate-from", G_TYPE_STRING, candidate.rate_source.c_str());
  }
  set("colour", G_TYPE_STRING, field_text(trial.stats_of("cvbsdec"), "name").c_str());
  set("height", G_TYPE_INT, picture.height);
  gst_structure_set(fields.get(), "framerate", GST_TYPE_FRACTION, picture.fps_n, picture.fps_d,
                    nullptr);
  set("widescreen", G_TYPE_BOOLEAN,
      gboolean{2 * picture.width * picture.par_n > 3 * picture.height * picture.par_d});
  set("captions", G_TYPE_BOOLEAN,
      gboolean{count_in(trial.stats_of("vbidec"), "caption-pairs") > 0});
  return fields;
}

// Throws if no picture comes of it.
Identity confirm(const Input& input, const Settings& settings, const Candidate& candidate) {
  Trial trial(settings);
  trial.chain().read_rasters(input, candidate.plan, false);
  follow_raster_tags(trial.chain().last_pad(), Aspect::kAuto, Setup::kAuto);
  trial.chain().decode();
  trial.chain().read_only(candidate.from, candidate.from + kLongestTrial);
  GstVideoInfo picture{};
  int frames = 0;
  trial.run([&](GstBuffer*, const GstCaps* caps) {
    return gst_video_info_from_caps(&picture, caps) && ++frames < kFramesTried;
  });
  if (frames == 0 && candidate.plan.kind == Kind::kWaveform &&
      !(trial.error() && trial.error()->domain == GST_RESOURCE_ERROR)) {
    refuse_clip("Matroska without rasters in FFV1");
  }
  if (frames == 0)
    throw trial.error().value_or(ElementError(GST_STREAM_ERROR_DECODE, "it holds no picture"));

  Identity identity{candidate.plan,
                    {picture.fps_n, picture.fps_d},
                    input.pipe() ? GST_CLOCK_TIME_NONE : trial.duration()};
  identity.findings = findings_of(candidate, trial, picture);
  identity.sound = find_sound(input, settings, candidate, trial);
  gst_structure_set(identity.findings.get(), "sound", G_TYPE_STRING, word_for_sound(identity.sound),
                    nullptr);
  std::vector<std::string> sound_files;
  for (const SoundSource& source : identity.sound) {
    if (source.origin == SoundOrigin::kFile) sound_files.push_back(source.path);
  }
  set_field_texts(identity.findings.get(), "sound-files", sound_files);
  if (GST_CLOCK_TIME_IS_VALID(identity.duration)) {
    gst_structure_set(identity.findings.get(), "duration", G_TYPE_UINT64, identity.duration,
                      nullptr);
  }
  return identity;
}

}  // namespace

Identity identify(const Input& input, const Settings& settings) {
  if (const auto rasters = stored_rasters(input, settings))
    return confirm(input, settings, *rasters);
  if (const std::string type = clip_type(input); !type.empty() && settings.format.empty())
    refuse_clip(type);

  CaptureSurvey survey(input, settings);
  std::optional<ElementError> likeliest;
  while (const auto candidate = survey.next_candidate()) {
    try {
      return confirm(input, settings, *candidate);
    } catch (const ElementError& error) {
      if (error.code == GST_STREAM_ERROR_CODEC_NOT_FOUND && error.domain == GST_STREAM_ERROR) throw;
      if (!likeliest && candidate->has_evidence) likeliest = error;
    }
  }
  throw likeliest.value_or(
      ElementError(GST_STREAM_ERROR_DECODE,
                   "no television signal was found in it, as video, RF or I/Q: check its sample "
                   "format, or set format and channels"));
}

std::optional<GstClockTime> frame_start_from(GstClockTime time, const Input& input,
                                             const Settings& settings, const Identity& identity) {
  if (time >= identity.duration) return std::nullopt;
  Trial trial(settings);
  trial.chain().read_rasters(input, identity.plan, false);
  trial.chain().read_only(time - std::min(time, identity.is_capture() ? kLeadIn : kTimeSlack),
                          GST_CLOCK_TIME_NONE);
  std::optional<GstClockTime> start;
  trial.run([&](GstBuffer* raster, const GstCaps*) {
    // The decoder of a waveform clips the frame before to the slack.
    if (GST_BUFFER_PTS(raster) + kTimeSlack > time) start = GST_BUFFER_PTS(raster);
    return !start;
  });
  if (!start || identity.plan.kind != Kind::kWaveform) return start;
  const GstClockTime unrounded =
      time_of(nearest_count(*start, identity.frame_rate), identity.frame_rate);
  if (std::cmp_less(std::abs(GST_CLOCK_DIFF(unrounded, *start)), kTimeSlack)) start = unrounded;
  return start;
}

}  // namespace atv::recording

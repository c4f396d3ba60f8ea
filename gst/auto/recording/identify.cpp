// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/identify.h"

#include <gst/base/gsttypefindhelper.h>
#include <gst/video/video.h>

#include <filesystem>
#include <utility>

#include "auto/recording/capture_survey.h"
#include "auto/recording/companion_names.h"
#include "auto/recording/kind_follower.h"
#include "auto/recording/raster_tags.h"
#include "auto/recording/sound_files.h"
#include "base/caps.h"
#include "base/records_meta.h"
#include "base/standby.h"
#include "base/structures.h"
#include "base/timing.h"
#include "core/files/file.h"
#include "core/files/names.h"
#include "core/standards/frame_number.h"
#include "core/survey/signal_survey.h"

namespace atv::recording {
namespace {

constexpr int kFramesTried = 5;
constexpr GstClockTime kLongestTrial = 700 * GST_MSECOND;
// Matroska rounds its timestamps to half of this.
constexpr GstClockTime kTimeSlack = GST_MSECOND;
constexpr GstClockTime kRunUp = 60 * GST_MSECOND;  // For a lock, ahead of a frame.
constexpr guint kLeastRfRateHz = 14'000'000, kMostRfRateHz = 64'000'000;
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
  if (field_flag(trial.stats_of("tbcsrc"), "sound")) return SoundOrigin::kPcm;
  // A broadcast's sound may come and go. An FM link often has none.
  const GstStructure* receiver = trial.stats_of("tvdemod");
  if (kind == Kind::kIq &&
      (field_text(receiver, "sound") != "none" || field_text(receiver, "system") != "fm"))
    return SoundOrigin::kCarrier;
  return std::nullopt;
}

// A later part of any tape may have sound in its picture's RF.
SoundSource sound_of_tape(const GstStructure* stats) {
  SoundSource source = own_sound(SoundOrigin::kTape);
  const std::string name = field_text(stats, "sound");
  source.is_awaited = name.empty();
  if (!name.empty()) source.format.name = name;
  return source;
}

// Files and tracks come first, since they are there for what the signal could not carry.
std::vector<SoundSource> find_sound(const Input& input, const Settings& settings,
                                    const Candidate& candidate, const Trial& trial) {
  const Kind kind = candidate.plan.kind;
  std::vector<SoundSource> found = kind == Kind::kWaveform
                                       ? sound_sources_in(input.path(), SoundOrigin::kTrack)
                                       : sound_files_beside(input.path(), kind);
  const bool may_have_syncs =
      kind != Kind::kDisc && kind != Kind::kTape && !field_flag(trial.stats_of("cvbsdec"), "y-c");
  SoundSource syncs = own_sound(SoundOrigin::kSyncs);
  syncs.is_awaited = !may_have_syncs || !has_sound_in_syncs(input, settings, candidate);
  if (!syncs.is_awaited) found.push_back(syncs);
  std::vector<SoundSource> own;
  if (const auto path = find_companion(input.path(), usual_ac3_path(input.path()));
      path && kind == Kind::kTbc)
    own.emplace_back(own_sound(SoundOrigin::kAc3)).path = *path;
  if (const auto origin = origin_beside_syncs(kind, trial)) own.push_back(own_sound(*origin));
  add_digital_sound(trial.stats_of(kind == Kind::kDisc ? "discdec" : "tbcsrc"), own);
  found.insert(found.end(), own.begin(), own.end());
  if (kind == Kind::kTape) found.push_back(sound_of_tape(trial.stats_of("tapedec")));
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

// `format` must outlive the pad's streaming.
void watch_first_raster(GstPad* pad, GstClockTime from, std::optional<RasterFormat>& format) {
  using Watch = std::pair<GstClockTime, std::optional<RasterFormat>*>;
  const auto see = [](GstPad* own, GstPadProbeInfo* info, gpointer data) noexcept {
    const auto [start, found] = *static_cast<Watch*>(data);
    if (GST_BUFFER_PTS(info->data) + kTimeSlack < start) return GST_PAD_PROBE_OK;
    *found = raster_format_of(CapsPtr(gst_pad_get_current_caps(own)).get());
    return GST_PAD_PROBE_REMOVE;
  };
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, see, new Watch{from, &format},
                    [](gpointer data) { delete static_cast<Watch*>(data); });
}

Findings findings_of(const Candidate& candidate, const Trial& trial, const GstVideoInfo& picture) {
  Findings findings = read_findings(trial.stats());
  findings.kind = row_of(kKinds, candidate.plan.kind).nick;
  findings.description = row_of(kKinds, candidate.plan.kind).description;
  findings.why = candidate.why;
  findings.rate_hz = candidate.plan.rate_hz;
  findings.rate_from = candidate.rate_source;
  findings.colour = field_text(trial.stats_of("cvbsdec"), "name");
  findings.height = picture.height;
  findings.frame_rate = {picture.fps_n, picture.fps_d};
  findings.is_wide = 2 * picture.width * picture.par_n > 3 * picture.height * picture.par_d;
  findings.has_captions = count_in(trial.stats_of("vbidec"), "caption-pairs") > 0;
  return findings;
}

// Throws if no picture comes of it. Frames count from the first that starts at `from` or later.
Identity confirm(const Input& input, const Settings& settings, const Candidate& candidate,
                 GstClockTime from = 0) {
  Trial trial(settings);
  trial.chain().read_rasters(input, candidate.plan, false);
  GstPad* rasters = trial.chain().last_pad();
  follow_raster_tags(rasters, Aspect::kAuto, Setup::kAuto);
  Identity identity{candidate.plan};
  std::optional<RasterFormat> raster;
  watch_first_raster(rasters, from, raster);
  trial.chain().decode();
  trial.chain().read_only(candidate.from, candidate.from + kLongestTrial);
  GstVideoInfo picture{};
  int frames = 0;
  trial.run([&](GstBuffer* frame, const GstCaps* caps) {
    if (GST_BUFFER_PTS(frame) + kTimeSlack < from) return true;
    const GstVideoInfo own = video_info_of(caps);
    if (frames > 0 && own.height != picture.height) return false;  // The next part has begun.
    if (frames == 0) identity.first_known_frame = GST_BUFFER_PTS(frame);
    picture = own;
    for (const FieldRecord& field : records_of(frame).fields)
      identity.is_of_disc |= disc_codes_in(field) != DiscCodes() || !field.efm_runs.empty();
    return ++frames < kFramesTried;
  });
  if (frames == 0 && candidate.plan.kind == Kind::kWaveform &&
      !(trial.error() && trial.error()->domain == GST_RESOURCE_ERROR)) {
    refuse_clip("Matroska without rasters in FFV1");
  }
  if (frames == 0)
    throw trial.error().value_or(ElementError(GST_STREAM_ERROR_DECODE, "it holds no picture"));

  identity.raster = raster.value();
  const Kind kind = candidate.plan.kind;
  identity.is_of_disc = kind == Kind::kDisc || (identity.is_of_disc && kind != Kind::kTape);
  identity.sound = find_sound(input, settings, candidate, trial);
  identity.element_stats.reset(gst_structure_copy(trial.stats()));
  Findings& findings = identity.findings = findings_of(candidate, trial, picture);
  findings.duration = input.pipe() ? GST_CLOCK_TIME_NONE : trial.duration();
  findings.sound = word_for_sound(identity.sound);
  for (const SoundSource& source : identity.sound) {
    if (!source.path.empty() && source.origin != SoundOrigin::kTrack)
      findings.sound_files.push_back(source.path);
  }
  identity.first_frame_rate = findings.frame_rate;
  identity.blank_until = candidate.is_first_signal ? candidate.from : 0;
  return identity;
}

// Tries each reading. Without one that works, it leaves the likeliest cause in `fault`.
std::optional<Identity> try_candidates(const Input& input, const Settings& settings,
                                       std::optional<ElementError>& fault, bool& shows_lines) {
  CaptureSurvey survey(input, settings);
  while (const auto candidate = survey.next_candidate()) {
    shows_lines |= candidate->shows_lines;
    try {
      Identity identity = confirm(input, settings, *candidate);
      identity.findings.passed_over = survey.time_passed_over(identity.plan.rate_hz);
      return identity;
    } catch (const ElementError& error) {
      if (!error.problem->missing_element.empty()) throw;
      if (!fault && candidate->has_evidence) fault = error;
    }
  }
  if (const auto other = survey.other_content())
    throw ElementError(GST_STREAM_ERROR_WRONG_TYPE, *other);
  return std::nullopt;
}

Identity identify_capture(Input& input, const Settings& settings) {
  // A pipe's signal may begin too near the end of what is kept, so it gets a second try.
  for (int failures = 0;;) {
    std::optional<ElementError> fault;
    bool shows_lines = false;
    if (auto identity = try_candidates(input, settings, fault, shows_lines))
      return std::move(*identity);
    failures = shows_lines ? failures + 1 : 0;
    if (failures < 2 && input.pass_over_start()) continue;
    throw fault.value_or(ElementError(
        GST_STREAM_ERROR_DECODE,
        {"no television signal was found in it, as video, RF or I/Q: check its sample format",
         Cure(", or set ", "format").with("channels")}));
  }
}

// Where the user has said what it is, or only a composite signal could be so, it stays that.
bool may_change_kind(const Plan& plan, const Settings& settings) {
  const ColourSystem* colour = chosen_system(settings.colour);
  return settings.kind == Kind::kAuto && settings.standard <= Standard::kPal &&
         plan.channels == 1 && plan.rate_hz >= kLeastRfRateHz && plan.rate_hz <= kMostRfRateHz &&
         (colour == nullptr || !colour->fits(kCompressed32) || colour->fits(kPal));
}

Plan plan_at(GstClockTime time, const Input& input, const Settings& settings, Plan plan) {
  if (!plan.may_change_kind) return plan;
  const std::size_t count = survey_samples(plan.rate_hz);
  const std::vector<float> samples =
      read_values(input, settings, gst_util_uint64_scale(time, plan.rate_hz, GST_SECOND), count);
  if (samples.size() == count)
    plan.kind = kind_of_signal(samples, plan.rate_hz).value_or(plan.kind);
  return plan;
}

// A range that starts in a gap is taken for the recording's first part, or for what soon follows.
Identity identify_part_at(GstClockTime time, const Input& input, const Settings& settings,
                          Identity first) {
  const Candidate candidate{plan_at(time, input, settings, first.plan), first.findings.why,
                            first.findings.rate_from, time - std::min(time, kRunUp)};
  try {
    Identity part = confirm(input, settings, candidate, time);
    // Ranges of one kind of signal have the same tracks, so that they join.
    if (part.plan.kind == first.plan.kind) {
      part.sound = first.sound;
      part.findings.sound = first.findings.sound;
    } else {
      part.findings.why = "the range starts in such a part";
    }
    part.first_frame_rate = first.first_frame_rate;
    part.blank_until = first.blank_until;
    part.first_known_frame = first.first_known_frame;
    return part;
  } catch (const ElementError&) {
    return first;
  }
}

// A companion is only known by its name, so one that cannot be read is no reason to give up.
Identity with_companions(Identity identity, const Input& input) {
  if (input.name() != input.path()) return identity;
  auto place = std::ranges::count(identity.sound, SoundOrigin::kFile, &SoundSource::origin);
  for (const std::string& path : companions_of(input.path())) {
    identity.findings.sound_files.push_back(path);
    try {
      for (SoundSource& source : examine_sound_file(path, identity.findings)) {
        source.is_companion = true;
        if (identity.findings.sound == "none" && !source.is_awaited)
          identity.findings.sound = word_for(source.origin);
        if (source.origin == SoundOrigin::kHifi && !source.is_awaited)
          identity.findings.sound = word_for(source.origin);
        identity.sound.insert(identity.sound.begin() + place++, std::move(source));
      }
    } catch (const std::runtime_error& error) {
      identity.unread_companions.push_back(error.what() + std::string(", so it is left out"));
    }
  }
  return identity;
}

}  // namespace

Identity identify(Input& input, const Settings& settings) {
  if (const auto rasters = stored_rasters(input, settings))
    return confirm(input, settings, *rasters);
  if (const std::string type = clip_type(input); !type.empty() && settings.format.empty())
    refuse_clip(type);

  Identity first = identify_capture(input, settings);
  first.plan.may_change_kind = may_change_kind(first.plan, settings);
  const GstClockTime start =
      time_of(settings.start_frame, first.first_frame_rate) + settings.start_ns;
  if (input.pipe() || start <= first.first_known_frame || start >= first.findings.duration)
    return with_companions(std::move(first), input);
  return with_companions(identify_part_at(start, input, settings, std::move(first)), input);
}

std::optional<GstClockTime> frame_start_from(GstClockTime time, const Input& input,
                                             const Settings& settings, const Identity& identity) {
  const GstClockTime duration = identity.findings.duration;
  if (time >= duration) return std::nullopt;
  const bool is_capture = identity.findings.is_capture();
  const bool may_be_in_gap = is_capture && time > identity.first_known_frame;
  time = std::max(time, identity.blank_until);
  Trial trial(settings);
  trial.chain().read_rasters(
      input, plan_at(std::max(time, identity.first_known_frame), input, settings, identity.plan),
      false);
  trial.chain().read_only(time - std::min(time, is_capture ? kLeadIn : kTimeSlack),
                          may_be_in_gap ? time + kLeadIn : GST_CLOCK_TIME_NONE);
  // The lead-in may hold another kind of signal, which is no reason for the decoder to give up.
  if (is_capture)
    set_standby(GST_ELEMENT_PARENT(trial.chain().last()), {identity.raster, false, G_MAXINT64});
  std::optional<GstClockTime> start;
  trial.run([&](GstBuffer* raster, const GstCaps*) {
    // The decoder of a waveform clips the frame before to the slack.
    if (GST_BUFFER_PTS(raster) + kTimeSlack > time) start = GST_BUFFER_PTS(raster);
    return !start;
  });
  const GstClockTime two_frames_on = time + time_of(2, kRate625);
  if (may_be_in_gap && start.value_or(duration) > two_frames_on) return time;
  if (!start || identity.plan.kind != Kind::kWaveform) return start;
  const GstClockTime unrounded =
      time_of(nearest_count(*start, identity.first_frame_rate), identity.first_frame_rate);
  if (std::cmp_less(std::abs(GST_CLOCK_DIFF(unrounded, *start)), kTimeSlack)) start = unrounded;
  return start;
}

}  // namespace atv::recording

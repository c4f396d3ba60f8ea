// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/recording_bin.h"

#include <cmath>

#include "auto/film/film_watch.h"
#include "auto/recording/alignment/line_up.h"
#include "auto/recording/alignment/sound_mover.h"
#include "auto/recording/copies.h"
#include "auto/recording/pad_gate.h"
#include "auto/recording/raster_tags.h"
#include "auto/recording/stream_marks.h"
#include "base/caps.h"
#include "base/file_errors.h"
#include "base/standby.h"
#include "base/timing.h"

namespace atv::recording {
namespace {

constexpr int kQueuedPictures = 4;
// A receiver's sound goes on while the lock is still looking for a picture.
constexpr GstClockTime kQueuedSound = 30 * GST_SECOND;

Range find_range(const Input& input, const Settings& settings, const Identity& identity) {
  const auto time = [&](gint64 frames, guint64 ns) {
    return time_of(frames, identity.first_frame_rate) + ns;
  };
  const GstClockTime start = time(settings.start_frame, settings.start_ns);
  const bool stops = settings.frames != 0 || settings.duration_ns != 0;
  const GstClockTime stop =
      time(settings.start_frame + settings.frames, settings.start_ns + settings.duration_ns);
  // A pipe cannot be asked ahead.
  const auto first = frame_start_from(input.pipe() ? 0 : start, input, settings, identity);
  if (input.pipe())
    return {first.value_or(0) + start, stops ? first.value_or(0) + stop : GST_CLOCK_TIME_NONE};

  if (!first) {
    throw ElementError(GST_RESOURCE_ERROR_SETTINGS, "no frame starts after " +
                                                        clock_text(start, 3) + "; it lasts " +
                                                        clock_text(identity.findings.duration, 3));
  }
  GstClockTime end = GST_CLOCK_TIME_NONE;
  if (stops) end = frame_start_from(stop, input, settings, identity).value_or(end);
  // Blank signal before the first picture is left out, unless the range asks for that very stretch.
  const auto is_blank_at = [&](GstClockTime at) { return at + time(2, 0) < *first; };
  const bool ends_blank = stops && is_blank_at(stop);
  if (is_blank_at(start) && (start > 0 || ends_blank))
    return {start, ends_blank ? stop : end, identity.findings.duration};
  if (end < *first + time(1, 0) / 2) {
    throw ElementError(GST_RESOURCE_ERROR_SETTINGS,
                       "no frame starts within the range; the next is at " + clock_text(*first, 3));
  }
  return {*first, end, identity.findings.duration};
}

// A file of sound starts when the pipe did, and the pipe's own times count from what was kept of
// it.
Range later_by(GstClockTime time, Range range) {
  for (GstClockTime* edge : {&range.start, &range.stop, &range.end_of_recording}) {
    if (GST_CLOCK_TIME_IS_VALID(*edge)) *edge += time;
  }
  return range;
}

// A queue would end the stream with an error.
GstPadProbeReturn drop_if_unwanted(GstPad*, GstPadProbeInfo* info, gpointer ghost) noexcept {
  if (gst_pad_is_linked(GST_PAD(ghost))) return GST_PAD_PROBE_OK;
  const ObjectPtr<GstElement> bin(gst_pad_get_parent_element(GST_PAD(ghost)));
  const auto is_unlinked = [](GstElement*, GstPad* pad, gpointer) -> gboolean {
    return !gst_pad_is_linked(pad);
  };
  const bool other_is_wanted = bin && !gst_element_foreach_src_pad(bin.get(), is_unlinked, nullptr);
  const bool would_fail = GST_IS_BUFFER(info->data) || GST_EVENT_TYPE(info->data) == GST_EVENT_EOS;
  return other_is_wanted && would_fail ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
}

TagListPtr origin_tags(const Input& input, const Findings& findings) {
  const std::string medium =
      (findings.tape_format.empty() ? findings.description : findings.tape_format + " RF") + ", " +
      findings.colour;
  // The folder is left out, since files are shared and it may name a person.
  const std::string name = take_string(g_filename_display_basename(input.name().c_str()));
  TagListPtr tags(gst_tag_list_new(GST_TAG_LOCATION, name.c_str(), GST_TAG_DESCRIPTION,
                                   medium.c_str(), nullptr));
  gst_tag_list_set_scope(tags.get(), GST_TAG_SCOPE_GLOBAL);
  return tags;
}

void add_long_queue(Chain& chain) {
  chain.append("queue", {{"max-size-buffers", "0"},
                         {"max-size-bytes", "0"},
                         {"max-size-time", std::to_string(kQueuedSound)}});
}

// Copies are stacked within the range, so that what is said of them is true of the output.
void add_pictures(Chain& chain, GstElement* bin, const Settings& settings, const Findings& findings,
                  const std::optional<Range>& range) {
  const bool decodes = settings.output == OutputKind::kPictures;
  const bool stacks = !settings.copy_paths.empty();
  if (settings.film && !decodes) {
    throw ElementError(GST_RESOURCE_ERROR_SETTINGS,
                       {"rasters are kept as they are", Cure("", "film", " is only for pictures")});
  }
  if (stacks) {
    chain.add_queue(kQueuedPictures);
    if (range) cut_to_range(chain.last_pad(), *range, StreamKind::kPictures);
    stack_copies(chain, GST_BIN(bin), settings, findings, findings.start);
    if (decodes) chain.add_queue(kQueuedPictures);
  }
  if (decodes) chain.decode();
  chain.add_queue(kQueuedPictures);
  if (range && !stacks) cut_to_range(chain.last_pad(), *range, StreamKind::kPictures);
  if (settings.film) {
    chain.append("filmdec");
    chain.add_queue(kQueuedPictures);
  } else if (decodes) {
    film::watch_for_film(chain.last_pad(), bin);
  }
}

GstClockTime start_in_file(const SoundSource& source, GstClockTime start) {
  const double file_s = source.map.file_time(static_cast<double>(start) / GST_SECOND);
  return std::min<GstClockTime>(std::llround(std::max(file_s, 0.0) * GST_SECOND), source.duration);
}

// Gives the pad that has the source's sound.
GstPad* add_sound_branch(Chain& chain, const Input& input, const SoundSource& source,
                         const Range& range, bool cuts) {
  switch (source.origin) {
    case SoundOrigin::kFile:
      source.is_plain
          ? chain.read_plain_sound(source.path, start_in_file(source, with_margins(range).start))
          : chain.read_sound_file(source.path, source.stream);
      if (!source.map.is_shift()) chain.make_sound_float();
      break;
    case SoundOrigin::kHifi:
      chain.read_hifi(source.path, source.rf, start_in_file(source, with_margins(range).start));
      break;
    case SoundOrigin::kTrack:
      chain.follow_waveform_track(input, source.stream);
      break;
    case SoundOrigin::kSyncs:
      chain.follow_sound_in_syncs();
      break;
    case SoundOrigin::kAc3:
      source.path.empty() ? chain.follow_own_sound("ac3") : chain.read_ac3_file(source.path);
      break;
    case SoundOrigin::kDigital:
    case SoundOrigin::kRecorded:
      chain.follow_own_sound(word_for(source.origin));
      break;
    default:
      chain.follow_own_sound();
  }
  if (!source.aligned_by.empty()) move_sound(chain.last_pad(), source.map);
  add_long_queue(chain);
  const bool is_ac3 = source.origin == SoundOrigin::kAc3;
  if (cuts || source.is_file())
    cut_to_range(chain.last_pad(), range, is_ac3 ? StreamKind::kAc3 : StreamKind::kSound);
  if (source.is_awaited && !is_ac3) {
    chain.append("identity");
    mark_leading_silence(chain.last_pad());
  }
  if (!source.format.name.empty())
    add_tags(chain.last_pad(),
             TagListPtr(gst_tag_list_new(GST_TAG_TITLE, source.format.name.c_str(), nullptr)));
  return chain.last_pad();
}

}  // namespace

void RecordingBin::describe_pads(ClassBuilder& element) {
  element.pad("video", GST_PAD_SRC, parse_caps("video/x-raw"), GST_PAD_SOMETIMES,
              GST_TYPE_GHOST_PAD);
  element.pad("audio", GST_PAD_SRC, parse_caps("audio/x-raw;audio/x-ac3"), GST_PAD_SOMETIMES,
              GST_TYPE_GHOST_PAD);
}

// A pipe cannot be opened again, and is identified at its start whatever the range.
bool RecordingBin::is_still_valid(const Opened& opened, const Settings& settings) {
  const Settings& old = opened.settings;
  const bool has_same_start =
      old.start_frame == settings.start_frame && old.start_ns == settings.start_ns;
  return static_cast<const Hints&>(old) == settings &&
         (has_same_start || opened.input.path() != settings.path);
}

bool RecordingBin::with_recording(const std::function<void(const Settings&, const Opened&)>& use) {
  return GST_FLOW_OK == guard_files(*this, GST_RESOURCE_ERROR_OPEN_READ, [&] {
           const Settings settings = current_settings();
           require_location(settings.path);
           auto known = opened_.get();
           std::shared_ptr<Opened> fresh;
           if (!known || !is_still_valid(*known, settings))
             known = fresh = std::shared_ptr<Opened>(new Opened{settings, Input(settings.path)});
           try {
             if (fresh) fresh->identity = identify(fresh->input, settings);
             opened_.set(known);
             use(settings, *known);
           } catch (const ElementError& error) {
             Problem named = *error.problem;
             named.cause = known->input.named(named.cause);
             throw ElementError(error.domain, error.code, named, error);
           }
         });
}

StructurePtr RecordingBin::identify_now() {
  StructurePtr findings;
  with_recording([&](const Settings& settings, const Opened& opened) {
    Findings found = opened.identity.findings;
    found.sound_tracks = tracks_of(choose_sound(opened.identity.sound, settings, found));
    findings = write_findings(found, opened.identity.element_stats.get());
  });
  return findings;
}

StructurePtr RecordingBin::stats() const {
  const auto opened = opened_.get();
  StructurePtr fields =
      opened ? write_findings(opened->identity.findings, opened->identity.element_stats.get())
             : StructurePtr(gst_structure_new_empty("analogtvsrc"));
  add_stats_of(GST_BIN(gst()), fields.get());
  return fields;
}

void RecordingBin::expose(const std::string& name, GstPad* target) {
  GstPadTemplate* pad_template =
      gst_element_get_pad_template(gst(), name.starts_with("audio_") ? "audio_%u" : name.c_str());
  GstPad* ghost = gst_ghost_pad_new_from_template(name.c_str(), target, pad_template);
  gst_pad_add_probe(target, GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM, drop_if_unwanted, ghost, nullptr);
  gst_pad_set_active(ghost, TRUE);
  const auto copy = [](GstPad*, GstEvent** event, gpointer to) -> gboolean {
    return gst_pad_store_sticky_event(GST_PAD(to), *event) == GST_FLOW_OK;
  };
  gst_pad_sticky_events_foreach(target, copy, ghost);
  pads_.push_back(ghost);
  gst_element_add_pad(gst(), ghost);
  // Now, so that the caps of every pad arrive before the data of any.
  if (GstEvent* caps = gst_pad_get_sticky_event(ghost, GST_EVENT_CAPS, 0))
    gst_pad_push_event(ghost, caps);
}

void RecordingBin::build(const Settings& settings, const Opened& opened) {
  const Input& input = opened.input;
  const Identity& identity = opened.identity;
  std::vector<SoundSource> sound = choose_sound(identity.sound, settings, identity.findings);
  if (serves_player())
    std::erase_if(sound, [](const SoundSource& source) { return source.pad != "audio"; });
  line_up(sound, input, settings, identity);
  for (const std::string& sentence : identity.unread_companions) {
    if (settings.sound != SoundChoice::kNone) post_warning(sentence);
  }
  Plan plan = identity.plan;
  plan.has_sound_in_syncs =
      std::ranges::count(sound, SoundOrigin::kSyncs, &SoundSource::origin) > 0;
  // Stored rasters need no settling, so when they are played whole, every kind of seek works.
  Findings findings = identity.findings;
  const bool cuts = findings.is_capture() || settings.has_range();
  Range range =
      cuts ? find_range(input, settings, identity) : Range{.end_of_recording = findings.duration};
  range.frame_rate = findings.frame_rate;
  findings.start = range.start;
  findings.sound_tracks = tracks_of(sound);
  StructurePtr message = write_findings(findings, identity.element_stats.get());
  ATV_INFO("%" GST_PTR_FORMAT, message.get());
  post_element_message(std::move(message));

  Chain chain(GST_BIN(gst()), settings);
  chain.read_rasters(input, plan, true);
  chain.follow_changes_of_kind(plan);
  if (findings.is_capture()) set_standby(gst(), {identity.raster, findings.is_yc, range.start});
  follow_raster_tags(chain.last_pad(), settings.aspect, settings.setup);
  add_pictures(chain, gst(), settings, findings, cuts ? std::optional(range) : std::nullopt);
  add_tags(chain.last_pad(), origin_tags(input, findings));

  std::vector<std::string> names{"video"};
  std::vector<GstPad*> targets{chain.last_pad()};
  for (const SoundSource& source : sound) {
    names.push_back(source.pad);
    targets.push_back(
        add_sound_branch(chain, input, source,
                         source.is_file() ? later_by(findings.passed_over, range) : range, cuts));
  }
  // A later part of a capture may have 625 lines.
  if ((findings.frame_rate == kRate625 || findings.is_capture()) && !serves_player()) {
    chain.follow_teletext();
    add_long_queue(chain);
    if (cuts) cut_to_range(chain.last_pad(), range, StreamKind::kTeletext);
    names.emplace_back("teletext");
    targets.push_back(chain.last_pad());
  }
  chain.read_only(with_margins(range).start, with_margins(range).stop);
  const auto expose_all = [this, names, targets] {
    for (std::size_t n = 0; n < names.size(); ++n) expose(names[n], targets[n]);
    gst_element_no_more_pads(gst());
  };
  serves_player() ? hold_until_all_have_data(targets, expose_all) : expose_all();
}

void RecordingBin::take_apart() {
  for (GstPad* pad : std::exchange(pads_, {})) gst_element_remove_pad(gst(), pad);
  while (GST_BIN_CHILDREN(gst()) != nullptr) {
    auto* child = static_cast<GstElement*>(GST_BIN_CHILDREN(gst())->data);
    gst_element_set_state(child, GST_STATE_NULL);
    gst_bin_remove(GST_BIN(gst()), child);
  }
  opened_.set(nullptr);
}

GstStateChangeReturn RecordingBin::change_state(GstStateChange transition) {
  const bool opens = transition == GST_STATE_CHANGE_READY_TO_PAUSED;
  GstStateChangeReturn result = GST_STATE_CHANGE_FAILURE;
  if (!opens || with_recording(std::bind_front(&RecordingBin::build, this)))
    result = Element::change_state(transition);
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY ||
      (opens && result == GST_STATE_CHANGE_FAILURE))
    take_apart();
  return result;
}

}  // namespace atv::recording

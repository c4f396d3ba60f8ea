// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/recording_bin.h"

#include "auto/recording/alignment/line_up.h"
#include "auto/recording/branches.h"
#include "auto/recording/pad_gate.h"
#include "auto/recording/raster_tags.h"
#include "auto/recording/stream_marks.h"
#include "auto/recording/unwanted_pads.h"
#include "base/caps.h"
#include "base/file_errors.h"
#include "base/standby.h"
#include "base/timing.h"

namespace atv::recording {
namespace {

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
  drop_while_unwanted(ghost, target);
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
  if (lead_sound_) {
    for (const std::string& name : keep_sound_for_lead(sound, identity.sound, *lead_sound_))
      post_warning("its sound \"" + name + "\" is not used");
  }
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
  end_when_unwanted(chain.first_queue_pad(), gst());
  chain.follow_changes_of_kind(plan);
  if (findings.is_capture()) set_standby(gst(), {identity.raster, findings.is_yc, range.start});
  follow_raster_tags(chain.last_pad(), settings.aspect, settings.setup);
  const bool orders = identity.is_of_disc && settings.order_disc && !serves_player();
  Branches branches(chain, GST_BIN(gst()), {input, settings, findings, range, cuts, orders});
  std::vector<std::string> names{"video"};
  std::vector<GstPad*> targets{lead_sound_ ? branches.add_rasters_of_copy(fm_among(sound))
                                           : branches.add_pictures(sound)};
  add_tags(targets[0], origin_tags(input, findings));
  for (std::size_t n = 0; n < sound.size() && !lead_sound_; ++n) {
    names.push_back(sound[n].pad);
    targets.push_back(branches.add_sound(sound[n]));
  }
  // A later part of a capture may have 625 lines.
  if ((findings.frame_rate == kRate625 || findings.is_capture()) && !serves_player() &&
      !lead_sound_) {
    names.emplace_back("teletext");
    targets.push_back(branches.add_teletext());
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

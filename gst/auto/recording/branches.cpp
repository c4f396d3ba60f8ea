// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/branches.h"

#include <cmath>

#include "auto/edits/splicer.h"
#include "auto/film/film_watch.h"
#include "auto/order/orderer.h"
#include "auto/recording/alignment/sound_mover.h"
#include "auto/recording/stream_marks.h"
#include "auto/stacking/fm_binder.h"
#include "auto/stacking/stack_outlet.h"
#include "base/sound_caps.h"
#include "core/files/field_record.h"

namespace atv::recording {
namespace {

constexpr int kQueuedPictures = 4;
// A receiver's sound goes on while the lock is still looking for a picture.
constexpr GstClockTime kQueuedSound = 30 * GST_SECOND;

// A file of sound starts when the pipe did, and the pipe's own times count from what was kept of
// it.
Range later_by(GstClockTime time, Range range) {
  for (GstClockTime* edge : {&range.start, &range.stop, &range.end_of_recording}) {
    if (GST_CLOCK_TIME_IS_VALID(*edge)) *edge += time;
  }
  return range;
}

GstClockTime start_in_file(const SoundSource& source, GstClockTime start) {
  const double file_s = source.map.file_time(static_cast<double>(start) / GST_SECOND);
  return std::min<GstClockTime>(std::llround(std::max(file_s, 0.0) * GST_SECOND), source.duration);
}

}  // namespace

void Branches::add_picture_queue() { chain_.add_queue(kQueuedPictures); }

void Branches::add_long_queue() {
  chain_.append("queue", {{"max-size-buffers", "0"},
                          {"max-size-bytes", "0"},
                          {"max-size-time", std::to_string(kQueuedSound)}});
}

void Branches::cut(const Range& range, StreamKind kind) {
  cut_to_range(chain_.last_pad(), range, kind, sought_);
}

void Branches::cut_pictures() {
  add_picture_queue();
  if (reading_.cuts) cut(reading_.range, StreamKind::kPictures);
}

// It follows the cut, so that a range is a stretch of the capture however that is then edited.
void Branches::order_pictures() {
  if (!reading_.orders) return;
  chain_.append_own(
      order::make_orderer(edit_lists_.emplace_back(std::make_shared<edits::EditList>())));
  add_picture_queue();
}

void Branches::bind_fm(const SoundSource& source) {
  GstElement* binder = chain_.append_own(stacking::make_fm_binder());
  read_sound(source);
  gst_element_link_pads(chain_.last(), "src", binder, "audio");
  chain_.branch_from(binder);
}

// Copies are stacked within the range, so that what is said of them is true of the output.
void Branches::stack_pictures(const std::vector<SoundSource>& sound) {
  GstPad* uncut = chain_.last_pad();
  cut_pictures();
  stacked_fm_ = fm_among(sound);
  if (stacked_fm_ != nullptr) bind_fm(*stacked_fm_);
  order_pictures();
  stack_copies(chain_, bin_, reading_.settings, reading_.findings, stacked_sound_of(sound));
  const bool is_pcm = stacked_fm_ != nullptr && stacked_fm_->origin == SoundOrigin::kPcm;
  outlet_ = chain_.append_own(
      stacking::make_stack_outlet(edit_lists_.emplace_back(std::make_shared<edits::EditList>()),
                                  is_pcm ? static_cast<int>(kUsualPcmRateHz) : kUsualRateHz));
  stacking::keep_lead_in(outlet_, uncut, reading_.range.start);
  add_picture_queue();
}

GstPad* Branches::add_pictures(const std::vector<SoundSource>& sound) {
  const Settings& settings = reading_.settings;
  const bool decodes = settings.output == OutputKind::kPictures;
  const bool stacks = !settings.copy_paths.empty();
  if (settings.film && !decodes) {
    throw ElementError(GST_RESOURCE_ERROR_SETTINGS,
                       {"rasters are kept as they are", Cure("", "film", " is only for pictures")});
  }
  if (stacks) stack_pictures(sound);
  if (decodes) chain_.decode();
  if (!stacks) {
    cut_pictures();
    order_pictures();
  } else if (decodes) {
    add_picture_queue();
  }
  if (settings.film) {
    chain_.append("filmdec");
    add_picture_queue();
  } else if (decodes) {
    film::watch_for_film(chain_.last_pad(), GST_ELEMENT(bin_));
  }
  return chain_.last_pad();
}

GstPad* Branches::add_rasters_of_copy(const SoundSource* fm) {
  cut_pictures();
  if (fm != nullptr) bind_fm(*fm);
  return chain_.last_pad();
}

void Branches::read_sound(const SoundSource& source) {
  const Range range =
      source.is_file() ? later_by(reading_.findings.passed_over, reading_.range) : reading_.range;
  switch (source.origin) {
    case SoundOrigin::kFile:
      source.is_plain
          ? chain_.read_plain_sound(source.path, start_in_file(source, with_margins(range).start))
          : chain_.read_sound_file(source.path, source.stream);
      if (!source.map.is_shift()) chain_.make_sound_float();
      break;
    case SoundOrigin::kHifi:
      chain_.read_hifi(source.path, source.rf, start_in_file(source, with_margins(range).start));
      break;
    case SoundOrigin::kTrack:
      chain_.follow_waveform_track(reading_.input, source.stream);
      break;
    case SoundOrigin::kSyncs:
      chain_.follow_sound_in_syncs();
      break;
    case SoundOrigin::kAc3:
      source.path.empty() ? chain_.follow_own_sound("ac3") : chain_.read_ac3_file(source.path);
      break;
    case SoundOrigin::kDigital:
    case SoundOrigin::kRecorded:
      chain_.follow_own_sound(word_for(source.origin));
      break;
    default:
      chain_.follow_own_sound();
  }
  if (!source.aligned_by.empty()) move_sound(chain_.last_pad(), source.map);
  add_long_queue();
  const bool is_ac3 = source.origin == SoundOrigin::kAc3;
  if (reading_.cuts || source.is_file()) cut(range, is_ac3 ? StreamKind::kAc3 : StreamKind::kSound);
}

void Branches::follow_edits() {
  for (const auto& list : edit_lists_) chain_.append_own(edits::make_splicer(list));
}

const char* Branches::outlet_pad_for(const SoundSource& source) const {
  if (outlet_ == nullptr) return nullptr;
  return &source == stacked_fm_       ? "audio"
         : is_stacked_digital(source) ? word_for(source.origin)
                                      : nullptr;
}

GstPad* Branches::add_sound(const SoundSource& source) {
  if (const char* pad_name = outlet_pad_for(source)) {
    chain_.branch_from(outlet_, pad_name);
    add_long_queue();
  } else {
    read_sound(source);
    follow_edits();
  }
  if (source.is_awaited && source.origin != SoundOrigin::kAc3) {
    chain_.append("identity");
    mark_leading_silence(chain_.last_pad());
  }
  if (!source.format.name.empty())
    add_tags(chain_.last_pad(),
             TagListPtr(gst_tag_list_new(GST_TAG_TITLE, source.format.name.c_str(), nullptr)));
  return chain_.last_pad();
}

GstPad* Branches::add_teletext() {
  chain_.follow_teletext();
  add_long_queue();
  if (reading_.cuts) cut(reading_.range, StreamKind::kTeletext);
  follow_edits();
  return chain_.last_pad();
}

}  // namespace atv::recording

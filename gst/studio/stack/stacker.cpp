// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/stack/stacker.h"

#include <utility>

#include "base/metas.h"
#include "base/records_meta.h"
#include "base/timing.h"

namespace atv::stack {
namespace {

bool can_stand_for(const KnownFrame& frame, const KnownFrame& lead) {
  return frame.format == lead.format && frame.is_composite == lead.is_composite;
}

void count_match(CopyTally& tally, const KnownFrame& lead, bool is_stacked) {
  const int detailed = lead.signature.has_detail() ? 1 : 0;
  ++tally.frames;
  tally.detailed += detailed;
  tally.stacked += is_stacked ? 1 : 0;
  tally.detailed_stacked += is_stacked ? detailed : 0;
  if (!is_stacked)
    tally.first_left_out = std::min<GstClockTime>(tally.first_left_out, lead.time_ns);
}

}  // namespace

// The lead's frame first, unless its signal is lost. A copy that is left out gives no sound either.
std::vector<FrameHandle> Stacker::choose_pictures(const FrameHandle& lead, const Copies& copies,
                                                  Neighbours& captures) const {
  bool is_matched = false, is_replaced = !lead->has_signal;
  for (std::size_t n = 0; n < copies.size(); ++n) {
    if (captures[n + 1][1]) (copies[n]->follower.replaces_lead() ? is_replaced : is_matched) = true;
  }
  const bool is_kept = is_matched || !is_replaced;
  std::vector<FrameHandle> pictures;
  if (is_kept) pictures.push_back(lead);
  for (std::size_t n = 0; n < copies.size(); ++n) {
    FrameHandle& frame = captures[n + 1][1];
    if (is_kept) {
      if (copies[n]->follower.replaces_lead()) frame = nullptr;
      count_match(copies[n]->tally, *lead, frame != nullptr);
    } else if (frame) {
      const bool fits = pictures.empty()
                            ? can_stand_for(*frame, *lead)
                            : frame->format == lead->format &&
                                  likeness_of(pictures[0]->signature, frame->signature).is_same();
      if (!fits) continue;
      copies[n]->tally.filled += pictures.empty() ? 1 : 0;
    }
    if (frame) pictures.push_back(frame);
  }
  if (pictures.empty()) pictures.push_back(lead);
  return pictures;
}

// From the copy that has most of them.
void Stacker::insert_skipped(const FrameHandle& lead, const Copies& copies) {
  const auto donor = std::ranges::max_element(
      copies, {}, [](const auto& copy) { return copy->follower.skipped_frames(); });
  if (donor == copies.end() || (*donor)->follower.skipped_frames() == 0) return;
  (*donor)->follower.read_skipped(
      [&](const FrameHandle& before, const FrameHandle& frame, const FrameHandle& after) {
        if (!can_stand_for(*frame, *lead)) return;
        Neighbours captures(copies.size() + 1);
        captures[donor - copies.begin() + 1] = {before, frame, after};
        push_frame({&frame, 1}, captures, lead);
        ++(*donor)->tally.inserted;
        last_lead_ = nullptr;
      });
}

// An inserted frame has none of the lead's own, and starts where `lead` would have.
void Stacker::push_frame(std::span<const FrameHandle> pictures, const Neighbours& captures,
                         const FrameHandle& lead) {
  GstBuffer* own = HeldRaster::of(lead).frame.buffer();
  GstBuffer* first = HeldRaster::of(pictures[0]).frame.buffer();
  FrameRecords records = records_of(first);
  BufferPtr buffer;
  if (pictures.size() == 1 && pictures[0] == lead) {
    buffer.reset(gst_buffer_copy(own));
  } else {
    if (!combiner_ || combiner_->format() != pictures[0]->format)
      combiner_.emplace(pictures[0]->format, static_cast<int>(settings_.threads));
    std::vector<Capture> rasters;
    rasters.reserve(pictures.size());
    for (const FrameHandle& frame : pictures) rasters.push_back(HeldRaster::of(frame).capture());
    if (gst_pad_check_reconfigure(output_.pad())) output_.drop_pool();
    Frame out = output_.new_frame();
    Dropouts left = combiner_->combine(rasters, out.raster());
    for (int parity = 0; parity < 2; ++parity)
      records.fields[parity].dropouts = std::move(left[parity]);
    buffer = out.release();
    gst_buffer_copy_into(
        buffer.get(), own,
        static_cast<GstBufferCopyFlags>(GST_BUFFER_COPY_FLAGS | GST_BUFFER_COPY_TIMESTAMPS), 0, -1);
    copy_independent_metas(first, buffer.get());
  }

  std::vector<Around<RasterSounds>> sounds;
  const auto sounds_of = [](const FrameHandle& frame) {
    return frame ? &HeldRaster::of(frame).sounds : nullptr;
  };
  for (const auto& [before, now, after] : captures)
    sounds.push_back(now ? Around<RasterSounds>{sounds_of(before), sounds_of(now), sounds_of(after)}
                         : Around<RasterSounds>());
  FrameSound sound = sound_.stack(sounds, lead->format.frame_rate, records);
  sound.is_inserted = captures[0][1] == nullptr;
  attach_frame_sound(sound, buffer.get());
  if (gst_buffer_get_custom_meta(first, kRecordsMeta) != nullptr || !records.sound.empty() ||
      !records.fields[0].efm_runs.empty())
    attach_records(records, buffer.get());

  if (GST_BUFFER_PTS_IS_VALID(own)) GST_BUFFER_PTS(buffer.get()) += delay_;
  if (GST_BUFFER_OFFSET_IS_VALID(own)) GST_BUFFER_OFFSET(buffer.get()) += inserted_frames_;
  if (GST_BUFFER_OFFSET_END_IS_VALID(own)) GST_BUFFER_OFFSET_END(buffer.get()) += inserted_frames_;
  if (sound.is_inserted) {
    delay_ += GST_BUFFER_DURATION(buffer.get()) = time_of(1, lead->format.frame_rate);
    ++inserted_frames_;
  }
  output_.push(std::move(buffer));
}

void Stacker::push(std::span<const FrameHandle> leads, const Copies& copies) {
  const FrameHandle& lead = leads[0];
  if (copies.empty())
    return output_.push(BufferPtr(gst_buffer_ref(HeldRaster::of(lead).frame.buffer())));

  Neighbours captures(1);
  for (const auto& copy : copies) {
    FrameHandle frame = copy->follower.follow(leads);
    captures.push_back(
        {copy->follower.frame_before(), frame, frame ? copy->follower.frame_after() : nullptr});
  }
  if (settings_.fill_skips) insert_skipped(lead, copies);
  captures[0] = {std::exchange(last_lead_, lead), lead, leads.size() > 1 ? leads[1] : nullptr};
  push_frame(choose_pictures(lead, copies, captures), captures, lead);
}

}  // namespace atv::stack

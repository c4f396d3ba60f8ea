// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/sound_meta.h"

#include "base/metas.h"
#include "base/structures.h"

namespace atv {
namespace {

constexpr const char* kSoundMeta = "AnalogTvSoundMeta";

struct StoredAc3Frame {
  double start, end;
  std::array<std::uint8_t, kDiscAc3FrameBytes> bytes;
};

}  // namespace

void register_sound_meta() { register_plain_meta(kSoundMeta); }

void attach_frame_sound(const FrameSound& sound, GstBuffer* frame) {
  remove_custom_metas(frame, kSoundMeta);
  if (sound.fm.empty() && sound.ac3.empty() && sound.lead_in_runs.empty() && !sound.is_inserted)
    return;
  std::vector<StoredAc3Frame> ac3;
  for (const Ac3Frame& own : sound.ac3) {
    if (own.bytes.size() != kDiscAc3FrameBytes) continue;
    ac3.push_back({own.start_s, own.end_s});
    std::ranges::copy(own.bytes, ac3.back().bytes.begin());
  }
  GstStructure* content =
      gst_custom_meta_get_structure(gst_buffer_add_custom_meta(frame, kSoundMeta));
  set_field_items(content, "fm", sound.fm);
  set_field_items(content, "ac3", ac3);
  set_field_items(content, "lead-in", sound.lead_in_runs);
  gst_structure_set(content, "inserted", G_TYPE_BOOLEAN, gboolean{sound.is_inserted}, nullptr);
}

FrameSound frame_sound_of(GstBuffer* frame) {
  GstCustomMeta* meta = gst_buffer_get_custom_meta(frame, kSoundMeta);
  if (meta == nullptr) return {};
  const GstStructure* content = gst_custom_meta_get_structure(meta);
  FrameSound sound{field_items<Stereo>(content, "fm"),
                   {},
                   field_flag(content, "inserted"),
                   field_items<std::uint8_t>(content, "lead-in")};
  for (const auto& [start, end, bytes] : field_items<StoredAc3Frame>(content, "ac3"))
    sound.ac3.push_back({{bytes.begin(), bytes.end()}, start, end});
  return sound;
}

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/caption_metas.h"

#include <gst/video/video.h>

#include <algorithm>
#include <span>

namespace atv {
namespace {

// The cc_data of a caption distribution packet (SMPTE 334-2).
std::span<const guint8> cc_data_in(std::span<const guint8> packet) {
  constexpr std::size_t kHeaderBytes = 7, kTimeCodeBytes = 5;
  if (packet.size() < kHeaderBytes || packet[0] != 0x96 || packet[1] != 0x69) return {};
  const std::size_t at = kHeaderBytes + ((packet[4] & 0x80) != 0 ? kTimeCodeBytes : 0);
  if (packet.size() < at + 2 || packet[at] != 0x72) return {};
  const auto rest = packet.subspan(at + 2);
  return rest.first(std::min<std::size_t>(rest.size(), 3 * (packet[at + 1] & 0x1F)));
}

// CTA-708: a valid flag, and a type that is the field for CEA-608 bytes.
void add_cc_data(std::span<const guint8> triplets, std::vector<FieldCaption>& found) {
  for (; triplets.size() >= 3; triplets = triplets.subspan(3)) {
    if ((triplets[0] & 6) == 4) found.push_back({triplets[0] & 1, {triplets[1], triplets[2]}});
  }
}

}  // namespace

std::vector<FieldCaption> captions_of(GstBuffer* buffer) {
  std::vector<FieldCaption> found;
  gpointer state = nullptr;
  while (GstMeta* next =
             gst_buffer_iterate_meta_filtered(buffer, &state, GST_VIDEO_CAPTION_META_API_TYPE)) {
    const auto* meta = reinterpret_cast<GstVideoCaptionMeta*>(next);
    std::span<const guint8> bytes(meta->data, meta->size);
    switch (meta->caption_type) {
      case GST_VIDEO_CAPTION_TYPE_CEA608_RAW:
        for (; bytes.size() >= 2; bytes = bytes.subspan(2))
          found.push_back({0, {bytes[0], bytes[1]}});
        break;
      case GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A:
        for (; bytes.size() >= 3; bytes = bytes.subspan(3))
          found.push_back({(bytes[0] & kS334FirstField) != 0 ? 0 : 1, {bytes[1], bytes[2]}});
        break;
      case GST_VIDEO_CAPTION_TYPE_CEA708_RAW:
        add_cc_data(bytes, found);
        break;
      case GST_VIDEO_CAPTION_TYPE_CEA708_CDP:
        add_cc_data(cc_data_in(bytes), found);
        break;
      default:
        break;
    }
  }
  return found;
}

}  // namespace atv

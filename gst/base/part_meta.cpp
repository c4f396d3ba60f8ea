// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/part_meta.h"

#include "base/metas.h"
#include "base/structures.h"

namespace atv {
namespace {

constexpr const char* kPartMeta = "AnalogTvPartMeta";

}  // namespace

void register_part_meta() { register_plain_meta(kPartMeta); }

void attach_part_label(const PartLabel& label, GstBuffer* frame) {
  while (GstCustomMeta* old = gst_buffer_get_custom_meta(frame, kPartMeta))
    gst_buffer_remove_meta(frame, &old->meta);
  gst_structure_set(gst_custom_meta_get_structure(gst_buffer_add_custom_meta(frame, kPartMeta)),
                    "kind", G_TYPE_STRING, label.kind.c_str(), "tape-format", G_TYPE_STRING,
                    label.tape_format.c_str(), "speed", G_TYPE_STRING, label.speed.c_str(), "lines",
                    G_TYPE_INT, label.lines, "signal", G_TYPE_BOOLEAN, gboolean{label.has_signal},
                    "speed-in-doubt", G_TYPE_BOOLEAN, gboolean{label.speed_is_in_doubt}, nullptr);
}

std::optional<PartLabel> part_label_of(GstBuffer* frame) {
  GstCustomMeta* meta = gst_buffer_get_custom_meta(frame, kPartMeta);
  if (meta == nullptr) return std::nullopt;
  const GstStructure* fields = gst_custom_meta_get_structure(meta);
  PartLabel label;
  label.kind = field_text(fields, "kind");
  label.tape_format = field_text(fields, "tape-format");
  label.speed = field_text(fields, "speed");
  gst_structure_get_int(fields, "lines", &label.lines);
  label.has_signal = field_flag(fields, "signal");
  label.speed_is_in_doubt = field_flag(fields, "speed-in-doubt");
  return label;
}

}  // namespace atv

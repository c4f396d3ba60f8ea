// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/envelope_meta.h"

#include "base/metas.h"

namespace atv {
namespace {

constexpr const char* kEnvelopeMeta = "AnalogTvEnvelopeMeta";

}  // namespace

void register_envelope_meta() { register_plain_meta(kEnvelopeMeta); }

void attach_envelope(std::span<const double> powers, GstBuffer* frame) {
  GValue array = G_VALUE_INIT;
  gst_value_array_init(&array, powers.size());
  for (const double power : powers) {
    GValue value = G_VALUE_INIT;
    g_value_set_double(g_value_init(&value, G_TYPE_DOUBLE), power);
    gst_value_array_append_and_take_value(&array, &value);
  }
  gst_structure_take_value(
      gst_custom_meta_get_structure(gst_buffer_add_custom_meta(frame, kEnvelopeMeta)), "powers",
      &array);
}

std::vector<double> envelope_of(GstBuffer* frame) {
  GstCustomMeta* meta = gst_buffer_get_custom_meta(frame, kEnvelopeMeta);
  if (meta == nullptr) return {};
  const GValue* array = gst_structure_get_value(gst_custom_meta_get_structure(meta), "powers");
  std::vector<double> powers(gst_value_array_get_size(array));
  for (guint n = 0; n < powers.size(); ++n)
    powers[n] = g_value_get_double(gst_value_array_get_value(array, n));
  return powers;
}

}  // namespace atv

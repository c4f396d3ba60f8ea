// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/structures.h"

namespace atv {
namespace {

const GValue* value_of(const GstStructure* fields, const char* name) {
  return fields != nullptr ? gst_structure_get_value(fields, name) : nullptr;
}

std::string text_of(const GValue* value) {
  return take_string(G_VALUE_HOLDS_STRING(value) ? g_value_dup_string(value)
                                                 : gst_value_serialize(value));
}

}  // namespace

std::string field_text(const GstStructure* fields, const char* name) {
  const GValue* value = value_of(fields, name);
  return value != nullptr ? text_of(value) : "";
}

bool field_flag(const GstStructure* fields, const char* name) {
  gboolean value = FALSE;
  return fields != nullptr && gst_structure_get_boolean(fields, name, &value) && value;
}

const GstStructure* inner_fields(const GstStructure* fields, const char* name) {
  const GValue* value = value_of(fields, name);
  return value != nullptr && GST_VALUE_HOLDS_STRUCTURE(value) ? gst_value_get_structure(value)
                                                              : nullptr;
}

std::vector<std::string> field_texts(const GstStructure* fields, const char* name) {
  const GValue* value = value_of(fields, name);
  return value != nullptr ? texts_in(value) : std::vector<std::string>();
}

std::vector<std::string> texts_in(const GValue* array) {
  std::vector<std::string> texts(gst_value_array_get_size(array));
  for (guint n = 0; n < texts.size(); ++n) texts[n] = text_of(gst_value_array_get_value(array, n));
  return texts;
}

void append_texts(GValue* array, const std::vector<std::string>& texts) {
  for (const std::string& text : texts) {
    GValue item = G_VALUE_INIT;
    g_value_set_string(g_value_init(&item, G_TYPE_STRING), text.c_str());
    gst_value_array_append_and_take_value(array, &item);
  }
}

void set_field_texts(GstStructure* fields, const char* name,
                     const std::vector<std::string>& texts) {
  GValue array = G_VALUE_INIT;
  append_texts(g_value_init(&array, GST_TYPE_ARRAY), texts);
  gst_structure_take_value(fields, name, &array);
}

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
// Fields of a GstStructure, as C++ values.
#pragma once

#include <string>
#include <vector>

#include "base/handles.h"

namespace atv {

// In these four the structure may be null, and a missing field is empty.
// A field of any type as text.
std::string field_text(const GstStructure* fields, const char* name);
bool field_flag(const GstStructure* fields, const char* name);
const GstStructure* inner_fields(const GstStructure* fields, const char* name);
std::vector<std::string> field_texts(const GstStructure* fields, const char* name);

// Between a GstValueArray of strings and their texts. The array must be initialised.
std::vector<std::string> texts_in(const GValue* array);
void append_texts(GValue* array, const std::vector<std::string>& texts);
void set_field_texts(GstStructure* fields, const char* name, const std::vector<std::string>& texts);

// Between plain items and a field that holds their bytes in a GstBuffer.
template <typename Item>
void set_field_items(GstStructure* fields, const char* name, const std::vector<Item>& items) {
  if (items.empty()) return gst_structure_remove_field(fields, name);
  const BufferPtr buffer(gst_buffer_new_memdup(items.data(), items.size() * sizeof(Item)));
  gst_structure_set(fields, name, GST_TYPE_BUFFER, buffer.get(), nullptr);
}

template <typename Item>
std::vector<Item> field_items(const GstStructure* fields, const char* name) {
  const GValue* value = gst_structure_get_value(fields, name);
  if (value == nullptr || !GST_VALUE_HOLDS_BUFFER(value) || gst_value_get_buffer(value) == nullptr)
    return {};
  GstBuffer* buffer = gst_value_get_buffer(value);
  std::vector<Item> items(gst_buffer_get_size(buffer) / sizeof(Item));
  if (!items.empty()) gst_buffer_extract(buffer, 0, items.data(), items.size() * sizeof(Item));
  return items;
}

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tbc/records_meta.h"

#include <string>

namespace atv {
namespace {

constexpr const char* kMetaName = "AnalogTvRecordsMeta";
constexpr std::array kFieldNames{"first-field", "second-field"};

std::string name_of(std::size_t item) { return std::string(kFieldItems[item].column); }

void append_integer(GValue& array, int number) {
  GValue value = G_VALUE_INIT;
  g_value_set_int(g_value_init(&value, G_TYPE_INT), number);
  gst_value_array_append_and_take_value(&array, &value);
}

GstStructure* to_structure(const FieldRecord& record) {
  GstStructure* structure = gst_structure_new_empty("field");
  for (std::size_t item = 0; item < kFieldItems.size(); ++item) {
    if (const auto value = record.values[item])
      gst_structure_set(structure, name_of(item).c_str(), G_TYPE_DOUBLE, *value, nullptr);
  }
  if (record.dropouts.empty()) return structure;

  GValue array = G_VALUE_INIT;
  gst_value_array_init(&array, 3 * record.dropouts.size());
  for (const auto& [line, start, end] : record.dropouts) {
    for (const int number : {line, start, end}) append_integer(array, number);
  }
  gst_structure_take_value(structure, "dropouts", &array);
  return structure;
}

std::optional<double> number_in(const GstStructure* structure, const char* name) {
  double value = 0;
  if (!gst_structure_get_double(structure, name, &value)) return std::nullopt;
  return value;
}

FieldRecord from_structure(const GstStructure* structure) {
  FieldRecord record;
  for (std::size_t item = 0; item < kFieldItems.size(); ++item)
    record.values[item] = number_in(structure, name_of(item).c_str());

  const GValue* array = gst_structure_get_value(structure, "dropouts");
  if (array == nullptr || !GST_VALUE_HOLDS_ARRAY(array)) return record;
  const auto at = [array](guint index) {
    const GValue* value = gst_value_array_get_value(array, index);
    return G_VALUE_HOLDS_INT(value) ? g_value_get_int(value) : 0;
  };
  for (guint index = 0; index + 2 < gst_value_array_get_size(array); index += 3)
    record.dropouts.push_back({at(index), at(index + 1), at(index + 2)});
  return record;
}

}  // namespace

void register_records_meta() {
  if (gst_meta_get_info(kMetaName) != nullptr) return;
  std::array<const gchar*, 1> no_tags{};
  gst_meta_register_custom(kMetaName, no_tags.data(), nullptr, nullptr, nullptr);
}

void attach_records(const FrameRecords& records, GstBuffer* raster) {
  GstStructure* content =
      gst_custom_meta_get_structure(gst_buffer_add_custom_meta(raster, kMetaName));
  if (records.black_ire)
    gst_structure_set(content, "black-ire", G_TYPE_DOUBLE, *records.black_ire, nullptr);
  for (int parity = 0; parity < 2; ++parity) {
    GValue field = G_VALUE_INIT;
    g_value_take_boxed(g_value_init(&field, GST_TYPE_STRUCTURE),
                       to_structure(records.fields[parity]));
    gst_structure_take_value(content, kFieldNames[parity], &field);
  }
}

FrameRecords records_of(GstBuffer* raster) {
  GstCustomMeta* meta = gst_buffer_get_custom_meta(raster, kMetaName);
  if (meta == nullptr) return {};

  const GstStructure* content = gst_custom_meta_get_structure(meta);
  FrameRecords records{.black_ire = number_in(content, "black-ire")};
  for (int parity = 0; parity < 2; ++parity) {
    const GValue* field = gst_structure_get_value(content, kFieldNames[parity]);
    if (field != nullptr && GST_VALUE_HOLDS_STRUCTURE(field))
      records.fields[parity] = from_structure(gst_value_get_structure(field));
  }
  return records;
}

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/records_meta.h"

#include <string>

#include "base/metas.h"
#include "base/structures.h"
#include "core/sound/sound_track.h"

namespace atv {
namespace {

std::string name_of(std::size_t item) { return std::string(kFieldItems[item].column); }

void append_integer(GValue& array, int number) {
  GValue value = G_VALUE_INIT;
  g_value_set_int(g_value_init(&value, G_TYPE_INT), number);
  gst_value_array_append_and_take_value(&array, &value);
}

// Each with its name in the meta.
template <typename Records>
auto counts_in(Records& records) {
  return std::array{std::pair("digital-corrected", &records.digital_errors.corrected),
                    std::pair("digital-lost", &records.digital_errors.lost),
                    std::pair("ac3-corrected", &records.ac3_errors.corrected),
                    std::pair("ac3-lost", &records.ac3_errors.lost)};
}

void write_field(const FieldRecord& record, GstStructure* structure) {
  set_field_items(structure, "efm", record.efm_runs);
  for (std::size_t item = 0; item < kFieldItems.size(); ++item) {
    if (const auto value = record.values[item])
      gst_structure_set(structure, name_of(item).c_str(), G_TYPE_DOUBLE, *value, nullptr);
  }
  if (record.dropouts.empty()) return gst_structure_remove_field(structure, "dropouts");

  GValue array = G_VALUE_INIT;
  gst_value_array_init(&array, 3 * record.dropouts.size());
  for (const auto& [line, start, end] : record.dropouts) {
    for (const int number : {line, start, end}) append_integer(array, number);
  }
  gst_structure_take_value(structure, "dropouts", &array);
}

std::optional<double> number_in(const GstStructure* structure, const char* name) {
  double value = 0;
  if (!gst_structure_get_double(structure, name, &value)) return std::nullopt;
  return value;
}

FieldRecord from_structure(const GstStructure* structure) {
  FieldRecord record{.efm_runs = field_items<std::uint8_t>(structure, "efm")};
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

void read_sound(const GstStructure* content, FrameRecords& records) {
  const double rate_hz = number_in(content, "sound-rate").value_or(0);
  if (!(rate_hz >= kMinSoundRate && rate_hz <= kMaxSoundRate)) return;
  records.sound = field_items<PcmSample>(content, "sound");
  if (!records.sound.empty()) records.sound_rate_hz = rate_hz;
}

}  // namespace

void register_records_meta() { register_plain_meta(kRecordsMeta); }

void attach_records(const FrameRecords& records, GstBuffer* raster) {
  GstCustomMeta* meta = gst_buffer_get_custom_meta(raster, kRecordsMeta);
  GstStructure* content = gst_custom_meta_get_structure(
      meta != nullptr ? meta : gst_buffer_add_custom_meta(raster, kRecordsMeta));
  if (records.black_ire)
    gst_structure_set(content, "black-ire", G_TYPE_DOUBLE, *records.black_ire, nullptr);
  set_field_items(content, "sound", records.sound);
  if (!records.sound.empty())
    gst_structure_set(content, "sound-rate", G_TYPE_DOUBLE, records.sound_rate_hz, nullptr);
  for (const auto& [name, count] : counts_in(records)) {
    gst_structure_remove_field(content, name);
    if (*count != 0) gst_structure_set(content, name, G_TYPE_INT64, gint64{*count}, nullptr);
  }
  for (int parity = 0; parity < 2; ++parity) {
    const GstStructure* old = inner_fields(content, kRecordsFieldNames[parity]);
    GstStructure* own = old != nullptr ? gst_structure_copy(old) : gst_structure_new_empty("field");
    write_field(records.fields[parity], own);
    GValue field = G_VALUE_INIT;
    g_value_take_boxed(g_value_init(&field, GST_TYPE_STRUCTURE), own);
    gst_structure_take_value(content, kRecordsFieldNames[parity], &field);
  }
}

FrameRecords records_of(GstBuffer* raster) {
  GstCustomMeta* meta = gst_buffer_get_custom_meta(raster, kRecordsMeta);
  if (meta == nullptr) return {};

  const GstStructure* content = gst_custom_meta_get_structure(meta);
  FrameRecords records{.black_ire = number_in(content, "black-ire")};
  read_sound(content, records);
  for (const auto& [name, count] : counts_in(records))
    gst_structure_get_int64(content, name, count);
  for (int parity = 0; parity < 2; ++parity) {
    const GValue* field = gst_structure_get_value(content, kRecordsFieldNames[parity]);
    if (field != nullptr && GST_VALUE_HOLDS_STRUCTURE(field))
      records.fields[parity] = from_structure(gst_value_get_structure(field));
  }
  return records;
}

std::optional<int> disc_chapter_of(GstBuffer* frame) {
  GstCustomMeta* meta = gst_buffer_get_custom_meta(frame, kRecordsMeta);
  int chapter = 0;
  if (meta == nullptr ||
      !gst_structure_get_int(gst_custom_meta_get_structure(meta), kRecordsChapter, &chapter))
    return std::nullopt;
  return chapter;
}

}  // namespace atv

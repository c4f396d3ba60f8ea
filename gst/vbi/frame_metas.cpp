// SPDX-License-Identifier: LGPL-2.1-or-later
#include "vbi/frame_metas.h"

#include <algorithm>
#include <cmath>

#include "base/caption_metas.h"
#include "base/records_meta.h"
#include "vbi/teletext.h"

namespace atv::vbi {
namespace {

constexpr std::array kVitcNames{"vitc0", "vitc1", "vitc2", "vitc3",
                                "vitc4", "vitc5", "vitc6", "vitc7"};
constexpr std::array kDiscNames{"vbi0", "vbi1", "vbi2"};
constexpr std::array kCaptionNames{"data0", "data1"};

constexpr std::size_t kMostWaitingPairs = 300;  // Ten seconds.

void remove_metas(GstBuffer* buffer, GType api) {
  while (GstMeta* meta = gst_buffer_get_meta(buffer, api)) {
    if (!gst_buffer_remove_meta(buffer, meta)) return;
  }
}

const char* aspect_name(const RasterFormat& format) {
  return is_625(format) ? "wss" : "ntsc_video_id_data";
}

// ld-decode's tools keep IEC 61880's first bit highest. The change is its own inverse.
unsigned in_recorded_order(unsigned word, const RasterFormat& format) {
  if (is_625(format)) return word;
  unsigned turned = 0;
  for (int n = 0; n < kAspectWordBits; ++n) turned = turned << 1 | (word >> n & 1);
  return turned;
}

const GstStructure* field_records(const GstStructure* records, int field) {
  const GValue* value = gst_structure_get_value(records, kRecordsFieldNames[field]);
  return value != nullptr && GST_VALUE_HOLDS_STRUCTURE(value) ? gst_value_get_structure(value)
                                                              : nullptr;
}

std::optional<unsigned> recorded(const GstStructure* records, const char* name, unsigned limit) {
  double value = 0;
  if (!gst_structure_get_double(records, name, &value) || !(value >= 0 && value < limit))
    return std::nullopt;
  return static_cast<unsigned>(value);
}

bool has_disc_codes(const FieldData& field) { return field.disc_codes != FieldData{}.disc_codes; }

bool is_empty(const FieldData& field) {
  return !field.caption && !field.vitc && !field.aspect_word && !has_disc_codes(field) &&
         !field.has_white_flag;
}

void record_field(const FieldData& field, const RasterFormat& format, GstStructure* records) {
  const auto set = [records](const char* name, double value) {
    gst_structure_set(records, name, G_TYPE_DOUBLE, value, nullptr);
  };
  for (int n = 0; field.caption && n < 2; ++n) {
    // Without parity, and 0 where that fails.
    const std::uint8_t byte = (*field.caption)[n];
    set(kCaptionNames[n], has_odd_parity(byte) ? byte & 0x7F : 0);
  }
  for (int n = 0; field.vitc && n < 8; ++n) set(kVitcNames[n], (*field.vitc)[n]);
  for (int n = 0; has_disc_codes(field) && n < 3; ++n) {
    if (field.disc_codes[n] != 0 || !gst_structure_has_field(records, kDiscNames[n]))
      set(kDiscNames[n], field.disc_codes[n]);
  }
  if (field.has_white_flag) set("ntsc_white_flag", 1);
  if (!field.aspect_word) return;
  set(aspect_name(format), in_recorded_order(*field.aspect_word, format));
  if (!is_625(format)) set("ntsc_is_video_id_data_valid", 1);
}

}  // namespace

void attach_captions(const Fields& fields, const RasterFormat& format, GstBuffer* buffer) {
  std::array<guint8, 6> triplets;
  gsize size = 0;
  for (int n = 0; n < 2; ++n) {
    if (!fields[n].caption) continue;
    triplets[size++] =
        (n == 0 ? kS334FirstField : 0) | (fields[n].caption_line - line_plan(format).s334_origin);
    for (const guint8 byte : *fields[n].caption) triplets[size++] = byte;
  }
  if (size == 0) return;
  // ccextractor stops at a second kind.
  remove_metas(buffer, GST_VIDEO_CAPTION_META_API_TYPE);
  gst_buffer_add_video_caption_meta(buffer, GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A, triplets.data(),
                                    size);
}

void attach_time_code(const TimeCode& time, const RasterFormat& format, GstBuffer* buffer) {
  remove_metas(buffer, GST_VIDEO_TIME_CODE_META_API_TYPE);
  gst_buffer_add_video_time_code_meta_full(
      buffer, format.frame_rate.num, format.frame_rate.den, nullptr,
      time.drop_frame ? GST_VIDEO_TIME_CODE_FLAGS_DROP_FRAME : GST_VIDEO_TIME_CODE_FLAGS_NONE,
      time.hours, time.minutes, time.seconds, time.frames, 0);
}

void attach_records(const Fields& fields, const RasterFormat& format, GstBuffer* buffer) {
  if (std::ranges::all_of(fields, is_empty)) return;
  GstCustomMeta* meta = gst_buffer_get_custom_meta(buffer, kRecordsMeta);
  GstStructure* records = gst_custom_meta_get_structure(
      meta != nullptr ? meta : gst_buffer_add_custom_meta(buffer, kRecordsMeta));
  if (const auto chapter = disc_place(fields, format).chapter)
    gst_structure_set(records, kRecordsChapter, G_TYPE_INT, *chapter, nullptr);
  for (int n = 0; n < 2; ++n) {
    const GstStructure* old = field_records(records, n);
    GstStructure* field =
        old != nullptr ? gst_structure_copy(old) : gst_structure_new_empty("field");
    record_field(fields[n], format, field);
    GValue value = G_VALUE_INIT;
    g_value_take_boxed(g_value_init(&value, GST_TYPE_STRUCTURE), field);
    gst_structure_take_value(records, kRecordsFieldNames[n], &value);
  }
}

std::optional<TimeCode> time_code_of(GstBuffer* buffer, const RasterFormat& format) {
  const GstVideoTimeCodeMeta* meta = gst_buffer_get_video_time_code_meta(buffer);
  if (meta == nullptr || !gst_video_time_code_is_valid(&meta->tc)) return std::nullopt;
  const GstVideoTimeCode& code = meta->tc;
  const int rate = frames_a_second(format);
  const double own_rate = std::ceil(static_cast<double>(code.config.fps_n) / code.config.fps_d);
  const double frames = own_rate > 0 ? 1.0 * code.frames * rate / own_rate : code.frames;
  return TimeCode{static_cast<int>(code.hours % 24), static_cast<int>(code.minutes),
                  static_cast<int>(code.seconds), static_cast<int>(std::min(frames, rate - 1.0)),
                  format.frame_rate == kRateNtsc &&
                      (code.config.flags & GST_VIDEO_TIME_CODE_FLAGS_DROP_FRAME) != 0};
}

Fields recorded_words(GstBuffer* buffer, const RasterFormat& format) {
  Fields fields;
  GstCustomMeta* meta = gst_buffer_get_custom_meta(buffer, kRecordsMeta);
  for (int n = 0; meta != nullptr && n < 2; ++n) {
    const GstStructure* records = field_records(gst_custom_meta_get_structure(meta), n);
    if (records == nullptr) continue;
    if (gst_structure_has_field(records, kVitcNames[0])) {
      VitcWord& word = fields[n].vitc.emplace();
      for (int byte = 0; byte < 8; ++byte)
        word[byte] = recorded(records, kVitcNames[byte], 256).value_or(0);
    }
    const auto word = recorded(records, aspect_name(format), 1 << kAspectWordBits);
    if (word && (is_625(format) || recorded(records, "ntsc_is_video_id_data_valid", 2) == 1U))
      fields[n].aspect_word = in_recorded_order(*word, format);
  }
  return fields;
}

bool CaptionQueue::add(GstBuffer* buffer) {
  for (const FieldCaption& caption : captions_of(buffer)) {
    in_use_[caption.field] = true;
    if (!caption.is_idle()) waiting_[caption.field].push_back(caption.bytes);
  }

  bool kept_all = true;
  for (auto& pairs : waiting_) {
    for (; pairs.size() > kMostWaitingPairs; kept_all = false) pairs.pop_front();
  }
  return kept_all;
}

std::optional<CaptionPair> CaptionQueue::next(int field) {
  if (!in_use_[field]) return std::nullopt;
  if (waiting_[field].empty()) return kIdlePair;
  const CaptionPair pair = waiting_[field].front();
  waiting_[field].pop_front();
  return pair;
}

}  // namespace atv::vbi

// SPDX-License-Identifier: LGPL-2.1-or-later
// Carries a frame's records from tbcsrc, discdec or tapedec to tbcsink. It is a GstCustomMeta
// without tags, so that filters copy it, and other plugins and applications can use it by name.
// docs/tbc-files.md gives its structure.
#pragma once

#include <gst/gst.h>

#include "core/files/field_record.h"

namespace atv {

inline constexpr const char* kRecordsMeta = "AnalogTvRecordsMeta";
inline constexpr std::array kRecordsFieldNames{"first-field", "second-field"};
inline constexpr const char* kRecordsChapter = "chapter";

// While the plugin loads.
void register_records_meta();

// If the raster has records already, what FrameRecords has no place for is kept.
void attach_records(const FrameRecords& records, GstBuffer* raster);
// Empty if the raster has none.
FrameRecords records_of(GstBuffer* raster);
// The number of a disc's chapter, if vbidec read one in this frame.
std::optional<int> disc_chapter_of(GstBuffer* frame);

}  // namespace atv

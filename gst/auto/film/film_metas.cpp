// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/film/film_metas.h"

#include <utility>

#include "base/records_meta.h"
#include "core/standards/frame_number.h"

namespace atv::film {

bool is_marked(const FrameRecords& records, int field) {
  const FieldRecord& record = records.fields[field];
  return record.values[field_item("ntsc_white_flag")].value_or(0) != 0 ||
         disc_place({disc_codes_in(record)}, 30).picture;
}

void FilmMetas::add(GstBuffer* frame) {
  pending_.add(frame);
  if (gst_buffer_get_custom_meta(frame, kRecordsMeta) != nullptr) {
    FrameRecords more = records_of(frame);
    has_several_records_ = records_.has_value();
    if (records_) {
      more.digital_errors += records_->digital_errors;
      more.ac3_errors += records_->ac3_errors;
      for (int field = 0; field < 2; ++field) {
        const std::vector<Dropout>& earlier = records_->fields[field].dropouts;
        more.fields[field].dropouts.insert(more.fields[field].dropouts.begin(), earlier.begin(),
                                           earlier.end());
      }
    }
    records_ = std::move(more);
  }

  const GstVideoTimeCodeMeta* meta = gst_buffer_get_video_time_code_meta(frame);
  if (meta != nullptr && gst_video_time_code_is_valid(&meta->tc) && meta->tc.config.fps_n != 0) {
    if (!due_in_ || gst_video_time_code_compare(due_in_.get(), &meta->tc) != 0)
      jump_.reset(gst_video_time_code_copy(&meta->tc));
    due_in_.reset(gst_video_time_code_copy(&meta->tc));
  }
  if (due_in_) gst_video_time_code_increment_frame(due_in_.get());
}

void FilmMetas::move_to(GstBuffer* frame, Rational rate) {
  pending_.move_to(frame);
  if (std::exchange(has_several_records_, false)) {
    const auto chapter = disc_chapter_of(frame);
    remove_custom_metas(frame, kRecordsMeta);
    attach_records(*records_, frame);
    if (chapter) {
      gst_structure_set(
          gst_custom_meta_get_structure(gst_buffer_get_custom_meta(frame, kRecordsMeta)),
          kRecordsChapter, G_TYPE_INT, *chapter, nullptr);
    }
  }
  records_.reset();

  if (const TimeCodePtr jump = std::move(jump_)) {
    const double ratio = rate.value() * jump->config.fps_d / jump->config.fps_n;
    out_.reset(gst_video_time_code_new(rate.num, rate.den, nullptr, GST_VIDEO_TIME_CODE_FLAGS_NONE,
                                       jump->hours, jump->minutes, jump->seconds,
                                       static_cast<guint>(jump->frames * ratio + 1e-6), 0));
  }
  if (GstVideoTimeCodeMeta* old = gst_buffer_get_video_time_code_meta(frame)) {
    gst_buffer_remove_meta(frame, &old->meta);
    if (out_) gst_buffer_add_video_time_code_meta(frame, out_.get());
  }
  if (out_) gst_video_time_code_increment_frame(out_.get());
}

}  // namespace atv::film

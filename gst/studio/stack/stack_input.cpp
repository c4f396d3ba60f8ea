// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/stack/stack_input.h"

#include "base/caps.h"
#include "base/part_meta.h"
#include "base/records_meta.h"
#include "core/standards/levels.h"
#include "core/standards/yc.h"

namespace atv::stack {
namespace {

constexpr std::size_t kQueuedRasters = 2;

std::optional<FrameNumber> time_code_number(GstBuffer* buffer) {
  const GstVideoTimeCodeMeta* meta = gst_buffer_get_video_time_code_meta(buffer);
  if (meta == nullptr) return std::nullopt;
  const GstVideoTimeCode& code = meta->tc;
  return FrameNumber{FrameNumber::Kind::kTimeCode,
                     ((code.hours * 60LL + code.minutes) * 60 + code.seconds) * 60 + code.frames};
}

}  // namespace

StackInput::StackInput(GstPad* pad) : pad_(GST_PAD(gst_object_ref(pad))) {
  gst_segment_init(&segment_, GST_FORMAT_TIME);
}

std::string StackInput::name() const {
  const std::string file = file_name_.get();
  return file.empty() ? take_string(gst_pad_get_name(pad())) : file;
}

void StackInput::change(std::invocable auto&& body) {
  const std::scoped_lock lock(mutex_);
  body();
  changed_.notify_all();
}

void StackInput::see_event(GstEvent* event) {
  const GstEventType type = GST_EVENT_TYPE(event);
  if (type == GST_EVENT_CAPS) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event, &caps);
    format_ = raster_format_of(caps);
    info_ = video_info_of(caps);
    carrier_reader_.reset();
    if (format_.colour != nullptr) carrier_reader_.emplace(format_);
  } else if (type == GST_EVENT_SEGMENT) {
    gst_event_copy_segment(event, &segment_);
  } else if (type == GST_EVENT_TAG) {
    GstTagList* tags = nullptr;
    gst_event_parse_tag(event, &tags);
    if (const gchar* name = nullptr;
        gst_tag_list_peek_string_index(tags, GST_TAG_LOCATION, 0, &name))
      file_name_.set(name);
  } else if (type == GST_EVENT_EOS) {
    change([&] { has_ended_ = true; });
  } else if (type == GST_EVENT_FLUSH_START || type == GST_EVENT_FLUSH_STOP) {
    change([&] {
      queue_.clear();
      has_ended_ = false;
      is_flushing_ = type == GST_EVENT_FLUSH_START;
      if (lead_flow_ == GST_FLOW_EOS) lead_flow_ = GST_FLOW_OK;
    });
  }
}

Frame StackInput::map(BufferPtr buffer) const {
  if (info_.finfo == nullptr) throw FlowStop{GST_FLOW_NOT_NEGOTIATED};
  return {std::move(buffer), info_, GST_MAP_READ};
}

FrameHandle StackInput::hold(BufferPtr buffer, bool is_examined) const {
  const auto held = std::make_shared<HeldRaster>(map(std::move(buffer)));
  if (!is_examined) return held;
  GstBuffer* own = held->frame.buffer();
  const ConstRasterView raster = held->frame.raster();
  held->format = format_;
  held->is_composite = !is_yc(raster);
  if (segment_.format == GST_FORMAT_TIME) {
    held->time_ns = static_cast<std::int64_t>(
        gst_segment_to_stream_time(&segment_, GST_FORMAT_TIME, GST_BUFFER_PTS(own)));
  }
  FrameRecords records = records_of(own);
  held->sounds = {records, frame_sound_of(own), format_};
  const auto label = part_label_of(own);
  held->has_signal = (label ? label->has_signal : has_syncs(format_, luminance_of(raster))) &&
                     records.fields[0].values[field_item("pad")].value_or(0) == 0;
  if (!held->has_signal) return held;

  held->signature = Signature(format_, luminance_of(raster));
  held->number = disc_number_in(records, format_.frame_rate);
  if (!held->number) held->number = time_code_number(own);
  if (carrier_reader_) held->carrier = carrier_reader_->read(chrominance_of(raster));
  for (int parity = 0; parity < 2; ++parity)
    held->dropouts[parity] = std::move(records.fields[parity].dropouts);
  return held;
}

void StackInput::offer(FrameHandle frame) {
  std::unique_lock lock(mutex_);
  // A flush of the lead alone must not stop the copy.
  changed_.wait(lock, [&] {
    return queue_.size() < kQueuedRasters || is_flushing_ || lead_flow_ == GST_FLOW_EOS;
  });
  if (is_flushing_) throw FlowStop{GST_FLOW_FLUSHING};
  if (lead_flow_ == GST_FLOW_EOS) throw FlowStop{GST_FLOW_EOS};
  queue_.push_back(std::move(frame));
  changed_.notify_all();
}

void StackInput::set_lead_flow(GstFlowReturn flow) {
  change([&] { lead_flow_ = flow; });
}

void StackInput::end() {
  change([&] {
    queue_.clear();
    is_flushing_ = has_ended_ = true;
  });
}

void StackInput::restart() {
  change([&] {
    queue_.clear();
    is_flushing_ = has_ended_ = false;
    lead_flow_ = GST_FLOW_OK;
  });
}

FrameHandle StackInput::next() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return !queue_.empty() || has_ended_ || lead_flow_ != GST_FLOW_OK; });
  check_flow(lead_flow_);
  if (queue_.empty()) return nullptr;
  FrameHandle frame = std::move(queue_.front());
  queue_.pop_front();
  changed_.notify_all();
  return frame;
}

bool StackInput::can_seek() {
  const QueryPtr query(gst_query_new_seeking(GST_FORMAT_TIME));
  gboolean is_seekable = FALSE;
  if (gst_pad_peer_query(pad(), query.get()))
    gst_query_parse_seeking(query.get(), nullptr, &is_seekable, nullptr, nullptr);
  return is_seekable != FALSE;
}

bool StackInput::seek(std::int64_t time_ns) {
  const auto flags = static_cast<GstSeekFlags>(GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE);
  return gst_pad_push_event(pad(), gst_event_new_seek(1, GST_FORMAT_TIME, flags, GST_SEEK_TYPE_SET,
                                                      time_ns, GST_SEEK_TYPE_SET, -1)) != FALSE;
}

}  // namespace atv::stack

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/order/orderer.h"

#include <map>
#include <utility>

#include "auto/edits/edited_stream.h"
#include "auto/order/any_picture.h"
#include "auto/order/disc_order.h"
#include "base/caps.h"
#include "base/part_meta.h"
#include "base/records_meta.h"
#include "base/standby.h"
#include "base/timing.h"

namespace atv::order {
namespace {

using edits::Edit;

class Orderer : public edits::FrameEditor {
 public:
  static constexpr const char* kName = "orderer";
  static constexpr const char* kTypeName = "GstAnalogTvOrderer";
  using FrameEditor::FrameEditor;

  static void describe(ElementClass<Orderer>& element) {
    describe_stream(element, "Orderer", "Puts a disc's frames in the order of their numbers");
  }

 private:
  // Each frame stands for the source from the end of the one before.
  struct Waiting {
    HeldFrame frame;
    std::int64_t from_ns, to_ns;
  };

  struct Count {
    gint64 frames = 0;
    GstClockTime first = GST_CLOCK_TIME_NONE;  // In the output.

    void add(std::int64_t time_ns) {
      if (frames++ == 0) first = std::max<std::int64_t>(time_ns, 0);
    }
  };

  // From one segment to the next.
  struct Run {
    DiscOrder order;
    std::map<std::int64_t, Waiting> waiting;
    std::int64_t frames_in = 0;
    std::int64_t source_ns = 0, output_ns = 0;
    guint64 next_offset = GST_BUFFER_OFFSET_NONE;
    guint scan_flags = 0;
    gint64 dropped = 0;
    Count missing, restarts;
  };

  Rational frame_rate() const { return {info_.fps_n, info_.fps_d}; }
  std::int64_t frame_ns() const { return static_cast<std::int64_t>(time_of(1, frame_rate())); }

  void set_caps(const GstCaps* caps) override {
    info_ = video_info_of(caps);
    raster_.reset();
    if (GST_VIDEO_INFO_FORMAT(&info_) == GST_VIDEO_FORMAT_GRAY16_LE &&
        (is_yc(caps) || find_raster_format(caps)))
      raster_ = raster_format_of(caps);
  }

  PlayedFrame examine(GstBuffer* buffer) const {
    const FrameRecords records = records_of(buffer);
    const auto label = part_label_of(buffer);
    const bool has_signal = (!label || label->has_signal) &&
                            records.fields[0].values[field_item("pad")].value_or(0) == 0;
    // A later part of the capture may be a tape that was copied from a disc.
    const bool is_tape = label && label->kind == "tape";
    return {run_.frames_in, is_tape ? std::nullopt : disc_number_in(records, frame_rate()),
            signature_of(Frame(BufferPtr(gst_buffer_ref(buffer)), info_, GST_MAP_READ)), has_signal,
            records.digital_errors.lost};
  }

  void take(HeldFrame frame) override {
    GstBuffer* buffer = frame.buffer.get();
    if (list().is_suspended() || !GST_BUFFER_PTS_IS_VALID(buffer)) {
      drain();
      return check_flow(push(std::move(frame)));
    }
    const std::int64_t start_ns = edits::stream_time_of(GST_BUFFER_PTS(buffer), segment());
    const std::int64_t end_ns =
        start_ns + (GST_BUFFER_DURATION_IS_VALID(buffer)
                        ? static_cast<std::int64_t>(GST_BUFFER_DURATION(buffer))
                        : frame_ns());
    if (run_.frames_in == 0) {
      run_.source_ns = run_.output_ns = start_ns;
      run_.next_offset = GST_BUFFER_OFFSET(buffer);
    }
    run_.scan_flags =
        GST_BUFFER_FLAGS(buffer) & (GST_VIDEO_BUFFER_FLAG_INTERLACED | GST_VIDEO_BUFFER_FLAG_TFF);
    run_.order.add(examine(buffer));
    const std::int64_t from_ns = std::exchange(run_.source_ns, std::max(end_ns, run_.source_ns));
    run_.waiting.emplace(run_.frames_in++, Waiting{std::move(frame), from_ns, run_.source_ns});
    follow_steps();
  }

  void give(HeldFrame frame) {
    if (run_.next_offset != GST_BUFFER_OFFSET_NONE) {
      GST_BUFFER_OFFSET(frame.buffer.get()) = run_.next_offset;
      GST_BUFFER_OFFSET_END(frame.buffer.get()) = ++run_.next_offset;
    }
    check_flow(push(std::move(frame)));
  }

  BufferPtr blank_frame() const {
    BufferPtr buffer = black_picture(info_);
    if (!raster_) return buffer;
    Frame frame(std::move(buffer), info_, GST_MAP_WRITE);
    draw_blank(*raster_, frame.raster());
    return frame.release();
  }

  void give_blank() {
    BufferPtr buffer = blank_frame();
    FrameRecords records;
    for (FieldRecord& field : records.fields) field.values[field_item("pad")] = 1;
    attach_records(records, buffer.get());
    GST_BUFFER_FLAG_SET(buffer.get(), run_.scan_flags);
    GST_BUFFER_PTS(buffer.get()) = run_.output_ns - edits::stream_time_of(0, segment());
    GST_BUFFER_DURATION(buffer.get()) = frame_ns();
    run_.missing.add(run_.output_ns);
    list().add({Edit::Kind::kBlank, run_.output_ns, run_.output_ns + frame_ns()});
    run_.output_ns += frame_ns();
    give({std::move(buffer)});
  }

  void follow_steps() {
    while (const auto step = run_.order.take()) {
      if (step->kind == OrderStep::Kind::kBlank) {
        give_blank();
        continue;
      }
      auto [frame, from_ns, to_ns] = std::move(run_.waiting.extract(step->id).mapped());
      if (step->kind == OrderStep::Kind::kDrop) {
        ++run_.dropped;
        list().add({Edit::Kind::kDropped, from_ns, to_ns});
        push_events(std::move(frame.events_before));
        continue;
      }
      if (step->kind == OrderStep::Kind::kRestart) run_.restarts.add(run_.output_ns);
      const std::int64_t shift_ns = run_.output_ns - from_ns;
      run_.output_ns = to_ns + shift_ns;
      list().add({Edit::Kind::kKept, from_ns, to_ns, shift_ns});
      frame.buffer.reset(gst_buffer_make_writable(frame.buffer.release()));
      GST_BUFFER_PTS(frame.buffer.get()) += shift_ns;
      give(std::move(frame));
    }
  }

  void drain() override {
    run_.order.finish();
    follow_steps();
  }

  void reset() noexcept override { run_ = {}; }

  void finish() override {
    const gint64 moved = run_.order.moved();
    if (moved + run_.dropped + run_.missing.frames + run_.restarts.frames == 0) return;
    post_element_message(StructurePtr(gst_structure_new(
        "disc-order", "moved", G_TYPE_INT64, moved, "dropped", G_TYPE_INT64, run_.dropped,
        "missing", G_TYPE_INT64, run_.missing.frames, "first-missing", G_TYPE_UINT64,
        run_.missing.first, "restarts", G_TYPE_INT64, run_.restarts.frames, "first-restart",
        G_TYPE_UINT64, run_.restarts.first, nullptr)));
  }

  GstVideoInfo info_{};
  std::optional<RasterFormat> raster_;
  Run run_;
};

}  // namespace

GstElement* make_orderer(std::shared_ptr<edits::EditList> list) {
  return edits::make_edited_stream<Orderer>(std::move(list));
}

}  // namespace atv::order

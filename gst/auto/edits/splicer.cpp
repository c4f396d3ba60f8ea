// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/edits/splicer.h"

#include <cmath>
#include <utility>

#include "auto/edits/edited_stream.h"
#include "base/output.h"
#include "base/pool.h"
#include "base/sound_caps.h"

namespace atv::edits {
namespace {

// A packet that starts this long before a frame belongs to it, since their times are rounded.
constexpr std::int64_t kPacketSlackNs = 2 * GST_MSECOND;
constexpr std::int64_t kLeastGapNs = 16 * GST_MSECOND;
// Sound goes straight on across a splice unless that would put it this many samples out of step.
constexpr double kMostSpliceErrorSamples = 1.5;
constexpr std::int64_t kLongAgoNs = INT64_MIN / 4, kFarAheadNs = INT64_MAX / 4;

// Each stretch has its own, so that new caps need not wait for the pictures.
struct StreamForm {
  CapsPtr caps;
  std::optional<GstAudioInfo> sound;  // Empty for packets.
};

// Some samples of a buffer. A packet or a gap counts as one sample.
struct Stretch {
  std::shared_ptr<GstBuffer> buffer;  // Null for a gap.
  std::shared_ptr<const StreamForm> form;
  std::int64_t start_ns;  // Of the whole buffer.
  double step_ns;
  std::int64_t first, end;

  std::int64_t time_of(std::int64_t sample) const {
    return start_ns + std::llround(static_cast<double>(sample) * step_ns);
  }
  std::int64_t first_from(std::int64_t time_ns) const {
    constexpr double kRounding = 1e-3;
    const double sample = std::ceil(static_cast<double>(time_ns - start_ns) / step_ns - kRounding);
    return static_cast<std::int64_t>(
        std::clamp(sample, static_cast<double>(first), static_cast<double>(end)));
  }
};

class Splicer : public EditedStream {
 public:
  static constexpr const char* kName = "splicer";
  static constexpr const char* kTypeName = "GstAnalogTvSplicer";
  using EditedStream::EditedStream;

  static void describe(ElementClass<Splicer>& element) {
    describe_stream(element, "Splicer", "Cuts and moves a stream as its pictures were");
  }

  GstStateChangeReturn change_state(GstStateChange transition) override {
    if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) list().set_flushing(number_in_list(), true);
    return Element::change_state(transition);
  }

 private:
  // From one segment to the next.
  struct Run {
    std::deque<Stretch> held;
    std::int64_t known_until_ns = kLongAgoNs, edited_until_ns = kLongAgoNs;
    std::optional<Edit> edit;  // It waits for more of the stream.
    std::int64_t shift_ns = 0, correction_ns = 0;
    std::optional<std::int64_t> given_until_ns;
    bool has_begun = false, is_after_splice = false, is_in_gap = false;
  };

  const std::optional<GstAudioInfo>& sound() const { return form_out_->sound; }

  GstClockTime timestamp_at(std::int64_t time_ns) const {
    return std::max<std::int64_t>(time_ns - stream_time_of(0, segment_), 0);
  }

  void hold(BufferPtr buffer, GstClockTime timestamp, GstClockTime duration) {
    const auto& sound = form_in_->sound;
    const bool has_samples = buffer && sound;
    const gint64 count = has_samples ? gst_buffer_get_size(buffer.get()) / sound->bpf : 1;
    if (count == 0) return;
    if (!GST_CLOCK_TIME_IS_VALID(duration) || duration == 0)
      duration = has_samples ? time_of(count, {sound->rate, 1}) : 1;
    const std::int64_t start_ns = GST_CLOCK_TIME_IS_VALID(timestamp)
                                      ? stream_time_of(timestamp, segment_)
                                      : std::max<std::int64_t>(run_.known_until_ns, 0);
    const Stretch& held = run_.held.emplace_back(
        Stretch{std::move(buffer), form_in_, start_ns,
                static_cast<double>(duration) / static_cast<double>(count), 0, count});
    run_.known_until_ns = std::max(run_.known_until_ns, held.time_of(count));
  }

  std::vector<Stretch> take_out(std::int64_t from_ns, std::int64_t to_ns) {
    std::vector<Stretch> taken;
    for (Stretch& whole : std::exchange(run_.held, {})) {
      const std::int64_t slack_ns = whole.buffer && sound() ? 0 : kPacketSlackNs;
      const std::int64_t first = whole.first_from(from_ns - slack_ns);
      const std::int64_t end = whole.first_from(to_ns - slack_ns);
      const auto part = [&](std::int64_t from, std::int64_t to, auto& stretches) {
        if (from < to)
          stretches.push_back({whole.buffer, whole.form, whole.start_ns, whole.step_ns, from, to});
      };
      if (first == end) {
        run_.held.push_back(std::move(whole));
        continue;
      }
      part(whole.first, first, run_.held);
      part(first, end, taken);
      part(end, whole.end, run_.held);
    }
    return taken;
  }

  bool send_caps(const std::shared_ptr<const StreamForm>& form) {
    form_out_ = form;
    return gst_pad_push_event(src_pad(), gst_event_new_caps(form->caps.get()));
  }

  void push_between(BufferPtr buffer, std::int64_t start_ns, std::int64_t end_ns) {
    GST_BUFFER_PTS(buffer.get()) = timestamp_at(start_ns);
    GST_BUFFER_DTS(buffer.get()) = GST_CLOCK_TIME_NONE;
    GST_BUFFER_DURATION(buffer.get()) = end_ns - start_ns;
    run_.given_until_ns = end_ns;
    check_flow(gst_pad_push(src_pad(), buffer.release()));
  }

  void give(const Stretch& part) {
    run_.is_in_gap = !part.buffer;
    if (!part.buffer) return;
    if (part.form != form_out_) send_caps(part.form);
    const gsize bytes = sound() ? sound()->bpf : gst_buffer_get_size(part.buffer.get());
    BufferPtr buffer(gst_buffer_copy_region(part.buffer.get(), GST_BUFFER_COPY_ALL,
                                            part.first * bytes, (part.end - part.first) * bytes));
    if (part.first > 0) GST_BUFFER_FLAG_UNSET(buffer.get(), GST_BUFFER_FLAG_DISCONT);

    const std::int64_t start_ns = part.time_of(part.first) + run_.shift_ns;
    if (std::exchange(run_.is_after_splice, false) && run_.given_until_ns) {
      const std::int64_t error_ns = *run_.given_until_ns - start_ns;
      const bool joins =
          sound() ? std::abs(error_ns) < std::llround(kMostSpliceErrorSamples * part.step_ns)
                  : std::abs(error_ns) < kPacketSlackNs;
      run_.correction_ns = joins && sound() ? error_ns : 0;
      if (!joins) buffer = flag_discont(std::move(buffer));
    }
    push_between(std::move(buffer), start_ns + run_.correction_ns,
                 part.time_of(part.end) + run_.shift_ns + run_.correction_ns);
  }

  // A sink waits for each frame's sound, so it is told of a frame that has none.
  void give_nothing(std::int64_t from_ns, std::int64_t to_ns) {
    if (run_.given_until_ns && *run_.given_until_ns > from_ns - kPacketSlackNs)
      from_ns = *run_.given_until_ns;
    if (to_ns - from_ns < kLeastGapNs) return;
    if (!sound() || run_.is_in_gap) {
      gst_pad_push_event(src_pad(), gst_event_new_gap(timestamp_at(from_ns), to_ns - from_ns));
      run_.given_until_ns = to_ns;
      return;
    }
    const gint64 count = nearest_count(to_ns - from_ns, {sound()->rate, 1});
    BufferPtr silence(gst_buffer_new_allocate(nullptr, count * sound()->bpf, nullptr));
    {
      const MappedBytes bytes(silence.get(), GST_MAP_WRITE);
      gst_audio_format_info_fill_silence(sound()->finfo, bytes.get().data(), bytes.get().size());
    }
    push_between(std::move(silence), from_ns,
                 from_ns + static_cast<std::int64_t>(time_of(count, {sound()->rate, 1})));
    run_.is_after_splice = true;
  }

  void follow(const Edit& edit) {
    if (edit.kind == Edit::Kind::kBlank) return give_nothing(edit.from_ns, edit.to_ns);
    // What comes before the first frame is there for the sinks' filters.
    const bool is_first = edit.kind == Edit::Kind::kKept && !std::exchange(run_.has_begun, true) &&
                          edit.shift_ns == 0;
    const std::vector<Stretch> parts = take_out(is_first ? kLongAgoNs : edit.from_ns, edit.to_ns);
    run_.edited_until_ns = std::max(run_.edited_until_ns, edit.to_ns);
    if (edit.kind == Edit::Kind::kDropped) return;

    run_.is_after_splice |= std::exchange(run_.shift_ns, edit.shift_ns) != edit.shift_ns;
    for (const Stretch& part : parts) give(part);
    if (!sound() || parts.empty() || run_.is_in_gap)
      give_nothing(edit.from_ns + edit.shift_ns, edit.to_ns + edit.shift_ns);
  }

  // Follows edits for as long as the stream is known. After the last, the rest goes on as it is.
  void serve(bool has_ended) {
    while (!has_ended || !run_.held.empty()) {
      if (!run_.edit) run_.edit = list().next(number_in_list());
      if (!run_.edit) {
        for (const Stretch& part : take_out(run_.edited_until_ns, kFarAheadNs)) give(part);
        run_.held.clear();
        return;
      }
      const std::int64_t slack_ns = sound() ? 0 : kPacketSlackNs;
      const bool is_known = run_.known_until_ns + slack_ns >= run_.edit->to_ns ||
                            (run_.edit->kind == Edit::Kind::kBlank && run_.given_until_ns);
      if (!is_known && !has_ended) return;
      follow(*std::exchange(run_.edit, std::nullopt));
    }
  }

  void chain(BufferPtr buffer) override {
    if (is_plain_ && form_in_ != form_out_) send_caps(form_in_);
    if (is_plain_) return check_flow(gst_pad_push(src_pad(), buffer.release()));
    const GstClockTime timestamp = GST_BUFFER_PTS(buffer.get());
    const GstClockTime duration = GST_BUFFER_DURATION(buffer.get());
    hold(std::move(buffer), timestamp, duration);
    try {
      serve(false);
    } catch (const FlowStop& stop) {
      if (stop.flow != GST_FLOW_FLUSHING) list().close(number_in_list());
      throw;
    }
  }

  bool take_caps(GstEvent* event) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event, &caps);
    StreamForm form{CapsPtr(gst_caps_ref(caps))};
    if (GstAudioInfo info; gst_structure_has_name(gst_caps_get_structure(caps, 0), "audio/x-raw") &&
                           gst_audio_info_from_caps(&info, with_channel_mask(caps).get()))
      form.sound = info;
    form_in_ = std::make_shared<StreamForm>(std::move(form));
    return !run_.held.empty() || send_caps(form_in_);
  }

  bool sink_event(EventPtr event) override {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    if (type == GST_EVENT_FLUSH_START || type == GST_EVENT_FLUSH_STOP)
      list().set_flushing(number_in_list(), type == GST_EVENT_FLUSH_START);
    if (type == GST_EVENT_FLUSH_STOP) run_ = {};

    if (type == GST_EVENT_CAPS) return take_caps(event.get());
    if (type == GST_EVENT_GAP && !is_plain_) {
      GstClockTime timestamp = 0, duration = 0;
      gst_event_parse_gap(event.get(), &timestamp, &duration);
      hold(nullptr, timestamp, duration);
      return guarded([this] { serve(false); }) == GST_FLOW_OK;
    }
    const bool ends = type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT_DONE;
    // The event must go on even if downstream wants no more data.
    if (ends) {
      guarded([this] { serve(true); });
      list().close(number_in_list());
    }
    if (type == GST_EVENT_SEGMENT) {
      is_plain_ = list().is_suspended();
      if (is_plain_) run_ = {};
      if (!is_plain_) event = without_stop(std::move(event));
      gst_event_copy_segment(event.get(), &segment_);
    }
    return gst_pad_push_event(src_pad(), event.release());
  }

  GstSegment segment_{};
  std::shared_ptr<const StreamForm> form_in_ = std::make_shared<StreamForm>(), form_out_ = form_in_;
  bool is_plain_ = false;  // This segment is not edited.
  Run run_;
};

}  // namespace

GstElement* make_splicer(std::shared_ptr<EditList> list) {
  return make_edited_stream<Splicer>(std::move(list));
}

}  // namespace atv::edits

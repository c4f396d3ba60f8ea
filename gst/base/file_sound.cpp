// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/file_sound.h"

#include <algorithm>
#include <cstring>

namespace atv {
namespace {

// Of the rates that files have, the one whose filter reaches furthest.
constexpr Band kNarrowestBand{44100};

gboolean answer(GstPad* pad, GstObject* owner, GstQuery* query) noexcept {
  if (GST_QUERY_TYPE(query) == GST_QUERY_CUSTOM)
    return gst_structure_has_name(gst_query_get_structure(query), kJoinsRangesQuery);
  const bool is_about_caps =
      GST_QUERY_TYPE(query) == GST_QUERY_CAPS || GST_QUERY_TYPE(query) == GST_QUERY_ACCEPT_CAPS;
  return is_about_caps && gst_pad_query_default(pad, owner, query);
}

FileSound::Source& source_of(GstPad* pad) {
  return *static_cast<FileSound::Source*>(gst_pad_get_element_private(pad));
}

}  // namespace

FileSound::Source::Source(Element& owner, GstPad* pad, int number)
    : owner_(owner), pad_(pad), number_(number), input_(owner, SoundInput::Use::kFile) {
  gst_pad_set_element_private(pad, this);
  gst_pad_set_chain_function(pad, [](GstPad* own, GstObject*, GstBuffer* buffer) noexcept {
    Source& source = source_of(own);
    return source.owner_.guarded([&] { check_flow(source.input_.chain(BufferPtr(buffer))); });
  });
  gst_pad_set_event_function(pad, [](GstPad* own, GstObject*, GstEvent* event) noexcept {
    Source& source = source_of(own);
    return gboolean{source.owner_.guarded([&] { source.input_.event(EventPtr(event)); }) ==
                    GST_FLOW_OK};
  });
  gst_pad_set_query_function(pad, answer);
  input_.set_attached(true);
}

std::optional<SoundFormat> FileSound::Source::format(const FileFrame& frame) {
  // How far the filter reaches is known only once the first sound has come.
  for (int rate_hz = 0; rate_hz != input_.rate_hz();) {
    rate_hz = input_.rate_hz();
    input_.read({frame.time.start_ns - SoundTrack::reach_ns(kMinSoundRate, kNarrowestBand),
                 frame.time.end_ns + SoundTrack::reach_ns(rate_hz, kNarrowestBand)},
                [](SoundInput::Pairs) {});
  }
  return input_.format_until(frame.time.end_ns);
}

void FileSound::Source::read(const FileFrame& frame, int rate_hz, int channels,
                             std::vector<float>& out) {
  if (input_.read_locked(frame, rate_hz, channels, out)) return;
  read_with(follower_, frame, rate_hz, channels, out);
}

void FileSound::Source::read_with(SoundFollower& follower, const FileFrame& frame, int rate_hz,
                                  int channels, std::vector<float>& out) {
  input_.read_at_once(
      [&](SoundInput::Pairs pairs) { follower.read(pairs, frame, rate_hz, channels, out); });
}

GstPad* FileSound::request_pad(GstPadTemplate* pad_template, const gchar* name) {
  const Sources others = sources();
  int number = others.empty() ? 0 : others.back()->number() + 1;
  if (const char* digits = name != nullptr ? std::strrchr(name, '_') : nullptr;
      digits != nullptr && g_ascii_isdigit(digits[1])) {
    number =
        static_cast<int>(std::min<guint64>(g_ascii_strtoull(digits + 1, nullptr, 10), G_MAXINT16));
  }
  std::string pad_name = pad_template->name_template;
  if (pad_name.ends_with("%u")) pad_name.replace(pad_name.size() - 2, 2, std::to_string(number));
  if (ObjectPtr<GstPad>(gst_element_get_static_pad(owner_.gst(), pad_name.c_str()))) return nullptr;

  GstPad* pad = gst_pad_new_from_template(pad_template, pad_name.c_str());
  const auto source = std::make_shared<Source>(owner_, pad, number);
  pads_.update([&](Pads& pads) {
    if (pads.is_started) source->input_.start();
    pads.sources.insert(std::ranges::upper_bound(pads.sources, number, {}, &Source::number),
                        source);
  });
  gst_element_add_pad(owner_.gst(), pad);
  return pad;
}

void FileSound::release_pad(GstPad* pad) {
  source_of(pad).input_.set_attached(false);
  gst_pad_set_active(pad, FALSE);
  pads_.update([&](Pads& pads) {
    std::erase_if(pads.sources, [&](const auto& source) { return source->pad_ == pad; });
  });
  gst_element_remove_pad(owner_.gst(), pad);
}

void FileSound::change_state(GstStateChange transition) {
  const bool starts = transition == GST_STATE_CHANGE_READY_TO_PAUSED;
  if (!starts && transition != GST_STATE_CHANGE_PAUSED_TO_READY) return;
  pads_.update([&](Pads& pads) {
    pads.is_started = starts;
    for (const auto& source : pads.sources) starts ? source->input_.start() : source->input_.stop();
  });
  if (!starts) return;
  gst_segment_init(&segment_, GST_FORMAT_TIME);
  timeline_.reset();
  next_number_.reset();
}

void FileSound::follow(GstEvent* event) {
  const GstEventType type = GST_EVENT_TYPE(event);
  if (type == GST_EVENT_SEGMENT) gst_event_copy_segment(event, &segment_);
  if (type == GST_EVENT_FLUSH_STOP) timeline_.reset();
  GstClockTime gap_start = GST_CLOCK_TIME_NONE;
  if (type == GST_EVENT_GAP && !timeline_) gst_event_parse_gap(event, &gap_start, nullptr);

  for (const auto& source : sources()) {
    SoundInput& input = source->input_;
    if (type == GST_EVENT_EOS) input.end_picture();
    if (type == GST_EVENT_FLUSH_START) input.set_picture_flushing(true);
    if (type == GST_EVENT_FLUSH_STOP || type == GST_EVENT_STREAM_START)
      input.set_picture_flushing(false);
    // Sound from before the first frame must not hold up its source.
    if (type != GST_EVENT_GAP) continue;
    if (const auto time_ns = signal_time(segment_, gap_start)) input.skip_to(*time_ns);
  }
}

void FileSound::start_next_file() {
  timeline_.reset();
  next_number_ = 0;
}

std::int64_t FileSound::missing_before(GstClockTime timestamp) const {
  const auto time_ns = signal_time(segment_, timestamp);
  return timeline_ && time_ns ? timeline_->missing_before(*time_ns) : 0;
}

FileFrame FileSound::next_frame(const GstBuffer* picture, Rational rate) {
  if (!timeline_) timeline_.emplace(rate);
  std::optional<std::int64_t> start_ns, duration_ns;
  if (picture != nullptr) {
    start_ns = signal_time(segment_, GST_BUFFER_PTS(picture));
    if (GST_BUFFER_DURATION(picture) < kLongestDuration) duration_ns = GST_BUFFER_DURATION(picture);
    // The counts of samples repeat after as many frames as the rate's numerator.
    if (!next_number_ && GST_BUFFER_OFFSET_IS_VALID(picture))
      next_number_ = GST_BUFFER_OFFSET(picture) % rate.num;
  }
  const std::int64_t number = next_number_.value_or(0);
  next_number_ = number + 1;
  return {number, rate, timeline_->place(start_ns, duration_ns)};
}

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/kind_follower.h"

#include <cmath>
#include <deque>
#include <utility>

#include "base/caps.h"
#include "base/part_meta.h"
#include "base/pool.h"
#include "base/sample_stream.h"
#include "base/standby.h"
#include "base/timing.h"
#include "core/survey/signal_survey.h"

namespace atv::recording {
namespace {

// A decoder's latency, and room to go back from a frame into the one before.
constexpr GstClockTime kKeptTime = 240 * GST_MSECOND;
// With the rounding to a whole buffer, this stays short of the last recording's vertical sync.
constexpr GstClockTime kDecoderRunUp = 6 * GST_MSECOND;
constexpr GstClockTime kSurveyTime = 13 * GST_MSECOND;  // At most.
// The two standards' lines differ by 0.7 %.
constexpr double kLeastLineChange = 0.003;

std::optional<Kind> kind_of(const std::optional<SignalSurvey>& survey) {
  if (!survey) return std::nullopt;
  if (!survey->is_fm) return Kind::kComposite;
  return survey->is_at_disc_frequencies() ? Kind::kDisc : Kind::kTape;
}

ObjectPtr<GstPad> pad_of(GstElement* element, const char* name) {
  return ObjectPtr<GstPad>(gst_element_get_static_pad(element, name));
}

// Everything here runs on the thread of the queue before the decoder.
class KindFollower {
 public:
  KindFollower(GstElement* decoder, Kind kind, guint rate_hz, DecoderMaker make_decoder)
      : bin_(Element::of(GST_ELEMENT_PARENT(decoder))),
        samples_pad_(GST_PAD_PEER(pad_of(decoder, "sink").get())),
        rasters_pad_(GST_PAD_PEER(pad_of(decoder, "src").get())),
        decoder_(decoder),
        kind_(kind),
        rate_hz_(rate_hz),
        make_decoder_(std::move(make_decoder)) {}

  GstPad* samples_pad() const { return samples_pad_; }
  GstPad* rasters_pad() const { return rasters_pad_; }

  GstPadProbeReturn see_samples(GstPadProbeInfo* info) noexcept {
    const GstEventType type =
        GST_IS_EVENT(info->data) ? GST_EVENT_TYPE(info->data) : GST_EVENT_UNKNOWN;
    if (type == GST_EVENT_FLUSH_START) return GST_PAD_PROBE_OK;
    if (type == GST_EVENT_FLUSH_STOP) forget();
    bin_.guarded([&] {
      if (next_kind_) change_decoder();
      if (GST_IS_BUFFER(info->data)) keep(GST_PAD_PROBE_INFO_BUFFER(info));
    });
    has_ended_ = type == GST_EVENT_EOS;
    return GST_PAD_PROBE_OK;
  }

  GstPadProbeReturn see_raster(GstPadProbeInfo* info) noexcept {
    if (GST_IS_EVENT(info->data))
      return is_repeated(GST_PAD_PROBE_INFO_EVENT(info)) ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
    GstBuffer* raster = GST_PAD_PROBE_INFO_BUFFER(info);
    const GstClockTime start = GST_BUFFER_PTS(raster), end = start + GST_BUFFER_DURATION(raster);
    // A new decoder starts early, and may find a frame that the last one has given.
    if (next_kind_ || (start + end) / 2 < given_until_) return GST_PAD_PROBE_DROP;
    const PartLabel label = part_label_of(raster).value_or(PartLabel{});
    const double line_us = static_cast<double>(end - start) / GST_USECOND / label.lines;
    bin_.guarded([&] {
      if (has_ended_ || kept_.empty()) return;
      if (!label.has_signal) look_for_another_kind(start, end);
      if (label.has_signal && kind_ == Kind::kComposite)
        look_for_another_standard(start, end, label.lines, line_us);
    });
    line_us_ = line_us;
    if (next_kind_) return GST_PAD_PROBE_DROP;
    given_until_ = end;
    return GST_PAD_PROBE_OK;
  }

 private:
  struct Kept {
    GstClockTime start;  // At the true rate, whatever the caps say.
    BufferPtr samples;
  };

  void forget() {
    kept_.clear();
    next_kind_.reset();
    given_until_ = 0;
    line_us_ = 0;
    has_segment_ = false;
  }

  void keep(GstBuffer* samples) {
    if (!GST_BUFFER_PTS_IS_VALID(samples)) return;
    if (kept_.empty())
      stream_ = sample_stream_of(CapsPtr(gst_pad_get_current_caps(samples_pad_)).get(), rate_hz_);
    const GstClockTime start =
        gst_util_uint64_scale(GST_BUFFER_PTS(samples), stream_.labelled_rate, stream_.rate_hz);
    kept_.push_back({start, BufferPtr(gst_buffer_ref(samples))});
    while (kept_.front().start + kKeptTime < start) kept_.pop_front();
  }

  // Each new decoder announces the stream again.
  bool is_repeated(GstEvent* event) {
    if (GST_EVENT_TYPE(event) == GST_EVENT_STREAM_START) return std::exchange(has_started_, true);
    return GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT && std::exchange(has_segment_, true);
  }

  // The last buffer that starts by this time, or else the first.
  std::deque<Kept>::const_iterator kept_at(GstClockTime time) const {
    const auto later = std::ranges::upper_bound(kept_, time, {}, &Kept::start);
    return later == kept_.begin() ? later : later - 1;
  }

  std::optional<SignalSurvey> survey_from(GstClockTime time) const {
    std::vector<float> samples(survey_samples(rate_hz_));
    std::span<float> rest = samples;
    for (auto kept = kept_at(time); kept != kept_.end() && !rest.empty(); ++kept) {
      const MappedBytes bytes(kept->samples.get(), GST_MAP_READ);
      const std::size_t count = std::min(rest.size(), bytes.get().size() / stream_.format.bytes);
      unpack_samples(stream_.format, bytes.get().data(), rest.first(count));
      rest = rest.subspan(count);
    }
    return rest.empty() ? survey_signal(samples, rate_hz_) : std::nullopt;
  }

  void look_for_another_kind(GstClockTime start, GstClockTime end) {
    // A decoder that has never locked gives its blank rasters long after their samples have gone.
    const GstClockTime time =
        end > kept_.front().start ? end - kSurveyTime : kept_.back().start - 4 * kSurveyTime;
    const auto kind = kind_of(survey_from(time));
    // One survey may lie across a splice.
    if (!kind || kind == kind_ || kind_of(survey_from(time + kSurveyTime)) != kind) return;
    next_kind_ = kind;
    change_time_ = start;
  }

  // cvbslock follows a change of standard by itself, but spoils two or three frames on the way.
  void look_for_another_standard(GstClockTime start, GstClockTime end, int lines, double line_us) {
    if (line_us_ == 0 || std::abs(line_us / line_us_ - 1) < kLeastLineChange) return;
    const auto survey = survey_from(end - kSurveyTime);
    const double between_us = (kNtsc.line_us() + kPal.line_us()) / 2;
    if (!survey || survey->is_fm || std::abs(survey->line_us / line_us_ - 1) < kLeastLineChange ||
        (survey->line_us > between_us) == (lines == kPal.lines()))
      return;
    next_kind_ = kind_;
    change_time_ = start;
  }

  // A disc's sound has a pad only if the disc comes first, and that stream ends with the disc.
  void remove_decoder() {
    for (const char* name : {"audio", "digital", "recorded", "ac3"}) {
      if (const auto sound = pad_of(decoder_, name); sound && gst_pad_is_linked(sound.get()))
        gst_pad_push_event(sound.get(), gst_event_new_eos());
    }
    gst_element_set_locked_state(decoder_, TRUE);
    gst_element_set_state(decoder_, GST_STATE_NULL);
    gst_bin_remove(GST_BIN(bin_.gst()), decoder_);
  }

  void change_decoder() {
    // Another kind of signal cannot mislead the new decoder, so it may start half a frame early.
    const GstClockTime run_up = next_kind_ == kind_ ? kDecoderRunUp : 4 * kDecoderRunUp;
    kind_ = *std::exchange(next_kind_, std::nullopt);
    const CapsPtr rasters(gst_pad_get_current_caps(rasters_pad_));
    GstElement* next = make_decoder_(kind_);
    remove_decoder();
    decoder_ = next;
    line_us_ = 0;
    set_standby(decoder_, {raster_format_of(rasters.get()), is_yc(rasters.get()), change_time_});
    const ObjectPtr<GstPad> sink = pad_of(decoder_, "sink");
    gst_pad_link(pad_of(decoder_, "src").get(), rasters_pad_);
    gst_pad_link(samples_pad_, sink.get());
    gst_element_sync_state_with_parent(decoder_);
    if (kind_ == Kind::kDisc) {
      bin_.post_warning("a disc begins at " + clock_text(change_time_, 2) +
                        ", and its sound is left out; a range that starts there has it");
    }

    const auto send = [](GstPad*, GstEvent** event, gpointer to) -> gboolean {
      if (GST_EVENT_TYPE(*event) != GST_EVENT_EOS)
        gst_pad_send_event(GST_PAD(to), gst_event_ref(*event));
      return TRUE;
    };
    gst_pad_sticky_events_foreach(samples_pad_, send, sink.get());
    // A refusal comes again with the next buffer, and is acted on then.
    for (auto kept = kept_at(change_time_ - std::min(change_time_, run_up)); kept != kept_.end();
         ++kept) {
      if (gst_pad_chain(sink.get(), gst_buffer_ref(kept->samples.get())) != GST_FLOW_OK) break;
    }
  }

  Element& bin_;
  GstPad *samples_pad_, *rasters_pad_;
  GstElement* decoder_;
  Kind kind_;
  guint rate_hz_;
  DecoderMaker make_decoder_;

  SampleStream stream_;
  std::deque<Kept> kept_;
  std::optional<Kind> next_kind_;  // The decoder cannot be changed from within its own call.
  GstClockTime change_time_ = 0, given_until_ = 0;
  double line_us_ = 0;  // Of the last frame from this decoder.
  bool has_started_ = false, has_segment_ = false, has_ended_ = false;
};

}  // namespace

std::optional<Kind> kind_of_signal(std::span<const float> samples, double rate_hz) {
  return kind_of(survey_signal(samples, rate_hz));
}

void follow_kinds(GstElement* decoder, Kind kind, guint rate_hz, DecoderMaker make_decoder) {
  auto* follower = new KindFollower(decoder, kind, rate_hz, std::move(make_decoder));
  const auto watched = GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM;
  gst_pad_add_probe(
      follower->samples_pad(),
      static_cast<GstPadProbeType>(watched | GST_PAD_PROBE_TYPE_EVENT_FLUSH),
      [](GstPad*, GstPadProbeInfo* info, gpointer own) noexcept {
        return static_cast<KindFollower*>(own)->see_samples(info);
      },
      follower, [](gpointer own) { delete static_cast<KindFollower*>(own); });
  gst_pad_add_probe(
      follower->rasters_pad(), static_cast<GstPadProbeType>(watched),
      [](GstPad*, GstPadProbeInfo* info, gpointer own) noexcept {
        return static_cast<KindFollower*>(own)->see_raster(info);
      },
      follower, nullptr);
}

}  // namespace atv::recording

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/stacking/stack_outlet.h"

#include <utility>

#include "auto/edits/edited_stream.h"
#include "auto/stacking/stacked_sound.h"
#include "base/digital_pad.h"
#include "base/records_meta.h"
#include "base/sound_meta.h"
#include "base/sound_output.h"

namespace atv::stacking {
namespace {

using edits::Edit;

double seconds_of(std::integral auto time) { return static_cast<double>(time) / GST_SECOND; }

class StackOutlet : public edits::FrameEditor {
 public:
  static constexpr const char* kName = "stackoutlet";
  static constexpr const char* kTypeName = "GstAnalogTvStackOutlet";

  explicit StackOutlet(GstElement* element)
      : FrameEditor(element),
        fm_pad_(add_side_pad("audio")),
        digital_pads_{DigitalPad(add_side_pad("digital"), DigitalPad::Kind::kPcm),
                      DigitalPad(add_side_pad("recorded"), DigitalPad::Kind::kRecorded),
                      DigitalPad(add_side_pad("ac3"), DigitalPad::Kind::kAc3)} {}

  static void describe(ElementClass<StackOutlet>& element) {
    describe_stream(element, "Stack outlet", "Plays the sound that stacked rasters carry");
    element.pad("audio", GST_PAD_SRC, SoundOutput::caps());
    element.pad("digital", GST_PAD_SRC, DigitalPad::caps(DigitalPad::Kind::kPcm));
    element.pad("recorded", GST_PAD_SRC, DigitalPad::caps(DigitalPad::Kind::kRecorded));
    element.pad("ac3", GST_PAD_SRC, DigitalPad::caps(DigitalPad::Kind::kAc3));
  }

  int usual_rate_hz = kUsualRateHz;
  Shared<std::vector<std::uint8_t>> lead_in_runs;

 private:
  // Filters and the interleaving reach into the next frame, so one frame is held.
  struct Waiting {
    HeldFrame frame;
    FrameRecords records;
    GstClockTime start, end;
    std::int64_t uncut_start_ns;
  };

  // From one segment to the next.
  struct Run {
    StackedDigital digital;
    StackedFm fm;
    std::optional<Waiting> waiting;
    std::optional<std::int64_t> listed_until_ns;  // In the output.
    std::int64_t shift_ns = 0;
  };

  void set_caps(const GstCaps* caps) override { format_ = raster_format_of(caps); }

  void pass_on(GstEvent* event) override {
    const bool is_caps = GST_EVENT_TYPE(event) == GST_EVENT_CAPS;
    for (DigitalPad& output : digital_pads_) {
      if (is_caps) output.announce();
      if (!is_caps && !output.keeps_to_picture(event))
        gst_pad_push_event(output.pad(), gst_event_ref(event));
    }
    if (is_caps) return fm_pad_.negotiate(2, usual_rate_hz);
    if (fm_pad_.keeps_to_picture(event)) return;
    fm_pad_.follow(GST_EVENT_TYPE(event));
    gst_pad_push_event(fm_pad_.pad(), gst_event_ref(event));
  }

  void take(HeldFrame frame) override {
    frame.buffer.reset(gst_buffer_make_writable(frame.buffer.release()));
    GstBuffer* raster = frame.buffer.get();
    const GstClockTime start = GST_BUFFER_PTS(raster);
    const GstClockTime end =
        start + (GST_BUFFER_DURATION_IS_VALID(raster) ? GST_BUFFER_DURATION(raster)
                                                      : time_of(1, format_.frame_rate));
    FrameSound sound = frame_sound_of(raster);
    attach_frame_sound({}, raster);
    FrameRecords records = records_of(raster);
    // A seek cuts the time of its first frame short, but not the sound that the frame carries.
    const GstClockTime usual = time_of(1, format_.frame_rate);
    const bool is_cut = !run_.listed_until_ns && end - start < usual - usual / 50;
    const auto uncut_start_ns = is_cut ? GST_CLOCK_DIFF(usual, end) : GST_CLOCK_DIFF(0, start);
    if (!run_.listed_until_ns && start == 0)
      run_.digital.add_lead_in(lead_in_runs.get(), seconds_of(uncut_start_ns));
    run_.digital.add(records, std::move(sound.ac3), format_, seconds_of(uncut_start_ns),
                     seconds_of(end));
    run_.fm.add(sound.fm, format_.frame_rate);

    list_edit(start, end, sound.is_inserted);
    if (auto last = std::exchange(run_.waiting, Waiting{std::move(frame), std::move(records), start,
                                                        end, uncut_start_ns}))
      give(std::move(*last));
  }

  void list_edit(GstClockTime start, GstClockTime end, bool is_inserted) {
    const std::int64_t from_ns =
        run_.listed_until_ns.value_or(edits::stream_time_of(start, segment()));
    const std::int64_t to_ns = std::max(edits::stream_time_of(end, segment()), from_ns);
    run_.listed_until_ns = to_ns;
    if (is_inserted) {
      list().add({Edit::Kind::kBlank, from_ns, to_ns});
      run_.shift_ns += to_ns - from_ns;
    } else {
      list().add(
          {Edit::Kind::kKept, from_ns - run_.shift_ns, to_ns - run_.shift_ns, run_.shift_ns});
    }
  }

  GstFlowReturn push_fm(const Waiting& frame) {
    if (!gst_pad_is_linked(fm_pad_.pad())) return GST_FLOW_NOT_LINKED;
    if (gst_pad_needs_reconfigure(fm_pad_.pad())) fm_pad_.negotiate(2, usual_rate_hz);
    const FrameTime time{frame.uncut_start_ns, static_cast<std::int64_t>(frame.end), true};
    fm_pad_.resume_at(static_cast<std::int64_t>(frame.start), segment());
    return fm_pad_.push_until(time.end_ns, std::bind_front(&StackedFm::read, &run_.fm), time,
                              kNsPerSecond / format_.frame_rate.value(), segment());
  }

  void give(Waiting waiting) {
    const DigitalTracks tracks =
        run_.digital.read(seconds_of(waiting.start), seconds_of(waiting.end));
    // The lead's own counts are no longer true.
    if (gst_buffer_get_custom_meta(waiting.frame.buffer.get(), kRecordsMeta) != nullptr) {
      const bool has_efm = tracks.sound.content != DigitalContent::kNone;
      waiting.records.digital_errors = has_efm ? tracks.sound.errors : ErrorCounts();
      waiting.records.ac3_errors = tracks.ac3.errors;
      attach_records(waiting.records, waiting.frame.buffer.get());
    }
    GstFlowReturn flow = push(std::move(waiting.frame));
    flow = combine_flows(flow, push_fm(waiting));
    run_.fm.pass_frame(format_.frame_rate);
    for (DigitalPad& output : digital_pads_)
      flow = combine_flows(flow, output.push(tracks, 0, segment()));
    check_flow(flow);
  }

  void drain() override {
    run_.digital.finish();
    if (auto last = std::exchange(run_.waiting, std::nullopt)) give(std::move(*last));
  }

  void reset() noexcept override { run_ = {}; }

  SoundOutput fm_pad_;
  std::array<DigitalPad, 3> digital_pads_;
  RasterFormat format_ = kNtsc;
  Run run_;
};

}  // namespace

GstElement* make_stack_outlet(std::shared_ptr<edits::EditList> list, int usual_rate_hz) {
  GstElement* outlet = edits::make_edited_stream<StackOutlet>(std::move(list));
  Element::of<StackOutlet>(outlet).usual_rate_hz = usual_rate_hz;
  return outlet;
}

void keep_lead_in(GstElement* outlet, GstPad* rasters, GstClockTime range_start) {
  using LeadIn = std::pair<StackOutlet*, GstClockTime>;
  const auto keep = [](GstPad*, GstPadProbeInfo* info, gpointer data) noexcept {
    const auto [own, start] = *static_cast<LeadIn*>(data);
    GstBuffer* raster = GST_PAD_PROBE_INFO_BUFFER(info);
    if (const auto runs = frame_sound_of(raster).lead_in_runs; !runs.empty())
      own->lead_in_runs.set(runs);
    if (GST_BUFFER_PTS(raster) + GST_BUFFER_DURATION(raster) / 2 >= start)
      return GST_PAD_PROBE_REMOVE;
    own->lead_in_runs.set(records_of(raster).fields[1].efm_runs);
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(rasters, GST_PAD_PROBE_TYPE_BUFFER, keep,
                    new LeadIn(&Element::of<StackOutlet>(outlet), range_start),
                    [](gpointer data) { delete static_cast<LeadIn*>(data); });
}

}  // namespace atv::stacking

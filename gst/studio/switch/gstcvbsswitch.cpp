// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbsswitch: a vertical-interval switcher with a frame synchroniser on every input.
//
//   gst-launch-1.0 cvbsswitch name=s dwell=2000000000 ! ntscdec ! videoconvert ! autovideosink
//       cvbstestsrc ! s.sink_0  videotestsrc pattern=ball ! ntscenc ! s.sink_1
#include <atomic>
#include <cstring>
#include <map>
#include <utility>

#include "base/caps.h"
#include "base/element_class.h"
#include "base/output.h"
#include "base/tags.h"
#include "base/timing.h"
#include "studio/switch/bus.h"

namespace atv {
namespace {

// By the N of sink_N.
using Pads = std::map<unsigned, ObjectPtr<GstAggregatorPad>>;

unsigned number_of(gpointer pad) {
  return g_ascii_strtoull(take_string(gst_pad_get_name(pad)).c_str() + strlen("sink_"), nullptr,
                          10);
}

class CvbsSwitch : public Element {
 public:
  static constexpr const char* kName = "cvbsswitch";
  static constexpr const char* kTypeName = "GstCvbsSwitch";
  static GType parent_type() { return GST_TYPE_AGGREGATOR; }

  explicit CvbsSwitch(GstElement* element) : Element(element), output_(base()->srcpad) {}

  static void describe(ElementClass<CvbsSwitch>& element) {
    element.metadata(
        "Vertical-interval switcher", "Filter/Editor/Video",
        "Cuts, dissolves or wipes between waveforms, and keeps syncs and burst unbroken");
    element.pad("sink_%u", GST_PAD_SINK, yc_last(any_width_raster_caps()), GST_PAD_REQUEST,
                GST_TYPE_AGGREGATOR_PAD);
    element.pad("src", GST_PAD_SRC, any_width_raster_caps(), GST_PAD_ALWAYS,
                GST_TYPE_AGGREGATOR_PAD);
    describe_properties(element);
    describe_effects(element);
    override_functions(*element.as<GstAggregatorClass>());
  }

  GstStateChangeReturn change_state(GstStateChange transition) override {
    playing_ = GST_STATE_TRANSITION_NEXT(transition) == GST_STATE_PLAYING;
    return Element::change_state(transition);
  }

  Shared<SwitchSettings> settings;

 private:
  static CvbsSwitch& self(gpointer element) { return of<CvbsSwitch>(element); }
  GstAggregator* base() const { return GST_AGGREGATOR(gst()); }

  static void describe_properties(ElementClass<CvbsSwitch>& element) {
    const PropertyInfo pad{"active-pad", "Active pad", "The input on the air", kWhilePlaying};
    element.custom_property(
        g_param_spec_object(pad.name, pad.nick, pad.blurb, GST_TYPE_PAD,
                            ClassBuilder::writable_flags(pad)),
        [](Element& owner, GValue* value) {
          g_value_take_object(value, static_cast<CvbsSwitch&>(owner).active_pad().release());
        },
        [](Element& owner, const GValue* value) {
          static_cast<CvbsSwitch&>(owner).choose(g_value_get_object(value));
        });
    element.property({"active-input", "Active input",
                      "The same as the N of sink_N, or -1 for the lowest; a missing one is black",
                      kControllable},
                     &SwitchSettings::active_input, -1, G_MAXINT);
    element.property(
        {"dwell", "Dwell", "Nanoseconds on each input in turn, or 0 for manual", kWhilePlaying},
        &SelectorOptions::dwell_ns, 0, G_MAXINT64);
    element.property({"transition", "Transition", "How one picture gives way", kWhilePlaying},
                     &SelectorOptions::transition, "GstCvbsSwitchTransition",
                     {{Transition::kCut, "cut", "At once, in the vertical interval"},
                      {Transition::kDissolve, "dissolve", "Mixed over transition-duration"},
                      {Transition::kWipe, "wipe", "In wipe-pattern, over transition-duration"}});
    element.property({"transition-duration", "Transition duration",
                      "Nanoseconds that a dissolve or a wipe takes", kWhilePlaying},
                     &SelectorOptions::transition_ns, 0, 3600 * GST_SECOND);
    element.property(
        {"setup", "Setup",
         "With 525 lines, black is 7.5 IRE above blanking on dead and untagged inputs"},
        &SwitchSettings::setup);
    element.property({"cut-point", "Cut point", "Where a change may fall", kWhilePlaying},
                     &SwitchSettings::cut_point, "GstCvbsSwitchCutPoint",
                     {{CutPoint::kFrame, "frame", "Before field 1"},
                      {CutPoint::kField, "field", "Before either field"}});
    element.property(
        {"next-input", "Next input", "The N of the sink_N that the lever brings in, or -1 for none",
         kControllable},
        &SwitchSettings::next_input, -1, G_MAXINT);
    element.property(
        {"lever", "Lever", "How far the transition to next-input has gone", kControllable},
        &SwitchSettings::lever, 0, 1);
  }

  static void describe_effects(ElementClass<CvbsSwitch>& element) {
    element.property(
        {"wipe-pattern", "Wipe pattern", "How the incoming picture grows", kWhilePlaying},
        &EffectOptions::pattern, "GstCvbsSwitchWipePattern",
        {{WipePattern::kHorizontal, "horizontal", "From the left"},
         {WipePattern::kVertical, "vertical", "From the top"},
         {WipePattern::kDiagonal, "diagonal", "Slanting, from the top left"},
         {WipePattern::kCorner, "corner", "A rectangle in the top left"},
         {WipePattern::kHorizontalSplit, "horizontal-split", "To both sides"},
         {WipePattern::kVerticalSplit, "vertical-split", "Upwards and downwards"},
         {WipePattern::kBox, "box", "A square"},
         {WipePattern::kDiamond, "diamond", "A diamond"},
         {WipePattern::kCircle, "circle", "A circle"},
         {WipePattern::kCross, "cross", "A cross"}});
    element.property(
        {"wipe-reverse", "Reverse", "Run the pattern from its other end", kWhilePlaying},
        &EffectOptions::reverse);
    element.property({"border-width", "Border width",
                      "Of the band between a wipe's pictures, in picture heights", kControllable},
                     &EffectOptions::border_width, 0, 0.25);
    element.property(
        {"border-colour", "Border colour", "As 0xRRGGBB; a top byte is ignored", kWhilePlaying},
        &EffectOptions::border_rgb, 0, G_MAXUINT);
    element.property(
        {"softness", "Softness", "The width of each edge, in picture heights", kControllable},
        &EffectOptions::softness, 0, 0.5);
    element.property(
        {"modulation-depth", "Modulation depth",
         "How far a sine wave moves the pattern to each side, in picture heights", kControllable},
        &EffectOptions::modulation_depth, 0, 0.5);
    element.property({"modulation-frequency", "Modulation frequency",
                      "Its cycles in a field; a whole number stands still", kWhilePlaying},
                     &EffectOptions::modulation_cycles, 0, 60);
    element.property(
        {"position-x", "Horizontal position",
         "The centre of the pattern and the spotlight, from -1 at the left to 1", kControllable},
        &EffectOptions::position_x, -1, 1);
    element.property(
        {"position-y", "Vertical position", "The same, from -1 at the top to 1", kControllable},
        &EffectOptions::position_y, -1, 1);
    element.property({"spotlight-radius", "Spotlight radius", "In picture heights, or 0 for none",
                      kControllable},
                     &EffectOptions::spotlight_radius, 0, 2);
    element.property({"spotlight-surround", "Spotlight surround",
                      "The gain of the picture outside the spotlight", kControllable},
                     &EffectOptions::spotlight_surround, 0, 1);
  }

  static void override_functions(GstAggregatorClass& aggregator) {
    aggregator.aggregate = [](GstAggregator* base, gboolean timed_out) noexcept {
      bool had_data = true;
      const GstFlowReturn flow = self(base).guarded(
          [&] { had_data = self(base).aggregate(timed_out && self(base).playing_); });
      return had_data ? flow : GST_AGGREGATOR_FLOW_NEED_DATA;
    };
    // The raster is that of the frames, so it is settled as they are taken.
    aggregator.negotiate = [](GstAggregator*) noexcept -> gboolean { return TRUE; };
    aggregator.get_next_time = [](GstAggregator* base) noexcept -> GstClockTime {
      return self(base).playing_ ? self(base).next_time_ : GST_CLOCK_TIME_NONE;
    };
    aggregator.sink_event = [](GstAggregator* base, GstAggregatorPad* pad,
                               GstEvent* event) noexcept {
      return self(base).sink_event(pad, EventPtr(event));
    };
    aggregator.sink_query = [](GstAggregator* base, GstAggregatorPad* pad,
                               GstQuery* query) noexcept {
      return self(base).sink_query(pad, query);
    };
    aggregator.src_event = [](GstAggregator* base, GstEvent* event) noexcept {
      return self(base).src_event(EventPtr(event));
    };
    aggregator.flush = [](GstAggregator* base) noexcept {
      self(base).reset();
      return GST_FLOW_OK;
    };
    aggregator.stop = [](GstAggregator* base) noexcept -> gboolean {
      self(base).stop();
      return TRUE;
    };
  }

  Pads sink_pads() const {
    Pads pads;
    gst_element_foreach_sink_pad(
        gst(),
        [](GstElement*, GstPad* pad, gpointer found) noexcept -> gboolean {
          (*static_cast<Pads*>(found))[number_of(pad)].reset(
              GST_AGGREGATOR_PAD(gst_object_ref(pad)));
          return TRUE;
        },
        &pads);
    return pads;
  }

  ObjectPtr<GstAggregatorPad> active_pad() const {
    Pads pads = sink_pads();
    const int number = settings.get().active_input;
    const auto found = number < 0 ? pads.begin() : pads.find(number);
    return found != pads.end() ? std::move(found->second) : nullptr;
  }

  void choose(gpointer pad) {
    if (pad != nullptr &&
        !(GST_PAD_IS_SINK(pad) && gst_object_has_as_parent(GST_OBJECT(pad), GST_OBJECT(gst())))) {
      post_warning("active-pad must be one of this switcher's inputs");
      return;
    }
    const int number = pad != nullptr ? static_cast<int>(number_of(pad)) : -1;
    settings.update([&](SwitchSettings& now) { now.active_input = number; });
  }

  gboolean sink_event(GstAggregatorPad* pad, EventPtr event) {
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_CAPS) {
      GstCaps* caps = nullptr;
      gst_event_parse_caps(event.get(), &caps);
      if (guarded([&] { inputs_[number_of(pad)].set_caps(caps); }) != GST_FLOW_OK) return FALSE;
    }
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_TAG)
      inputs_[number_of(pad)].take_tags(event.get());
    return parent_class<GstAggregatorClass>()->sink_event(base(), pad, event.release());
  }

  gboolean src_event(EventPtr event) {
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_SEEK) {
      GstSeekFlags flags = GST_SEEK_FLAG_NONE;
      gst_event_parse_seek(event.get(), nullptr, nullptr, &flags, nullptr, nullptr, nullptr,
                           nullptr);
      // GstAggregator would move to the new segment without telling downstream.
      if ((flags & GST_SEEK_FLAG_FLUSH) == 0) return FALSE;
    }
    return parent_class<GstAggregatorClass>()->src_event(base(), event.release());
  }

  // What downstream takes, led by what the other inputs have.
  CapsPtr input_caps(const GstAggregatorPad* asking) const {
    const CapsPtr downstream(gst_pad_peer_query_caps(base()->srcpad, nullptr));
    CapsPtr allowed = rasters_in(downstream.get());
    for (const auto& [number, pad] : sink_pads()) {
      const CapsPtr theirs(gst_pad_get_current_caps(GST_PAD(pad.get())));
      if (pad.get() == asking || !theirs) continue;
      CapsPtr preferred = intersect_caps(rasters_in(theirs.get()).get(), allowed.get());
      return join_caps(std::move(preferred), std::move(allowed));
    }
    return allowed;
  }

  gboolean sink_query(GstAggregatorPad* pad, GstQuery* query) const {
    if (GST_QUERY_TYPE(query) == GST_QUERY_CAPS) {
      GstCaps* filter = nullptr;
      gst_query_parse_caps(query, &filter);
      CapsPtr caps = yc_last(input_caps(pad));
      if (filter != nullptr) caps = intersect_caps(caps.get(), filter);
      gst_query_set_caps_result(query, caps.get());
      return TRUE;
    }
    if (GST_QUERY_TYPE(query) == GST_QUERY_ALLOCATION) {
      gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
      return TRUE;
    }
    return parent_class<GstAggregatorClass>()->sink_query(base(), pad, query);
  }

  void reset() {
    for (auto& [number, input] : inputs_) input.reset();
    selector_ = {};
    started_ = false;
    next_time_ = 0;
    discont_ = true;
  }

  void stop() {
    reset();
    inputs_.clear();
    format_.reset();
    announced_ = {};
    bus_.reset();
    output_.reset();
  }

  // The raster in use, else the first that an input has named, else one that downstream fixes.
  std::optional<RasterFormat> likely_format(bool timed_out) const {
    if (format_) return format_;
    for (const auto& [number, input] : inputs_) {
      if (input.format()) return input.format();
    }
    if (!timed_out) return std::nullopt;
    const CapsPtr allowed = input_caps(nullptr);
    return gst_caps_is_fixed(allowed.get()) ? find_raster_format(allowed.get()) : std::nullopt;
  }

  // With the earliest input, or with the clock if none has come.
  void start(const Pads& pads) {
    GstClockTime first = GST_CLOCK_TIME_NONE;
    for (const auto& [number, pad] : pads) {
      const BufferPtr buffer(gst_aggregator_pad_peek_buffer(pad.get()));
      if (!buffer) continue;
      const GstClockTimeDiff time = running_start(pad.get(), buffer.get()).value_or(0);
      first = std::min<GstClockTime>(first, std::max<GstClockTimeDiff>(time, 0));
    }
    const bool is_live = GST_CLOCK_TIME_IS_VALID(gst_aggregator_get_latency(base()));
    if (is_live && playing_) first = std::min(first, gst_element_get_current_running_time(gst()));
    next_time_ = GST_CLOCK_TIME_IS_VALID(first) ? first : 0;
    started_ = true;
  }

  void configure(const RasterFormat& format) {
    if (format_ == format) return;
    CapsPtr caps(
        gst_caps_fixate(acceptable_caps(output_.pad(), raster_caps(format).get()).release()));
    ATV_INFO("switching %" GST_PTR_FORMAT, caps.get());
    gst_aggregator_set_src_caps(base(), caps.get());
    output_.set_caps(std::move(caps));
    const GstClockTime period = time_of(1, format.frame_rate);
    gst_aggregator_set_latency(base(), period, period);

    format_ = format;
    bus_.emplace(format, inputs_);
    for (auto& [number, input] : inputs_) input.clear_history();
  }

  std::optional<RasterFormat> arriving_format() const {
    std::optional<RasterFormat> common;
    for (const auto& [number, input] : inputs_) {
      const auto format = input.arriving_format();
      if (common && format && *format != *common) {
        throw ElementError(GST_STREAM_ERROR_FORMAT,
                           "all inputs must have the same raster, but sink_" +
                               std::to_string(number) + " has " +
                               caps_text(raster_caps(*format).get()) + " and another has " +
                               caps_text(raster_caps(*common).get()));
      }
      if (format) common = format;
    }
    return common;
  }

  // Before any input has named a raster there is only time to pass.
  void idle(const Pads& pads, bool timed_out) {
    bool ended = true;
    for (const auto& [number, pad] : pads) {
      gst_aggregator_pad_drop_buffer(pad.get());
      ended &= gst_aggregator_pad_is_eos(pad.get()) != FALSE;
    }
    if (ended && !pads.empty()) throw FlowStop{GST_FLOW_EOS};
    if (!timed_out) return;
    const GstClockTime now = gst_element_get_current_running_time(gst());
    next_time_ =
        std::max(next_time_, GST_CLOCK_TIME_IS_VALID(now) ? now : 0) + time_of(1, kRate625);
  }

  [[noreturn]] void end_stream() {
    for (auto& [number, input] : inputs_) {
      if (const auto problem = input.sync_watch().take_problem(true)) post_warning(*problem);
    }
    throw FlowStop{GST_FLOW_EOS};
  }

  // False if an input has yet to deliver, which is too usual for an exception.
  bool aggregate(bool timed_out) {
    const Pads pads = sink_pads();
    std::erase_if(inputs_, [&](const auto& entry) { return !pads.contains(entry.first); });
    const auto likely = likely_format(timed_out);
    if (!likely || pads.empty()) {
      idle(pads, timed_out);
      return true;
    }
    if (!started_) start(pads);

    bool ready = true;
    bool ended = true;
    for (const auto& [number, pad] : pads) {
      SwitchInput& input = inputs_[number];
      ready &= input.collect(pad.get(), nearest_count(next_time_, likely->frame_rate),
                             likely->frame_rate);
      ended &= gst_aggregator_pad_is_eos(pad.get()) && !input.arriving_format() &&
               !(on_air_ == number && input.holds_more());
    }
    if (ended) end_stream();
    if (!ready && !timed_out) return false;

    const RasterFormat format = arriving_format().value_or(*likely);
    configure(format);
    if (bus_) send_frame(format, *bus_);
    return true;
  }

  Panel read_panel(GstClockTime from, GstClockTime to, GstClockTime stream_time) {
    if (GST_CLOCK_TIME_IS_VALID(stream_time))
      gst_object_sync_values(GST_OBJECT(gst()), stream_time);
    numbers_.clear();
    for (const auto& [number, input] : inputs_) numbers_.push_back(number);

    Panel panel{};
    Selection& selection = panel.selection;
    settings.update([&](SwitchSettings& now) {
      const unsigned chosen = now.active_input < 0 ? numbers_.front() : now.active_input;
      selection = selector_.select(from, to - from, chosen, numbers_, now);
      now.active_input = static_cast<int>(selection.input);
      panel.settings = now;
    });
    if (std::exchange(on_air_, selection.input) != selection.input) {
      ATV_INFO("sink_%u is on the air from %" GST_TIME_FORMAT, selection.input,
               GST_TIME_ARGS(from));
      g_object_notify(G_OBJECT(gst()), "active-pad");
      g_object_notify(G_OBJECT(gst()), "active-input");
    }
    return panel;
  }

  // A decoder must hear of the black level and shape of whichever input is on the air.
  void announce_tags(const BusTags& tags) {
    if (std::exchange(announced_, tags) == tags) return;

    // Stored and not pushed, so that it follows the segment.
    const EventPtr event(gst_event_new_tag(gst_tag_list_new(
        setup_tag(), gboolean{tags.setup}, widescreen_tag(), gboolean{tags.widescreen}, nullptr)));
    gst_pad_store_sticky_event(base()->srcpad, event.get());
  }

  void send_frame(const RasterFormat& format, ProgrammeBus& bus) {
    const gint64 frame = nearest_count(next_time_, format.frame_rate);
    const GstClockTime from = time_of(frame, format.frame_rate);
    next_time_ = time_of(frame + 1, format.frame_rate);
    for (auto& [number, input] : inputs_) {
      if (input.has_just_stalled(format.frame_rate)) {
        post_warning("the live source at sink_" + std::to_string(number) +
                     " has stalled: it is black until it delivers again");
      }
      input.advance(format, bus.retimer(), frame);
      if (const auto problem = input.sync_watch().take_problem(false)) post_warning(*problem);
      if (const ColourSystem* guest = input.take_new_guest()) {
        post_warning(
            "sink_" + std::to_string(number) + " is " + guest->name +
            ", whose colour cannot be locked to the station's: it is cut to, and never mixed");
      }
    }

    Frame out = output_.new_frame();
    GstSegment& segment = GST_AGGREGATOR_PAD(base()->srcpad)->segment;
    GstClockTime stream_time = 0;
    {
      const ObjectLock lock(gst());
      stamp(out.buffer(), segment, from, next_time_);
      segment.position = GST_BUFFER_PTS(out.buffer());
      stream_time = gst_segment_to_stream_time(&segment, GST_FORMAT_TIME, segment.position);
    }

    // A wipe's edge would judder if it moved only once a frame.
    const SwitchSettings now = settings.get();
    const bool by_fields = now.cut_point == CutPoint::kField || now.transition == Transition::kWipe;
    const GstClockTime middle = by_fields ? (from + next_time_) / 2 : next_time_;
    std::array<Panel, 2> panels{read_panel(from, middle, stream_time)};
    if (by_fields) {
      if (GST_CLOCK_TIME_IS_VALID(stream_time)) stream_time += middle - from;
      panels[1] = read_panel(middle, next_time_, stream_time);
    }

    announce_tags(bus.tags_of(panels[0]));
    bus.draw(std::span(panels).first(by_fields ? 2 : 1), frame, out.raster());
    if (const auto on_air = inputs_.find(panels[0].selection.input); on_air != inputs_.end()) {
      on_air->second.copy_due_metas(out.buffer());
    }
    if (std::exchange(discont_, false)) GST_BUFFER_FLAG_SET(out.buffer(), GST_BUFFER_FLAG_DISCONT);
    check_flow(gst_aggregator_finish_buffer(base(), out.release().release()));
  }

  // Unless it is, the clock and the base time are those of an earlier run.
  std::atomic<bool> playing_ = false;

  // The aggregator's thread only, or while it is stopped.
  Output output_;
  SwitchInputs inputs_;
  std::vector<unsigned> numbers_;
  std::optional<RasterFormat> format_;
  std::optional<ProgrammeBus> bus_;
  Selector selector_;
  std::optional<unsigned> on_air_;
  GstClockTime next_time_ = 0;  // The running time of the next frame.
  bool started_ = false, discont_ = true;
  BusTags announced_;
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(cvbsswitch, atv::CvbsSwitch)

// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbsstack: lines up several captures of one programme, and combines them.
//
//   gst-launch-1.0 cvbsstack name=s ! cvbsdec ! videoconvert ! autovideosink
//       tbcsrc location=a.tbc ! s.sink_0  tbcsrc location=b.tbc ! s.sink_1
#include <map>

#include "base/caps.h"
#include "base/element_class.h"
#include "base/held_events.h"
#include "base/stack_query.h"
#include "base/sync_watch.h"
#include "base/timing.h"
#include "studio/stack/stacker.h"

namespace atv::stack {
namespace {

// By the N of sink_N. The first leads.
using StackInputs = std::map<guint64, std::shared_ptr<StackInput>>;

CapsPtr stack_template() { return yc_last(any_width_raster_caps()); }

// GstAggregator pairs its inputs by time, and cannot let one of them seek. So the lead's thread
// does the work, and the lead's stream lock guards the streaming state.
class CvbsStack : public Element {
 public:
  static constexpr const char* kName = "cvbsstack";
  static constexpr const char* kTypeName = "GstCvbsStack";

  explicit CvbsStack(GstElement* element) : Element(element), output_(add_pad("src")) {
    gst_pad_set_event_function(output_.pad(),
                               [](GstPad*, GstObject* owner, GstEvent* event) noexcept {
                                 return gboolean{self(owner).src_event(EventPtr(event))};
                               });
    gst_pad_set_query_function(output_.pad(),
                               [](GstPad*, GstObject* owner, GstQuery* query) noexcept {
                                 return gboolean{self(owner).src_query(query)};
                               });
  }

  static void describe(ElementClass<CvbsStack>& element) {
    element.metadata("Stacker of captures", "Filter/Effect/Video",
                     "Lines up captures of one programme, and cancels their noise and dropouts");
    element.pad("sink_%u", GST_PAD_SINK, stack_template(), GST_PAD_REQUEST);
    element.pad("src", GST_PAD_SRC, stack_template());
    element.property(
        {"fill-skips", "Fill skips",
         "Insert frames that the first input skips, which puts the rest later than any "
         "sound that does not travel with them"},
        &StackSettings::fill_skips);
    element.property(kThreadsProperty, &StackSettings::threads, 0, ThreadBudget::kMaxThreads);
    element.as<GstElementClass>()->request_new_pad =
        [](GstElement* owner, GstPadTemplate* pad_template, const gchar* name,
           const GstCaps*) noexcept { return self(owner).add_input(pad_template, name); };
    element.as<GstElementClass>()->release_pad = [](GstElement* owner, GstPad* pad) noexcept {
      self(owner).remove_input(pad);
    };
  }

  GstStateChangeReturn change_state(GstStateChange transition) override {
    const bool stops = transition == GST_STATE_CHANGE_PAUSED_TO_READY;
    for (const auto& [number, input] : inputs_.get()) {
      if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) input->restart();
      if (!stops) continue;
      input->set_lead_flow(GST_FLOW_FLUSHING);
      input->end();
    }
    const GstStateChangeReturn result = Element::change_state(transition);
    if (stops) {
      forget();
      held_.clear();
      output_.reset();
      sync_watch_ = {};
    }
    return result;
  }

  Shared<StackSettings> settings;

 private:
  static CvbsStack& self(gpointer element) { return of<CvbsStack>(element); }
  static StackInput& input_of(GstPad* pad) {
    return *static_cast<StackInput*>(gst_pad_get_element_private(pad));
  }

  std::shared_ptr<StackInput> lead() const {
    const StackInputs inputs = inputs_.get();
    return inputs.empty() ? nullptr : inputs.begin()->second;
  }

  Copies copies() const {
    Copies all;
    for (const auto& [number, input] : inputs_.get()) all.push_back(input);
    if (!all.empty()) all.erase(all.begin());
    return all;
  }

  GstPad* add_input(GstPadTemplate* pad_template, const gchar* name) noexcept {
    GstPad* pad = nullptr;
    inputs_.update([&](StackInputs& inputs) {
      guint64 number = inputs.empty() ? 0 : inputs.rbegin()->first + 1;
      if (name != nullptr && g_str_has_prefix(name, "sink_") && g_ascii_isdigit(name[5]))
        number = g_ascii_strtoull(name + 5, nullptr, 10);
      if (inputs.contains(number) || std::ssize(inputs) == kMostCaptures) return;
      pad = gst_pad_new_from_template(pad_template, ("sink_" + std::to_string(number)).c_str());
      inputs[number] = std::make_shared<StackInput>(pad);
      gst_pad_set_element_private(pad, inputs[number].get());
    });
    if (pad == nullptr) return nullptr;
    gst_pad_set_chain_function(pad, [](GstPad* own, GstObject* owner, GstBuffer* buffer) noexcept {
      return self(owner).guarded([&] { self(owner).chain(input_of(own), BufferPtr(buffer)); });
    });
    gst_pad_set_event_function(pad, [](GstPad* own, GstObject* owner, GstEvent* event) noexcept {
      bool handled = false;
      self(owner).guarded(
          [&] { handled = self(owner).sink_event(input_of(own), EventPtr(event)); });
      return gboolean{handled};
    });
    gst_pad_set_query_function(pad, [](GstPad* own, GstObject* owner, GstQuery* query) noexcept {
      return gboolean{self(owner).sink_query(own, query)};
    });
    gst_element_add_pad(gst(), pad);
    return pad;
  }

  void remove_input(GstPad* pad) noexcept {
    input_of(pad).end();
    gst_pad_set_active(pad, FALSE);
    gst_element_remove_pad(gst(), pad);
    inputs_.update([&](StackInputs& inputs) {
      std::erase_if(inputs, [&](const auto& entry) { return entry.second->pad() == pad; });
    });
  }

  static void answer_from_peer(GstPad* other_side, GstQuery* query) {
    const CapsPtr theirs(other_side != nullptr ? gst_pad_peer_query_caps(other_side, nullptr)
                                               : gst_caps_new_any());
    answer_caps_query(query, intersect_caps(theirs.get(), stack_template().get()));
  }

  // Many rasters are held, so upstream is not offered downstream's pool.
  bool sink_query(GstPad* pad, GstQuery* query) noexcept {
    if (GST_QUERY_TYPE(query) == GST_QUERY_CAPS) {
      answer_from_peer(output_.pad(), query);
      return true;
    }
    if (GST_QUERY_TYPE(query) == GST_QUERY_CUSTOM &&
        gst_structure_has_name(gst_query_get_structure(query), kStackQuery)) {
      gst_structure_set(gst_query_writable_structure(query), kStackQueryCaptures, G_TYPE_INT,
                        static_cast<int>(inputs_.get().size()), nullptr);
      return true;
    }
    return !GST_QUERY_IS_SERIALIZED(query) && gst_pad_query_default(pad, GST_OBJECT(gst()), query);
  }

  bool src_query(GstQuery* query) noexcept {
    const auto first = lead();
    if (GST_QUERY_TYPE(query) == GST_QUERY_CAPS) {
      answer_from_peer(first ? first->pad() : nullptr, query);
      return true;
    }
    if (GST_QUERY_TYPE(query) == GST_QUERY_ACCEPT_CAPS)
      return gst_pad_query_default(output_.pad(), GST_OBJECT(gst()), query);
    if (!first || !gst_pad_peer_query(first->pad(), query)) return false;
    if (GST_QUERY_TYPE(query) == GST_QUERY_LATENCY && !copies().empty())
      add_latency(query, time_of(2 * Follower::kLookAhead, kRate625));
    return true;
  }

  bool src_event(EventPtr event) noexcept {
    if (GST_EVENT_TYPE(event.get()) == GST_EVENT_SEEK) {
      double rate = 1;
      gst_event_parse_seek(event.get(), &rate, nullptr, nullptr, nullptr, nullptr, nullptr,
                           nullptr);
      // Copies are followed forwards only.
      if (rate < 0 && !copies().empty()) return false;
      for (const auto& copy : copies()) gst_pad_push_event(copy->pad(), gst_event_ref(event.get()));
    }
    const auto first = lead();
    return first && gst_pad_push_event(first->pad(), event.release());
  }

  void set_lead_flow(GstFlowReturn flow) const {
    for (const auto& copy : copies()) copy->set_lead_flow(flow);
  }

  void forget() {
    leads_.clear();
    stacker_.reset();
    std::erase_if(
        held_, [](const EventPtr& event) { return !event || !GST_EVENT_IS_STICKY(event.get()); });
    for (const auto& copy : copies()) {
      copy->follower.reset();
      copy->tally = {};
    }
    output_.mark_discont();
  }

  bool sink_event(StackInput& input, EventPtr event) {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    input.see_event(event.get());
    if (&input != lead().get()) return true;

    if (type == GST_EVENT_FLUSH_START) set_lead_flow(GST_FLOW_FLUSHING);
    if (type == GST_EVENT_FLUSH_STOP) {
      forget();
      set_lead_flow(GST_FLOW_OK);
    } else if (GST_EVENT_IS_SERIALIZED(event.get())) {
      if (can_wait_among_frames(type) && !leads_.empty() && held_.size() < kMostHeldItems) {
        held_.push_back(std::move(event));
        return true;
      }
      const GstFlowReturn flow = guarded([&] { send_until(0); });
      if (type == GST_EVENT_EOS) finish(flow == GST_FLOW_OK);
    }
    if (type == GST_EVENT_SEGMENT && settings.get().fill_skips)
      event = without_stop(std::move(event));
    if (type != GST_EVENT_CAPS) return gst_pad_push_event(output_.pad(), event.release());
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event.get(), &caps);
    output_.set_caps(CapsPtr(gst_caps_ref(caps)));
    return true;
  }

  void chain(StackInput& input, BufferPtr buffer) {
    if (stands_for_gap(buffer.get())) return;
    if (&input != lead().get()) return input.offer(input.hold(std::move(buffer), true));

    const bool has_copies = !copies().empty();
    leads_.push_back(input.hold(std::move(buffer), has_copies));
    held_.emplace_back();
    sync_watch_.see(input.format(), HeldRaster::of(leads_.back()).frame);
    if (const auto problem = sync_watch_.take_problem(false)) post_warning(*problem);
    send_until(has_copies ? Follower::kLookAhead : 0);
  }

  void send_until(std::size_t frames_left) {
    while (!held_.empty() && (held_.front() || leads_.size() > frames_left)) {
      EventPtr event = std::move(held_.front());
      held_.pop_front();
      if (event) {
        gst_pad_push_event(output_.pad(), event.release());
        continue;
      }
      const std::vector<FrameHandle> leads = leads_;
      leads_.erase(leads_.begin());
      if (!stacker_) stacker_.emplace(output_, settings.get());
      stacker_->push(leads, copies());
    }
  }

  void finish(bool has_sent_all) {
    if (const auto problem = sync_watch_.take_problem(true)) post_warning(*problem);
    const SoundStack no_sound;
    const SoundStack& sound = stacker_ ? stacker_->sound() : no_sound;
    for (std::size_t capture = 0; const auto& copy : copies()) {
      ++capture;
      const CopyTally& tally = copy->tally;
      gint64 duration = -1;
      gst_pad_peer_query_duration(copy->pad(), GST_FORMAT_TIME, &duration);
      post_element_message(StructurePtr(gst_structure_new(
          kName, "copy", G_TYPE_STRING, copy->name().c_str(), "frames", G_TYPE_INT64,
          gint64{tally.frames}, "stacked", G_TYPE_INT64, gint64{tally.stacked}, "filled",
          G_TYPE_INT64, gint64{tally.filled}, "inserted", G_TYPE_INT64, gint64{tally.inserted},
          "fm-frames", G_TYPE_DOUBLE, sound.fm_frames_taken_from(capture), "efm-words",
          G_TYPE_INT64, gint64{sound.efm_words_given_by(capture)}, "first-left-out", G_TYPE_UINT64,
          tally.first_left_out, "duration", G_TYPE_INT64, duration, nullptr)));
    }
    set_lead_flow(GST_FLOW_EOS);
    for (const auto& copy : copies()) {
      if (!has_sent_all || !copy->tally.matches_nowhere()) continue;
      post_error({GST_STREAM_ERROR_FAILED,
                  "the copy " + copy->name() + " matches nowhere: is it of the same programme?"});
    }
  }

  static constexpr std::size_t kMostHeldItems = 256;

  Shared<StackInputs> inputs_;

  Output output_;
  std::vector<FrameHandle> leads_;
  std::deque<EventPtr> held_;  // Null stands for the next of `leads_`.
  std::optional<Stacker> stacker_;
  SyncWatch sync_watch_;
};

}  // namespace
}  // namespace atv::stack

ATV_ELEMENT_DEFINE(cvbsstack, atv::stack::CvbsStack)

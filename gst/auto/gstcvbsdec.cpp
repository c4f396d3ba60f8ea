// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbsdec: any raster to pictures, through the decoder that its signal calls for.
//
//   gst-launch-1.0 videotestsrc ! secamenc ! cvbsdec ! videoconvert ! videoscale ! autovideosink
#include <set>
#include <utility>

#include "auto/branch.h"
#include "auto/picture_tuning.h"
#include "base/caps.h"
#include "base/colour_property.h"
#include "base/decoder_properties.h"
#include "base/picture_decoder.h"
#include "core/standards/colour_identifier.h"
#include "core/standards/yc.h"
#include "core/threads/worker_pool.h"

namespace atv {
namespace {

struct Settings : PictureSettings {
  ColourChoice colour = ColourChoice::kAuto;
  Separation separation = Separation::k2d;
  PrimaryOrder order = PrimaryOrder::kBlueGreenRed;
  bool setup = true, auto_saturation = true;
  guint threads = 1;
};

// The names of the properties that have been set. The decoders keep their own defaults for the
// rest.
struct Overrides {
  std::set<std::string> names;
  bool changed = false;
};

struct Choices {
  const ColourSystem* system = nullptr;
  const char* decoder = nullptr;
  bool yc = false;

  bool operator==(const Choices&) const = default;
};

// If the element has the property. An enumeration goes by its nick, and else stays at its default.
void copy_property(GstElement* from, GstElement* to, const char* name) {
  GParamSpec* spec = g_object_class_find_property(G_OBJECT_GET_CLASS(to), name);
  if (spec == nullptr) return;
  GValue value = G_VALUE_INIT;
  g_object_get_property(G_OBJECT(from), name, &value);
  if (G_IS_PARAM_SPEC_ENUM(spec)) {
    auto* ours = static_cast<GEnumClass*>(g_type_class_peek(G_VALUE_TYPE(&value)));
    const GEnumValue* theirs =
        g_enum_get_value_by_nick(G_PARAM_SPEC_ENUM(spec)->enum_class,
                                 g_enum_get_value(ours, g_value_get_enum(&value))->value_nick);
    g_object_set(to, name,
                 theirs != nullptr ? theirs->value : G_PARAM_SPEC_ENUM(spec)->default_value,
                 nullptr);
  } else {
    g_object_set_property(G_OBJECT(to), name, &value);
  }
  g_value_unset(&value);
}

// The sink pad's stream lock guards its streaming state.
class CvbsDec : public Element {
 public:
  static constexpr const char* kName = "cvbsdec";
  static constexpr const char* kTypeName = "GstCvbsDec";
  static GType parent_type() { return GST_TYPE_BIN; }

  explicit CvbsDec(GstElement* element)
      : Element(element), sink_(add_pad("sink")), src_(add_pad("src")) {
    GST_PAD_SET_ACCEPT_TEMPLATE(sink_);
    gst_pad_set_chain_function(sink_, [](GstPad*, GstObject* owner, GstBuffer* buffer) noexcept {
      return self(owner).guarded([&] { self(owner).chain(BufferPtr(buffer)); });
    });
    gst_pad_set_event_function(sink_, [](GstPad*, GstObject* owner, GstEvent* event) noexcept {
      bool handled = false;
      self(owner).guarded([&] { handled = self(owner).sink_event(EventPtr(event)); });
      return gboolean{handled};
    });
    gst_pad_set_event_function(src_, [](GstPad*, GstObject* owner, GstEvent* event) noexcept {
      const auto branch = self(owner).branch_.get();
      return gst_pad_push_event(branch ? branch->output() : self(owner).sink_, event);
    });
    gst_pad_add_probe(
        src_, GST_PAD_PROBE_TYPE_BUFFER,
        [](GstPad*, GstPadProbeInfo* info, gpointer owner) noexcept {
          self(owner).guarded([&] { self(owner).tune(*info); });
          return GST_PAD_PROBE_OK;
        },
        element, nullptr);
    for (GstPad* pad : {sink_, src_}) {
      gst_pad_set_query_function(pad,
                                 [](GstPad* asked, GstObject* owner, GstQuery* query) noexcept {
                                   return gboolean{self(owner).answer(asked, query)};
                                 });
    }
  }

  static void describe(ElementClass<CvbsDec>& element) {
    element.metadata("Decoder for any colour system", "Codec/Decoder/Video",
                     "Makes pictures from any raster, with the decoder that its signal calls for");
    element.pad("sink", GST_PAD_SINK, yc_first(any_width_raster_caps()));
    element.pad("src", GST_PAD_SRC,
                PictureDecoder::picture_caps_for(any_width_raster_caps().get()));
    element.property(kColourProperty, &Settings::colour, "GstCvbsDecColour",
                     colour_choices("Whichever the signal shows"));
    describe_separation(element, &Settings::separation);
    describe_order(element, &Settings::order);
    element.property(kDecoderSetupProperty, &Settings::setup);
    describe_picture_settings(element, kControllable);
    element.property(kAutoSaturationProperty, &Settings::auto_saturation);
    element.property(kThreadsProperty, &Settings::threads, 0, ThreadBudget::kMaxThreads);
    element.stats("The colour system, its decoder, and whether the raster is y-c", &CvbsDec::stats);
  }

  GstStateChangeReturn change_state(GstStateChange transition) override {
    if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) choices_.set({});
    const GstStateChangeReturn result = Element::change_state(transition);
    if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
      // It must outlast the lock in set(), since ending it takes its element's state lock.
      const auto branch = branch_.get();
      if (branch) branch->remove();
      branch_.set(nullptr);
      input_.reset();
      unannounced_.reset();
    }
    return result;
  }

  void property_changed(const GParamSpec* spec) override {
    overrides_.update([&](Overrides& overrides) {
      overrides.names.insert(spec->name);
      overrides.changed = true;
    });
  }

  Shared<Settings> settings;

 private:
  struct Input {
    RasterFormat format;
    GstVideoInfo info;
    ColourIdentifier identifier;
    ColourOverride forced;
  };

  static CvbsDec& self(gpointer element) { return of<CvbsDec>(element); }

  StructurePtr stats() const {
    const auto [system, decoder, yc] = choices_.get();
    if (system == nullptr) return StructurePtr(gst_structure_new_empty(kName));
    return StructurePtr(gst_structure_new(kName, "colour", G_TYPE_STRING, system->nick, "name",
                                          G_TYPE_STRING, system->name, "decoder", G_TYPE_STRING,
                                          decoder, "y-c", G_TYPE_BOOLEAN, gboolean{yc}, nullptr));
  }

  void tune(GstPadProbeInfo& passing) const {
    PictureSettings tuning = settings.get();
    if (const auto branch = branch_.get();
        branch && g_object_class_find_property(G_OBJECT_GET_CLASS(branch->element()),
                                               kSaturationProperty.name) == nullptr)
      tuning.colour_gain = tuning.saturation;
    if (tuning.changes_nothing() || stands_for_gap(GST_BUFFER(passing.data))) return;
    const CapsPtr caps(gst_pad_get_current_caps(src_));
    if (!caps) return;
    passing.data = gst_buffer_make_writable(GST_BUFFER(passing.data));
    tune_picture(tuning, caps.get(), GST_BUFFER(passing.data));
  }

  // Caps are answered for every decoder that may come, and not by the present one.
  bool answer(GstPad* pad, GstQuery* query) const {
    GstPad* other = pad == sink_ ? src_ : sink_;
    if (GST_QUERY_TYPE(query) == GST_QUERY_CAPS) {
      const CapsPtr beyond(gst_pad_peer_query_caps(other, nullptr));
      answer_caps_query(query, pad == sink_ ? PictureDecoder::raster_caps_for(beyond.get(), sink_)
                                            : PictureDecoder::picture_caps_for(beyond.get()));
      return true;
    }
    const auto branch = branch_.get();
    if (!branch || GST_QUERY_TYPE(query) == GST_QUERY_ACCEPT_CAPS) {
      return gst_pad_query_default(pad, GST_OBJECT(gst()), query);
    }
    return gst_pad_peer_query(pad == sink_ ? branch->input() : branch->output(), query);
  }

  void pass_on_properties(const Branch& branch, bool changed_only) {
    std::set<std::string> names;
    overrides_.update([&](Overrides& overrides) {
      if (std::exchange(overrides.changed, false) || !changed_only) names = overrides.names;
    });
    for (const std::string& name : names) copy_property(gst(), branch.element(), name.c_str());
  }

  // `caps` is the event that calls for the change, or null.
  void change_decoder(const char* factory, GstEvent* caps) {
    const auto branch = std::make_shared<Branch>(GST_BIN(gst()), sink_, src_, factory);
    const auto old = branch_.get();
    if (old) {
      old->drain();
      old->remove();
    }
    pass_on_properties(*branch, false);
    branch_.set(branch);
    // A flush that began meanwhile has gone to the old one.
    if (GST_PAD_IS_FLUSHING(sink_))
      gst_pad_push_event(branch->input(), gst_event_new_flush_start());
    branch->join(caps, old && old->has_run());
    if (old) gst_element_post_message(gst(), gst_message_new_latency(GST_OBJECT(gst())));
  }

  void receive_caps(GstEvent* event) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event, &caps);
    const RasterFormat format = raster_format_of(caps);
    const bool same_signal = input_ && input_->format == format;
    if (!same_signal) {
      input_.reset();
      unannounced_.reset();
      // Until a raster comes, the likeliest decoder answers for the stream.
      change_decoder(usual_system(format).decoder, event);
      input_.emplace(Input{format, {}, ColourIdentifier(format)});
    }
    input_->info = video_info_of(caps);
  }

  bool sink_event(EventPtr event) {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    if (type == GST_EVENT_EOS && unannounced_) announce(kNoColour, *unannounced_);
    if (type == GST_EVENT_FLUSH_STOP) unannounced_.reset();
    if (type == GST_EVENT_CAPS) receive_caps(event.get());
    if (type == GST_EVENT_SEGMENT) gst_event_copy_segment(event.get(), &segment_);
    if (type == GST_EVENT_FLUSH_STOP && input_) input_->identifier.forget();

    const auto branch = branch_.get();
    if (!branch) return gst_pad_push_event(src_, event.release());
    const bool flushed =
        type == GST_EVENT_FLUSH_START && gst_pad_push_event(src_, gst_event_ref(event.get()));
    return gst_pad_push_event(branch->input(), event.release()) || flushed;
  }

  const char* decoder_for(const ColourSystem& system) const {
    return system.decoder != nullptr ? system.decoder : usual_system(input_->format).decoder;
  }

  const ColourSystem& system_of(GstBuffer* buffer) {
    const Frame frame(BufferPtr(gst_buffer_ref(buffer)), input_->info, GST_MAP_READ);
    return input_->identifier.follow(frame.raster());
  }

  void announce(const ColourSystem& system, GstClockTime timestamp) {
    const Choices now{&system, decoder_for(system), is_yc_height(input_->info.height)};
    unannounced_.reset();
    if (now == choices_.get()) return;

    choices_.set(now);
    StructurePtr content = stats();
    gst_structure_set(content.get(), "timestamp", G_TYPE_UINT64, timestamp, nullptr);
    ATV_INFO("%" GST_PTR_FORMAT, content.get());
    post_element_message(std::move(content));
  }

  void choose(GstBuffer* buffer) {
    const auto warn = [this](const std::string& text) { post_warning(text); };
    const ColourSystem* chosen =
        input_->forced.system_for(settings.get().colour, input_->format, warn);
    const ColourSystem& system = chosen != nullptr ? *chosen : system_of(buffer);
    // One frame in three of field-sequential colour has no flag. Its decoder waits for the next
    // frame, and gives monochrome if that has none either.
    const ColourSystem* possible = chosen == nullptr ? input_->identifier.undecided() : nullptr;
    const char* decoder = decoder_for(possible != nullptr ? *possible : system);
    if (branch_.get()->factory() != decoder) change_decoder(decoder, nullptr);

    const GstClockTime since = unannounced_.value_or(GST_BUFFER_PTS(buffer));
    if (possible != nullptr) {
      unannounced_ = since;
    } else {
      announce(system, since);
    }
  }

  void chain(BufferPtr buffer) {
    if (!input_ || !branch_.get()) throw FlowStop{GST_FLOW_NOT_NEGOTIATED};
    ATV_LOG("%" GST_PTR_FORMAT, buffer.get());
    sync_controlled_properties(segment_, GST_BUFFER_PTS(buffer.get()));
    if (!stands_for_gap(buffer.get())) choose(buffer.get());

    const auto branch = branch_.get();
    pass_on_properties(*branch, true);
    check_flow(branch->push(std::move(buffer)));
  }

  GstPad* sink_;
  GstPad* src_;
  Shared<Overrides> overrides_;
  Shared<Choices> choices_;
  Shared<std::shared_ptr<Branch>> branch_;
  std::optional<Input> input_;
  std::optional<GstClockTime> unannounced_;  // The time of a frame whose system is still open.
  GstSegment segment_{};
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(cvbsdec, atv::CvbsDec)

// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbschannel: what a television circuit does to a raster.
//
//   gst-launch-1.0 videotestsrc ! palenc ! cvbschannel @preset=terrestrial ! paldec !
//       videoconvert ! autovideosink
#include <set>
#include <string_view>

#include "base/caps.h"
#include "base/element_class.h"
#include "base/raster_filter.h"
#include "base/timing.h"
#include "link/channel/circuit.h"

namespace atv {
namespace {

struct Preset {
  std::string_view name;
  const char* comment;
  Impairments impairments;
};

// Compiled in, so that they load wherever the plugin does.
constexpr std::array<Preset, 3> kPresets{{
    {"terrestrial",
     "A long terrestrial circuit",
     {.echo_level = -0.06,
      .echo_delay_ns = 400,
      .differential_gain_percent = -8,
      .differential_phase_degrees = 4,
      .snr_db = 42,
      .bandwidth_hz = 5.5e6,
      .field_tilt_percent = 2,
      .hum_mv = 7}},
    {"satellite",
     "A satellite hop near its threshold",
     {.differential_gain_percent = -5,
      .differential_phase_degrees = 3,
      .snr_db = 34,
      .impulses_per_second = 50,
      .bandwidth_hz = 5e6}},
    {"mir", "The 3.5 MHz relay from the Mir station", {.snr_db = 40, .bandwidth_hz = 3.5e6}},
}};

const Preset* find_preset(std::string_view name) {
  const auto* preset = std::ranges::find(kPresets, name, &Preset::name);
  return preset != kPresets.end() ? preset : nullptr;
}

class CvbsChannel : public RasterFilter {
 public:
  static constexpr const char* kName = "cvbschannel";
  static constexpr const char* kTypeName = "GstCvbsChannel";
  using RasterFilter::RasterFilter;

  static void describe(ElementClass<CvbsChannel>& element) {
    element.metadata("Television circuit", "Filter/Effect/Video",
                     "Gives a waveform the band limit, noise, echo and distortions of a circuit");
    element.pad("sink", GST_PAD_SINK, any_width_raster_caps());
    element.pad("src", GST_PAD_SRC, any_width_raster_caps());

    const auto number = [&](const char* name, const char* nick, const char* blurb,
                            double Impairments::*member, double low, double high) {
      element.property({name, nick, blurb, kControllable}, member, low, high);
    };
    number("bandwidth", "Bandwidth", "Where the response is 6 dB down, in Hz from 100000 (0 = off)",
           &Impairments::bandwidth_hz, 0, 1e8);
    number("snr", "Signal-to-noise ratio",
           "Nominal blanking to white over the rms noise at the output, in dB (0 = off)",
           &Impairments::snr_db, 0, 120);
    number("echo-level", "Echo level", "The echo as a signed fraction of the signal (0 = off)",
           &Impairments::echo_level, -1, 1);
    number("echo-delay", "Echo delay", "How late the echo is, in ns (0 = off)",
           &Impairments::echo_delay_ns, 0, kMaxEchoDelayNs);
    number("gain", "Gain", "Gain about blanking level, in dB", &Impairments::gain_db, -60, 20);
    number("offset", "Offset", "A steady level added to the signal, in mV", &Impairments::offset_mv,
           -1000, 1000);
    number("hum", "Hum", "Mains hum, in mV peak to peak", &Impairments::hum_mv, 0, 1000);
    number("hum-frequency", "Hum frequency", "The frequency of the hum, in Hz",
           &Impairments::hum_hz, 0, 1000);
    number("tilt", "Field tilt", "How far a level sags in half a field, in percent",
           &Impairments::field_tilt_percent, 0, 90);
    number("line-tilt", "Line tilt", "How far a level sags in 52 microseconds, in percent",
           &Impairments::line_tilt_percent, 0, 90);
    number("coupling", "Coupling", "The corner frequency of a coupling capacitor, in Hz (0 = off)",
           &Impairments::coupling_hz, 0, 1e4);
    number("jitter", "Jitter", "How far each line starts from its time, in ns rms",
           &Impairments::jitter_ns, 0, kMaxJitterNs);
    number("wow", "Wow", "A timing error that swings once a frame, in ns peak to peak",
           &Impairments::wow_ns, 0, kMaxTimingErrorNs);
    number("head-switch", "Head switch", "A step in timing just before each vertical sync, in ns",
           &Impairments::head_switch_ns, -kMaxTimingErrorNs, kMaxTimingErrorNs);
    element.property(
        {"colour-under", "Colour under",
         "The subcarrier keeps its own time while the lines move, as from a video recorder",
         kWhilePlaying},
        &Impairments::colour_under);
    number("differential-gain", "Differential gain",
           "How much larger the subcarrier is at white than at blanking, in percent",
           &Impairments::differential_gain_percent, -100, 100);
    number("differential-phase", "Differential phase",
           "How far the subcarrier at white leads that at blanking, in degrees",
           &Impairments::differential_phase_degrees, -30, 30);
    number("impulse-rate", "Impulse rate", "The mean number of impulses a second",
           &Impairments::impulses_per_second, 0, 40000);
    number("impulse-level", "Impulse level", "The height of an impulse, of either sign, in mV",
           &Impairments::impulse_mv, 0, 2000);
    element.property(
        {"seed", "Seed", "The same seed gives the same noise, impulses and jitter", kWhilePlaying},
        &Impairments::seed, 0, G_MAXUINT);
  }

  // Sets everything but the seed.
  void load(const Preset& preset) {
    settings.update([&](Impairments& impairments) {
      const unsigned seed = impairments.seed;
      impairments = preset.impairments;
      impairments.seed = seed;
    });
    guint count = 0;
    GParamSpec** specs = g_object_class_list_properties(G_OBJECT_GET_CLASS(gst()), &count);
    for (GParamSpec* spec : std::span(specs, count)) {
      if (spec->value_type == G_TYPE_DOUBLE || spec->value_type == G_TYPE_BOOLEAN)
        g_object_notify_by_pspec(G_OBJECT(gst()), spec);
    }
    g_free(specs);
  }

  Shared<Impairments> settings;

 private:
  void configure_raster(const RasterFormat& format, const GstCaps*) override {
    circuit_.emplace(format);
  }

  BufferPtr process(BufferPtr buffer) override {
    const GstClockTime timestamp = GST_BUFFER_PTS(buffer.get());
    if (GST_CLOCK_TIME_IS_VALID(timestamp)) {
      next_frame_ = nearest_count(timestamp, format().frame_rate);
    }
    const std::int64_t frame = next_frame_++;

    const Impairments impairments = settings.get();
    if (!impairments.any()) {
      circuit_->reset();
      return buffer;
    }
    Frame raster = edit_raster(std::move(buffer));
    circuit_->process(raster.raster(), frame, impairments);
    return raster.release();
  }

  void reset() noexcept override {
    if (circuit_) circuit_->reset();
  }

  void stop() noexcept override {
    circuit_.reset();
    next_frame_ = 0;
  }

  std::optional<Circuit> circuit_;
  std::int64_t next_frame_ = 0;
};

// GStreamer's own implementation, which keeps the user's presets in files. Those come first.
const GstPresetInterface& stored_presets() {
  return *static_cast<GstPresetInterface*>(g_type_default_interface_peek(GST_TYPE_PRESET));
}

std::set<std::string> stored_names(GstPreset* self) {
  gchar** list = stored_presets().get_preset_names(self);
  std::set<std::string> names(list, list + (list != nullptr ? g_strv_length(list) : 0));
  g_strfreev(list);
  return names;
}

void init_presets(gpointer table, gpointer) noexcept {
  auto& presets = *static_cast<GstPresetInterface*>(table);
  presets.get_preset_names = [](GstPreset* self) noexcept {
    std::set<std::string> names = stored_names(self);
    for (const Preset& preset : kPresets) names.emplace(preset.name);
    gchar** list = g_new0(gchar*, names.size() + 1);
    std::ranges::transform(names, list, [](const auto& name) { return g_strdup(name.c_str()); });
    return list;
  };
  presets.load_preset = [](GstPreset* self, const gchar* name) noexcept -> gboolean {
    const Preset* preset = find_preset(name);
    if (preset == nullptr || stored_names(self).contains(name)) {
      return stored_presets().load_preset(self, name);
    }
    Element::of<CvbsChannel>(self).load(*preset);
    return TRUE;
  };
  presets.get_meta = [](GstPreset* self, const gchar* name, const gchar* tag,
                        gchar** value) noexcept -> gboolean {
    const Preset* preset = find_preset(name);
    if (preset == nullptr || stored_names(self).contains(name)) {
      return stored_presets().get_meta(self, name, tag, value);
    }
    *value = std::string_view(tag) == "comment" ? g_strdup(preset->comment) : nullptr;
    return TRUE;
  };
}

GType channel_type() {
  static const GType type = [] {
    const GType plain = element_type<CvbsChannel>();
    const GInterfaceInfo presets{init_presets, nullptr, nullptr};
    g_type_add_interface_static(plain, GST_TYPE_PRESET, &presets);
    return plain;
  }();
  return type;
}

}  // namespace
}  // namespace atv

GST_ELEMENT_REGISTER_DEFINE(cvbschannel, atv::CvbsChannel::kName, GST_RANK_NONE,
                            atv::channel_type())

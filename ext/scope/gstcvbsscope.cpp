// SPDX-License-Identifier: LGPL-2.1-or-later
// cvbsscope: a waveform monitor and a vectorscope.
//
//   gst-launch-1.0 cvbstestsrc ! cvbsscope mode=vector ! videoconvert ! autovideosink
#include "base/caps.h"
#include "base/element_class.h"
#include "base/raster_filter.h"
#include "core/standards/colour_identifier.h"
#include "core/standards/yc_sum.h"
#include "scope/scope.h"

namespace atv {
namespace {

constexpr int kUsualWidth = 768;
constexpr int kUsualHeight = 576;

CapsPtr screen_caps(Rational rate) {
  return parse_caps(
      "video/x-raw,format=BGRx,width=[160,4096],height=[120,2160],pixel-aspect-ratio=1/1,"
      "interlace-mode=progressive,framerate=" +
      std::to_string(rate.num) + "/" + std::to_string(rate.den));
}

// What goes with `caps` on the other pad, where only the frame rate ties the two together.
CapsPtr caps_across(const GstCaps* caps, bool from_rasters) {
  CapsPtr across(gst_caps_new_empty());
  for (const RasterFormat& format : {kNtsc, kPal, kRs170}) {
    CapsPtr known = yc_last(any_width_raster_caps({format}));
    CapsPtr other = screen_caps(format.frame_rate);
    if (!from_rasters) std::swap(known, other);
    if (gst_caps_can_intersect(caps, known.get())) {
      across = join_caps(std::move(across), std::move(other));
    }
  }
  return across;
}

class CvbsScope : public RasterFilter {
 public:
  static constexpr const char* kName = "cvbsscope";
  static constexpr const char* kTypeName = "GstCvbsScope";

  explicit CvbsScope(GstElement* element) : RasterFilter(element) {
    gst_base_transform_set_qos_enabled(base(), TRUE);
  }

  static void describe(ElementClass<CvbsScope>& element) {
    element.metadata("Waveform monitor and vectorscope", "Filter/Analyzer/Visualization/Video",
                     "Shows a composite waveform or its chrominance as a tube would");
    element.pad("sink", GST_PAD_SINK, yc_last(any_width_raster_caps()));
    element.pad("src", GST_PAD_SRC, caps_across(any_width_raster_caps().get(), true));
    element.property({"mode", "Mode", "The instrument", kWhilePlaying}, &ScopeOptions::mode,
                     "GstCvbsScopeMode",
                     {{ScopeMode::kWaveform, "waveform", "Level against time"},
                      {ScopeMode::kVector, "vector", "Chrominance as a polar plot"}});
    element.property(
        {"line", "Line", "The line to show, or 0 for all; a field sweep shows its field",
         kControllable},
        &ScopeOptions::line, 0, 625);
    element.property({"gain", "Gain", "Enlarges trace and graticule by this factor", kControllable},
                     &ScopeOptions::gain, 0.25, 20);
    element.property(
        {"intensity", "Intensity", "The trace's brightness, as a factor", kControllable},
        &ScopeOptions::intensity, 0.01, 100);
    element.property(
        {"setup", "Setup", "With 525 lines, the graticule expects black at 7.5 IRE", kWhilePlaying},
        &ScopeOptions::setup);
    describe_waveform(element);
  }

  Shared<ScopeOptions> settings;

 private:
  static void describe_waveform(ElementClass<CvbsScope>& element) {
    element.property({"sweep", "Sweep", "The waveform's time base", kWhilePlaying},
                     &ScopeOptions::sweep, "GstCvbsScopeSweep",
                     {{Sweep::kLine, "line", "One line"},
                      {Sweep::kTwoLine, "two-line", "Two lines"},
                      {Sweep::kField, "field", "One field"},
                      {Sweep::kTwoField, "two-field", "Two fields"}});
    element.property({"graticule", "Graticule", "The waveform's unit", kWhilePlaying},
                     &ScopeOptions::scale, "GstCvbsScopeGraticule",
                     {{Scale::kAuto, "auto", "IRE for 525 lines, millivolts for 625"},
                      {Scale::kIre, "ire", "IRE units"},
                      {Scale::kMillivolts, "mv", "Millivolts"}});
    element.property(
        {"magnification", "Magnification",
         "Stretches the sweep by this factor; 8 shows the sound pulses", kControllable},
        &ScopeOptions::magnification, 1, 100);
    element.property(
        {"position", "Position", "What a magnified sweep shows, from 0 (its start) to 1 (its end)",
         kControllable},
        &ScopeOptions::position, 0, 1);
    element.property(
        {"centre", "Centre", "The level in the middle of the waveform, in mV above blanking",
         kControllable},
        &ScopeOptions::centre_mv, -400, 1000);
    element.property(
        {"low-pass", "Low pass", "Show the waveform without its chrominance", kWhilePlaying},
        &ScopeOptions::low_pass);
  }

  CapsPtr output_caps_for(const GstCaps* input) const override { return caps_across(input, true); }
  CapsPtr input_caps_for(const GstCaps* output) const override {
    return caps_across(output, false);
  }
  bool forwards_buffers() const override { return false; }

  // 4:3, as far as downstream allows.
  CapsPtr fixate_output(CapsPtr choices) const override {
    choices.reset(gst_caps_make_writable(gst_caps_truncate(choices.release())));
    GstStructure* size = gst_caps_get_structure(choices.get(), 0);
    int height = kUsualHeight;
    int width = kUsualWidth;
    gst_structure_get_int(size, "height", &height);
    gst_structure_fixate_field_nearest_int(size, "width", height * 4 / 3);
    gst_structure_get_int(size, "width", &width);
    gst_structure_fixate_field_nearest_int(size, "height", width * 3 / 4);
    return RasterFilter::fixate_output(std::move(choices));
  }

  void configure_raster(const RasterFormat& format, const GstCaps*) override {
    identifier_.emplace(format);
    scope_.reset();
  }

  // A vectorscope takes its subcarrier and targets from the signal's colour system.
  const ColourSystem& system_of(ConstRasterView raster, ScopeMode mode) {
    if (mode != ScopeMode::kVector) return kNoColour;
    const ColourSystem& system = identifier_->follow(raster);
    const bool is_other = system.is_guest() || system.modulation == Modulation::kTimeCompressed;
    if (!is_other || identifier_->is_guessing()) return kNoColour;
    if (system != *system_ && system.modulation != Modulation::kQuadrature) {
      post_warning("the signal is " + std::string(system.name) +
                   ", which a vectorscope cannot show");
    }
    return system;
  }

  BufferPtr process(BufferPtr buffer) override {
    const Frame raster = read_raster(std::move(buffer));
    Frame screen = new_frame(raster.buffer());
    const GstVideoFrame* pixels = screen.video_frame();
    const int width = GST_VIDEO_FRAME_WIDTH(pixels);
    const int height = GST_VIDEO_FRAME_HEIGHT(pixels);

    const ScopeOptions options = settings.get();
    const ColourSystem& system = system_of(raster.raster(), options.mode);
    if (!scope_ || options != options_ || system != *system_) {
      options_ = options;
      system_ = &system;
      scope_.emplace(ScopeLayout(system.as_sent_in(format()), options, width, height));
    }
    scope_->draw(sum_.of(raster.raster()),
                 {static_cast<std::uint32_t*>(GST_VIDEO_FRAME_PLANE_DATA(pixels, 0)),
                  GST_VIDEO_FRAME_PLANE_STRIDE(pixels, 0) / 4, width, height});
    return screen.release();
  }

  void reset() noexcept override {
    if (identifier_) identifier_->forget();
  }

  void stop() noexcept override {
    scope_.reset();
    system_ = &kNoColour;
  }

  std::optional<ColourIdentifier> identifier_;
  const ColourSystem* system_ = &kNoColour;
  YcSum sum_;
  ScopeOptions options_;
  std::optional<Scope> scope_;
};

}  // namespace
}  // namespace atv

ATV_ELEMENT_DEFINE(cvbsscope, atv::CvbsScope)

static gboolean plugin_init(GstPlugin* plugin) { return GST_ELEMENT_REGISTER(cvbsscope, plugin); }

ATV_PLUGIN_DEFINE(analogtvscope, "Waveform monitor and vectorscope", plugin_init)

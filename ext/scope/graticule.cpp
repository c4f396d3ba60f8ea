// SPDX-License-Identifier: LGPL-2.1-or-later
#include "scope/graticule.h"

#include <cairo.h>

#include <cmath>
#include <memory>
#include <numbers>
#include <sstream>
#include <stdexcept>

#include "core/error.h"
#include "core/standards/colour_bars.h"

namespace atv {
namespace {

using std::numbers::pi;
using Point = std::complex<double>;

// Shares of the graticule lamp's full brightness.
constexpr double kFaint = 0.2;
constexpr double kPlain = 0.42;
constexpr double kBright = 0.85;

std::string number_text(double value) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text << (std::abs(value) < 1e-9 ? 0.0 : value);
  return text.str();
}

// The smallest of 1, 2, 5, 10... at any power of ten that is at least this.
double round_step(double least) {
  const double decade = std::pow(10, std::floor(std::log10(least)));
  for (const double multiple : {1, 2, 5}) {
    if (multiple * decade >= least) return multiple * decade;
  }
  return 10 * decade;
}

class Pen {
 public:
  Pen(const ScopeLayout& layout, std::uint32_t* pixels) : text_size_(layout.text_size) {
    cairo_surface_t* surface = cairo_image_surface_create_for_data(
        reinterpret_cast<unsigned char*>(pixels), CAIRO_FORMAT_ARGB32, layout.width, layout.height,
        4 * layout.width);
    cairo_.reset(cairo_create(surface));
    cairo_surface_destroy(surface);
    cairo_set_source_rgb(get(), 0.02, 0.03, 0.035);
    cairo_paint(get());
    cairo_set_line_width(get(), std::max(1.0, std::floor(text_size_ / 12)));
    cairo_select_font_face(get(), "sans-serif", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
    cairo_set_font_size(get(), text_size_);
  }

  void path(std::initializer_list<Point> points, double brightness, bool dashed = false) {
    for (const Point& point : points) cairo_line_to(get(), point.real(), point.imag());
    const double dash = text_size_ / 3;
    cairo_set_dash(get(), &dash, dashed ? 1 : 0, 0);
    stroke(brightness);
  }

  // Through the middle of a row or a column of pixels, to be sharp.
  void rule(Point from, Point to, double brightness, bool dashed = false) {
    const auto snap = [](Point at) {
      return Point(std::floor(at.real()) + 0.5, std::floor(at.imag()) + 0.5);
    };
    path({snap(from), snap(to)}, brightness, dashed);
  }

  void circle(Point centre, double radius, double brightness) {
    cairo_set_dash(get(), nullptr, 0, 0);
    cairo_arc(get(), centre.real(), centre.imag(), radius, 0, 2 * pi);
    stroke(brightness);
  }

  // `anchor` is 0 for text that starts at the point, and 1 for text that ends there.
  void text(Point at, double anchor, const std::string& words, double brightness = kBright) {
    cairo_text_extents_t extents;
    cairo_text_extents(get(), words.c_str(), &extents);
    cairo_move_to(get(), std::round(at.real() - anchor * extents.x_advance),
                  std::round(at.imag() + 0.36 * text_size_));
    light(brightness);
    cairo_show_text(get(), words.c_str());
    cairo_new_path(get());
  }

  void finish() {
    cairo_surface_flush(cairo_get_target(get()));
    const cairo_status_t status = cairo_status(get());
    if (status == CAIRO_STATUS_SUCCESS) return;
    throw Located<std::runtime_error>(std::string("cannot draw the graticule: ") +
                                      cairo_status_to_string(status));
  }

 private:
  cairo_t* get() const { return cairo_.get(); }
  void light(double brightness) {
    cairo_set_source_rgb(get(), brightness, 0.66 * brightness, 0.3 * brightness);
  }
  void stroke(double brightness) {
    light(brightness);
    cairo_stroke(get());
  }

  double text_size_;
  std::unique_ptr<cairo_t, decltype(&cairo_destroy)> cairo_{nullptr, cairo_destroy};
};

bool uses_ire(const ScopeLayout& layout) {
  return layout.options.scale == Scale::kAuto ? layout.format.lines() == 525
                                              : layout.options.scale == Scale::kIre;
}

void draw_levels(const ScopeLayout& layout, Pen& pen) {
  const Levels& levels = layout.format.levels();
  const auto mv_of = [&](int code) { return (code - levels.blanking) / levels.codes_per_mv(); };
  const double unit_mv = uses_ire(layout) ? mv_of(levels.white) / 100 : 1;
  const double right = layout.left + layout.plot_width;
  const auto level_line = [&](double mv, double brightness, bool dashed = false) {
    const double y = layout.y_of_mv(mv);
    if (y < layout.top || y > layout.top + layout.plot_height) return false;
    pen.rule({1.0 * layout.left, y}, {right, y}, brightness, dashed);
    return true;
  };

  const double step = round_step(1.8 * layout.text_size / layout.pixels_per_mv / unit_mv);
  const double middle = std::round(layout.options.centre_mv / unit_mv / step);
  for (int n = -40; n <= 40; ++n) {
    const double value = (middle + n) * step;
    if (!level_line(value * unit_mv, kFaint)) continue;
    pen.text({layout.left - 0.5 * layout.text_size, layout.y_of_mv(value * unit_mv)}, 1,
             number_text(value));
  }
  if (layout.options.setup) level_line(mv_of(levels.black), kFaint, true);
  for (const int code : {levels.sync, levels.blanking, levels.white})
    level_line(mv_of(code), kPlain);
  pen.text({layout.left - 0.5 * layout.text_size, layout.text_size}, 1,
           uses_ire(layout) ? "IRE" : "mV");
}

void draw_times(const ScopeLayout& layout, Pen& pen) {
  const double step_us = round_step(4.5 * layout.text_size * layout.span_us / layout.plot_width);
  const double unit_us = layout.span_us > 2000 ? 1000 : 1;
  const double top = layout.top;
  const double bottom = top + layout.plot_height;
  constexpr int kTicks = 5;
  for (int n = std::ceil(kTicks * layout.from_us / step_us);; ++n) {
    const double x = layout.x_of_us(n * step_us / kTicks);
    if (x > layout.left + layout.plot_width) break;
    pen.rule({x, bottom}, {x, bottom - layout.text_size / 3}, kPlain);
    if (n % kTicks != 0) continue;
    pen.rule({x, top}, {x, bottom}, kFaint);
    pen.text({x, bottom + layout.text_size}, 0.5, number_text(n * step_us / kTicks / unit_us));
  }
  pen.text({layout.text_size / 2, bottom + layout.text_size}, 0, unit_us > 1 ? "ms" : "µs");
}

std::string settings_text(const ScopeLayout& layout) {
  const ScopeOptions& options = layout.options;
  const bool is_waveform = options.mode == ScopeMode::kWaveform;
  std::string text = "all lines";
  if (options.line > 0) text = "line " + std::to_string(options.line);
  if (options.line > layout.format.lines()) text = "no " + text;
  if (is_waveform && (options.sweep == Sweep::kField || options.sweep == Sweep::kTwoField)) {
    text = "both fields";
    if (options.sweep == Sweep::kField && options.line > 0) {
      text = options.line < layout.format.scan->second_field_line ? "field 1" : "field 2";
    }
  }
  if (is_waveform && options.low_pass) text += "   low pass";
  if (is_waveform && options.magnification != 1)
    text += "   mag ×" + number_text(options.magnification);
  if (options.gain != 1) text += "   gain ×" + number_text(options.gain);
  return text;
}

void draw_waveform_scales(const ScopeLayout& layout, Pen& pen) {
  draw_times(layout, pen);
  draw_levels(layout, pen);
  const Point corner(layout.left + 0.5, layout.top + 0.5);
  const Point across(layout.plot_width, 0);
  const Point down(0, layout.plot_height);
  pen.path({corner, corner + across, corner + across + down, corner + down, corner}, kPlain);
}

// A box of so many degrees and such a share of the amplitude to each side of a vector.
void draw_target(Pen& pen, Point centre, Point vector, double degrees, double share,
                 double brightness, double corner) {
  const auto at = [&](double turn, double stretch) {
    return centre + vector * std::polar(1 + stretch * share, turn * degrees * pi / 180);
  };
  for (const double turn : {-1, 1}) {
    for (const double stretch : {-1, 1}) {
      pen.path(
          {at(turn * (1 - corner), stretch), at(turn, stretch), at(turn, stretch * (1 - corner))},
          brightness);
    }
  }
}

void draw_dial(const ScopeLayout& layout, Pen& pen) {
  const Point centre(layout.centre_x, layout.centre_y);
  const auto at = [&](double share, double degrees) {
    return centre + std::polar(share * layout.radius, -degrees * pi / 180);
  };
  pen.circle(centre, layout.radius, kPlain);
  for (int degrees = 0; degrees < 360; degrees += 2) {
    pen.path({at(1, degrees), at(degrees % 10 == 0 ? 0.96 : 0.982, degrees)}, kPlain);
  }
  const auto axis = [&](double degrees, const char* name, bool dashed) {
    pen.path({at(0.96, degrees), at(0.96, degrees + 180)}, 1.3 * kFaint, dashed);
    pen.text(at(1.05, degrees), 0.5, name);
  };
  axis(0, "U", false);
  axis(90, "V", false);
  if (layout.format.colour != nullptr && !layout.format.colour->alternates) {
    axis(kIqRotationDegrees, "Q", true);
    axis(kIqRotationDegrees + 90, "I", true);
  }
}

// The small boxes are 2.5 degrees and 5 % to each side, and the corners 10 degrees and 20 %.
void draw_targets(const ScopeLayout& layout, const Colour& colour, Pen& pen) {
  constexpr std::array kNames{"Yl", "Cy", "G", "Mg", "R", "B"};
  constexpr std::array kMirroredNames{"yl", "cy", "g", "mg", "r", "b"};
  const Point centre(layout.centre_x, layout.centre_y);
  const Levels& levels = layout.format.levels();
  const double swing = layout.options.setup ? 1 - setup_share(levels) : 1;
  const double burst = levels.sync_codes() / 2.0 / levels.white_codes();

  for (const int v_sign : {1, -1}) {
    if (v_sign < 0 && !colour.alternates) break;
    const auto on_screen = [&](Point chroma) {
      return layout.pixels_per_chroma * Point(chroma.real(), -v_sign * chroma.imag());
    };
    for (int bar = 1; bar <= 6; ++bar) {
      const Point vector = on_screen(swing * bar_at_level(bar, 0.75).chroma);
      draw_target(pen, centre, vector, 2.5, 0.05, kBright, 1);
      if (v_sign > 0) draw_target(pen, centre, vector, 10, 0.2, kPlain, 0.3);
      pen.text(centre + vector * (1.07 + 1.1 * layout.text_size / std::abs(vector)), 0.5,
               (v_sign > 0 ? kNames : kMirroredNames)[bar - 1], v_sign > 0 ? kBright : 0.6);
      pen.circle(centre + vector / 0.75, layout.text_size / 4, kPlain);
    }
    const Point vector = on_screen(std::polar(burst, colour.burst_degrees * pi / 180));
    draw_target(pen, centre, vector, 5, 0.1, kBright, 1);
    if (v_sign > 0 && !colour.alternates) {
      pen.text(centre + vector + Point(-2.4, 0.9) * layout.text_size, 0.5, "burst", 0.6);
    }
  }
}

}  // namespace

std::vector<std::uint32_t> draw_graticule(const ScopeLayout& layout) {
  std::vector<std::uint32_t> pixels(static_cast<std::size_t>(layout.width) * layout.height);
  Pen pen(layout, pixels.data());
  const bool is_waveform = layout.options.mode == ScopeMode::kWaveform;
  if (is_waveform) {
    draw_waveform_scales(layout, pen);
  } else {
    draw_dial(layout, pen);
    if (layout.format.colour != nullptr) draw_targets(layout, *layout.format.colour, pen);
  }
  pen.text({is_waveform ? layout.left + layout.text_size : layout.text_size, layout.text_size}, 0,
           std::string(layout.format.name));
  pen.text({layout.width - 1.2 * layout.text_size, layout.text_size}, 1, settings_text(layout));
  pen.finish();
  return pixels;
}

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
// Measures the sound-in-syncs receiver's bit error rate against noise. It prints the table of the
// manual, and draws its plot.
//
//   build/tests/check/sis/sis-error-rate docs/images/sis-error-rate.svg
#include <cmath>
#include <cstdio>
#include <fstream>
#include <vector>

#include "sis/signals.h"

namespace {

using namespace atv;
using namespace atv::test;

constexpr int kEnoughErrors = 100;
constexpr int kMostFrames = 1600;
constexpr int kBitsPerFrame = 20 * kPal.lines();

constexpr int kLowestDb = 10;
constexpr int kHighestDb = 24;
constexpr int kDecades = 7;

struct Point {
  double snr_db, error_rate;
};
using Curve = std::vector<Point>;

// How much less signal an ideal receiver would need for the same error rate.
double loss_db(const Point& point, double height) {
  double ideal_db = 0;
  while (ideal_error_rate(ideal_db + 20 * std::log10(height)) > point.error_rate) ideal_db += 0.01;
  return point.snr_db - ideal_db;
}

Curve measure(double height, int from_db, int to_db) {
  Curve curve;
  for (int snr_db = from_db; snr_db <= to_db; ++snr_db) {
    Circuit circuit(kPal, {.bandwidth_mhz = 5, .snr_db = static_cast<double>(snr_db)});
    sis::Receiver receiver(kPal);
    int errors = 0;
    int frames = 0;
    for (; frames < 20 || (errors < kEnoughErrors && frames < kMostFrames); ++frames) {
      const std::vector<int> words = random_words(kPal, frames);
      const auto found =
          receiver.receive(circuit.carry(raster_with_words(kPal, words, height)).view());
      errors += found ? bit_errors(receiver.groups(), words) : kBitsPerFrame / 2;
    }

    const Point point{static_cast<double>(snr_db),
                      static_cast<double>(errors) / frames / kBitsPerFrame};
    std::printf("height %.1f, %d dB: %d errors in %d bits", height, snr_db, errors,
                frames * kBitsPerFrame);
    if (errors > 0) {
      curve.push_back(point);
      std::printf(", %.1e, %.2f dB from theory", point.error_rate, loss_db(point, height));
    }
    std::printf("\n");
    std::fflush(stdout);
  }
  return curve;
}

Curve theory(double height) {
  Curve curve;
  for (int tenths = 10 * kLowestDb; tenths <= 10 * kHighestDb; ++tenths) {
    const double rate = ideal_error_rate(tenths / 10.0 + 20 * std::log10(height));
    if (rate > std::pow(10, -kDecades - 1) && rate < 0.1) curve.push_back({tenths / 10.0, rate});
  }
  return curve;
}

double plot_x(double snr_db) { return 70 + 40 * (snr_db - kLowestDb); }
double plot_y(double error_rate) { return 20 - 45 * (std::log10(error_rate) + 1); }

void label(std::ostream& svg, double x, double y, const std::string& text,
           const char* colour = "black") {
  svg << "<text x='" << x << "' y='" << y << "' fill='" << colour << "'>" << text << "</text>\n";
}

void draw_line(std::ostream& svg, const Curve& curve, const char* colour) {
  svg << "<polyline fill='none' stroke='" << colour << "' points='";
  for (const Point& point : curve)
    svg << plot_x(point.snr_db) << ',' << plot_y(point.error_rate) << ' ';
  svg << "'/>\n";
}

void draw_axes(std::ostream& svg) {
  const double lowest_rate = std::pow(10, -kDecades - 1);
  for (int decade = 1; decade <= kDecades + 1; ++decade) {
    const double rate = std::pow(10, -decade);
    draw_line(svg, {{kLowestDb, rate}, {kHighestDb, rate}}, "#ddd");
    label(svg, 45, plot_y(rate) + 4, "1e-" + std::to_string(decade));
  }
  for (int snr_db = kLowestDb; snr_db <= kHighestDb; snr_db += 2) {
    draw_line(svg, {{1.0 * snr_db, 0.1}, {1.0 * snr_db, lowest_rate}}, "#ddd");
    label(svg, plot_x(snr_db), 353, std::to_string(snr_db));
  }
  label(svg, 350, 376, "Signal-to-noise ratio in 5 MHz (dB). Lines: theory. Dots: measured.");
  svg << "<text transform='translate(18 178) rotate(-90)'>Bit error rate</text>\n";
}

void draw_level(std::ostream& svg, double height, const Curve& measured, const char* name,
                const char* colour) {
  draw_line(svg, theory(height), colour);
  for (const Point& point : measured) {
    svg << "<circle r='3.5' cx='" << plot_x(point.snr_db) << "' cy='" << plot_y(point.error_rate)
        << "' fill='" << colour << "'/>\n";
  }
  label(svg, plot_x(15.2 - 20 * std::log10(height)), plot_y(2e-3), name, colour);
}

}  // namespace

int main(int argc, char** argv) {
  std::ofstream svg(argc == 2 ? argv[1] : "");
  if (!svg) {
    std::fprintf(stderr, "usage: sis-error-rate PLOT.svg (a file that can be written)\n");
    return 2;
  }
  svg << "<svg xmlns='http://www.w3.org/2000/svg' width='650' height='390' font-size='13' "
         "font-family='sans-serif' text-anchor='middle'>\n"
         "<rect width='650' height='390' fill='white'/>\n";
  draw_axes(svg);
  draw_level(svg, 1, measure(1, 11, 17), "Full level", "#1f5fa8");
  draw_level(svg, 0.5, measure(0.5, 17, 23), "Half level", "#c2571a");
  svg << "</svg>\n";
  return svg.flush() ? 0 : 1;
}

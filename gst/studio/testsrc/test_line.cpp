// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/testsrc/test_line.h"

#include <numbers>

#include "core/dsp/filter_design.h"

namespace atv {
namespace {

using std::numbers::pi;

// The 10 to 90 % time of an integrated sine-squared pulse, over its half-amplitude duration.
constexpr double kRisePerDuration = 0.964;
constexpr double kPacketGapUs = 0.4;
constexpr double kPacketRiseUs = 0.2;

double integrated_edge(double time_us, double rise_us) {
  const double x = std::clamp(time_us * kRisePerDuration / rise_us, -1.0, 1.0);
  return 0.5 * (1 + x + std::sin(pi * x) / pi);
}

double integrated_gate(double time_us, double from_us, double to_us, double rise_us) {
  return integrated_edge(time_us - from_us, rise_us) - integrated_edge(time_us - to_us, rise_us);
}

}  // namespace

double test_tone_mhz(const RasterFormat& format) {
  return colour_format_for(format).subcarrier_hz() / 1e6;
}

double two_t_us(const RasterFormat& format) { return format.lines() == 525 ? 0.25 : 0.2; }

double modulated_pulse_us(const RasterFormat& format) { return format.lines() == 525 ? 1.57 : 2.0; }

Multiburst standard_multiburst(const RasterFormat& format) {
  // In 128ths of a line. The last one ends the sixth packet's place.
  constexpr std::array kStarts525{36, 48, 56, 64, 72, 80, 88};
  constexpr std::array kStarts625{48, 60, 72, 84, 96, 108, 120};
  constexpr std::array kMhz525{0.5, 1.0, 2.0, 3.0, 3.58, 4.2};
  constexpr std::array kMhz625{0.5, 1.0, 2.0, 4.0, 4.8, 5.8};
  const auto& starts = format.lines() == 525 ? kStarts525 : kStarts625;
  const auto& mhz = format.lines() == 525 ? kMhz525 : kMhz625;

  Multiburst packets;
  const double unit_us = format.line_us() / 128;
  for (std::size_t n = 0; n < packets.size(); ++n) {
    packets[n] = {starts[n] * unit_us, starts[n + 1] * unit_us - kPacketGapUs, mhz[n]};
  }
  return packets;
}

Multiburst wide_multiburst(const RasterFormat& format) {
  Multiburst packets = standard_multiburst(format);
  for (int n = 1; n < std::ssize(packets); ++n) packets[n].mhz = 2.0 * n;
  return packets;
}

bool carries_ten_mhz(const RasterFormat& format) { return format.samples_per_us() >= 22; }

TestLine::TestLine(const RasterFormat& format)
    : format_(format), luma_(format.width), chroma_(format.width), tone_(format.width) {
  const double radians_per_us = 2 * pi * test_tone_mhz(format);
  for (int x = 0; x < format.width; ++x) {
    tone_[x] = std::polar(1.0, radians_per_us * format.time_us(x));
  }
}

void TestLine::add_shape(double from_us, double to_us, double level, std::complex<double> chroma,
                         const std::function<double(double)>& shape) {
  const int end = format_.first_column_from(to_us);
  for (int x = format_.first_column_from(from_us); x < end; ++x) {
    const double share = shape(format_.time_us(x));
    luma_[x] += share * level;
    chroma_[x] += share * chroma;
  }
}

void TestLine::add_level(double from_us, double to_us, double level, double rise_us) {
  add_shape(from_us - 2 * rise_us, to_us + 2 * rise_us, level, {},
            [&](double us) { return integrated_gate(us, from_us, to_us, rise_us); });
}

void TestLine::add_chroma(double from_us, double to_us, std::complex<double> chroma,
                          double rise_us) {
  add_shape(from_us - 2 * rise_us, to_us + 2 * rise_us, 0, chroma,
            [&](double us) { return integrated_gate(us, from_us, to_us, rise_us); });
}

void TestLine::add_pulse(double centre_us, double duration_us, double level,
                         std::complex<double> chroma) {
  add_shape(centre_us - duration_us, centre_us + duration_us, level, chroma,
            [&](double us) { return sine_squared_pulse(us - centre_us, duration_us); });
}

void TestLine::add_packet(const Packet& packet, double amplitude) {
  const double length_us = std::floor((packet.end_us - packet.start_us) * packet.mhz) / packet.mhz;
  add_shape(packet.start_us, packet.start_us + length_us, amplitude, {}, [&](double us) {
    const double since_us = us - packet.start_us;
    return std::sin(2 * pi * packet.mhz * since_us) *
           integrated_gate(since_us, kPacketRiseUs, length_us - kPacketRiseUs, kPacketRiseUs);
  });
}

void TestLine::add_curve(const std::function<double(double)>& level) {
  add_shape(0, format_.line_us(), 1, {}, level);
}

void TestLine::blank(int row) {
  for (int x = 0; x < format_.width; ++x) {
    const double open = picture_gate(format_, row, format_.time_us(x));
    luma_[x] *= open;
    chroma_[x] *= open;
  }
}

void TestLine::write(const LineCarrier& carrier, std::span<std::uint16_t> line) const noexcept {
  const double range = format_.levels().white_codes();
  const std::complex<double> turn = std::polar(1.0, carrier.phase);
  for (int x = 0; x < format_.width; ++x) {
    const std::complex<double> tone = tone_[x] * turn;
    const double level = luma_[x] + chroma_[x].real() * tone.imag() +
                         carrier.v_sign * chroma_[x].imag() * tone.real();
    line[x] = static_cast<std::uint16_t>(std::clamp(line[x] + range * level + 0.5, 0.0, 65535.0));
  }
}

}  // namespace atv

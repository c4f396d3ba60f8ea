// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/testsrc/insertion_lines.h"

#include <numbers>

namespace atv {
namespace {

using std::numbers::pi;

constexpr double kBarRise525Us = 0.125;
constexpr double kBarRise625Us = 0.193;  // That of the 2T pulse's shaping network.
constexpr double kRiser525Us = 0.25;
constexpr double kRiser625Us = 0.217;  // Its spectrum has its first zero at 4.43 MHz.
constexpr double kEnvelope525Us = 0.4;
constexpr double kEnvelope625Us = 1.0;

// Annex II counts 128ths of a line from the bar's leading edge, which is 24 of them after 0H.
double instant_525(const RasterFormat& format, int count) {
  return (24 + count) * format.line_us() / 128;
}

// Annex I counts 32nds of a line from 0H.
double instant_625(const RasterFormat& format, int count) { return count * format.line_us() / 32; }

std::vector<std::pair<int, TestLine>> lines_525(const RasterFormat& format) {
  const auto at = [&](int count) { return instant_525(format, count); };
  const auto direction = test_chroma_direction(format);

  TestLine first(format);
  first.add_level(at(0), at(36), 1, kBarRise525Us);
  first.add_pulse(at(44), two_t_us(format), 1);
  first.add_pulse(at(51), modulated_pulse_us(format), 0.5, 0.5 * direction);
  for (int count = 68; count <= 92; count += 6) {
    first.add_level(at(count), at(100), staircase_top(format) / 5, kRiser525Us);
  }
  first.add_chroma(at(60), at(98), 0.2 * direction, kEnvelope525Us);

  TestLine second = multiburst_line(format, standard_multiburst(format));
  const auto lagging = direction * std::polar(1.0, -pi / 2);
  second.add_chroma(at(68), at(76), 0.1 * lagging, kEnvelope525Us);
  second.add_chroma(at(76), at(84), 0.2 * lagging, kEnvelope525Us);
  second.add_chroma(at(84), at(96), 0.4 * lagging, kEnvelope525Us);
  return {{17, first}, {280, second}};
}

std::vector<std::pair<int, TestLine>> lines_625(const RasterFormat& format) {
  const auto at = [&](int count) { return instant_625(format, count); };
  const auto direction = test_chroma_direction(format);

  TestLine plain(format);
  plain.add_level(at(6), at(11), 1, kBarRise625Us);
  plain.add_pulse(at(13), two_t_us(format), 1);
  for (int count = 20; count <= 28; count += 2)
    plain.add_level(at(count), at(31), 0.2, kRiser625Us);

  TestLine modulated = plain;
  plain.add_pulse(at(16), modulated_pulse_us(format), 0.5, 0.5 * direction);
  modulated.add_chroma(at(15), at(30), 0.2 * direction, kEnvelope625Us);

  TestLine levels(format);
  levels.add_level(at(6), at(31), 0.5, kBarRise625Us);
  levels.add_chroma(at(7), at(9), 0.1 * direction, kEnvelope625Us);
  levels.add_chroma(at(9), at(11), 0.3 * direction, kEnvelope625Us);
  levels.add_chroma(at(11), at(14), 0.5 * direction, kEnvelope625Us);
  levels.add_chroma(at(17), at(30), 0.3 * direction, kEnvelope625Us);
  return {{17, plain},
          {18, multiburst_line(format, standard_multiburst(format))},
          {330, modulated},
          {331, levels}};
}

}  // namespace

std::complex<double> test_chroma_direction(const RasterFormat& format) {
  return std::polar(1.0, format.lines() == 525 ? pi : pi / 3);
}

double staircase_top(const RasterFormat& format) { return format.lines() == 525 ? 0.9 : 1.0; }

TestLine multiburst_line(const RasterFormat& format, const Multiburst& packets) {
  TestLine line(format);
  const bool is_525 = format.lines() == 525;
  if (is_525) {
    line.add_level(instant_525(format, 0), instant_525(format, 100), 0.5, kBarRise525Us);
    line.add_level(instant_525(format, 0), instant_525(format, 8), 0.5, kBarRise525Us);
  } else {
    line.add_level(instant_625(format, 6), instant_625(format, 31), 0.5, kBarRise625Us);
    line.add_level(instant_625(format, 6), instant_625(format, 8), 0.3, kBarRise625Us);
    line.add_level(instant_625(format, 8), instant_625(format, 10), -0.3, kBarRise625Us);
  }
  for (const Packet& packet : packets) line.add_packet(packet, is_525 ? 0.25 : 0.3);
  return line;
}

std::vector<std::pair<int, TestLine>> insertion_lines(const RasterFormat& format) {
  return format.lines() == 525 ? lines_525(format) : lines_625(format);
}

}  // namespace atv

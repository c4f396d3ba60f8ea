// SPDX-License-Identifier: LGPL-2.1-or-later
#include "vbi/writer.h"

#include <cmath>
#include <numbers>
#include <string>

#include "core/dsp/kernels.h"
#include "core/dsp/row_kernels.h"
#include "core/error.h"
#include "core/standards/levels.h"
#include "core/standards/yc.h"
#include "vbi/teletext.h"
#include "vbi/words.h"

namespace atv::vbi {
namespace {

constexpr double kFirstUs = 8.8;  // After every standard's burst.
constexpr double kLastToSyncUs = 0.6;
constexpr double kWssEndUs = 41.0;  // The picture has the rest of line 23.
constexpr int kQuietBits = 8;       // On each side of a packet.
constexpr double kRollOff = 0.44;   // The spectrum ends at 5 MHz.

// A raised-cosine spectrum, whose pulses are 0 at the middle of every other bit.
double teletext_pulse(double bits) {
  const double rest = 1 - std::pow(2 * kRollOff * bits, 2);
  return sinc(bits) * (std::abs(rest) < 1e-6 ? std::numbers::pi / 4
                                             : std::cos(std::numbers::pi * kRollOff * bits) / rest);
}

LineFilter make_pulse_shaper(const RasterFormat& format) {
  const Grid columns{format.width,
                     kQuietBits + (format.time_us(0) - kTeletextFirstBitUs) / kTeletextBitUs,
                     static_cast<double>(kTeletextBitsPerLine) / format.width};
  return {kTeletextBits + 2 * kQuietBits, columns, {5, teletext_pulse}, kTeletextHeight};
}

LineChoice checked(LineChoice lines, const RasterFormat& format) {
  const LinePlan& plan = line_plan(format);
  const auto settle = [&](int& line, int usual, const std::string& name) {
    if (line == 0) line = usual;
    if (!plan.free.contains(line)) {
      throw InvalidArgument(name + " is " + std::to_string(line) + ", but " +
                            std::string(format.name) + " has room only on lines " +
                            std::to_string(plan.free.first) + " to " +
                            std::to_string(plan.free.last));
    }
  };
  settle(lines.caption_line, plan.caption, "caption-line");
  settle(lines.timecode_line, plan.vitc[0], "timecode-line");
  settle(lines.timecode_repeat_line, plan.vitc[1], "timecode-repeat-line");
  if (lines.teletext_first_line > lines.teletext_last_line)
    throw InvalidArgument("teletext-first-line comes after teletext-last-line");
  return lines;
}

void check_apart(int line, int other, const std::string& services) {
  if (line == other) throw InvalidArgument(services + " cannot share line " + std::to_string(line));
}

}  // namespace

Writer::Writer(const RasterFormat& format, const LineChoice& lines)
    : format_(format),
      lines_(checked(lines, format)),
      caption_(caption_code(format)),
      vitc_(vitc_code(format)),
      aspect_(aspect_code(format)),
      pulse_shaper_(is_625(format) ? make_pulse_shaper(format) : LineFilter()),
      teletext_bits_(kTeletextBits + 2 * kQuietBits, 1),
      drawn_(format.width, 1) {}

std::vector<int> Writer::teletext_lines(const FieldData& field) const {
  std::vector<int> lines;
  const LinePlan& plan = line_plan(format_);
  const int last = std::min(lines_.teletext_last_line, plan.free.last);
  for (int line = lines_.teletext_first_line; line <= last; ++line) {
    if (field.aspect_word && line == plan.aspect) continue;
    const bool has_vitc = line == lines_.timecode_line || line == lines_.timecode_repeat_line;
    if (!(field.caption && line == lines_.caption_line) && !(field.vitc && has_vitc))
      lines.push_back(line);
  }
  return lines;
}

void Writer::draw(const LineCode& code, const Bits& bits) {
  const std::span<float> out = drawn_.row(0);
  int column = 0;
  float level = 0;
  for (const Cell& cell : code.cells) {
    const float next = cell.is_high(bits) ? code.height : 0;
    if (next == level) continue;
    // Edges that last a whole cell make a sine.
    const double rise_us =
        cell.sine ? (cell.end_us - cell.start_us) / (2 * edge_half_duration(1)) : code.rise_us;
    const double at_us = code.start_us + cell.start_us;
    const int first = format_.first_column_from(at_us - edge_half_duration(rise_us));
    const int end = format_.first_column_from(at_us + edge_half_duration(rise_us));
    for (; column < first; ++column) out[column] = level;
    for (; column < end; ++column)
      out[column] = level + (next - level) * edge(format_.time_us(column) - at_us, rise_us);
    level = next;
  }
  std::fill(out.begin() + column, out.end(), 0);
}

void Writer::draw(const Packet& packet) {
  for (int n = 0; n < kTeletextBits; ++n)
    teletext_bits_.row(0)[kQuietBits + n] = teletext_bit(packet, n);
  pulse_shaper_.apply(teletext_bits_.view(), drawn_.view());
}

void Writer::put(RasterView raster, int field, int line, double blanking_codes,
                 double end_us) const {
  const int first = format_.first_column_from(kFirstUs);
  const int count = format_.first_column_from(end_us) - first;
  const int number = frame_line(format_, field, line);
  const Quantiser scale{static_cast<float>(format_.levels().white_codes()),
                        static_cast<float>(blanking_codes)};
  to_codes(drawn_.row(0).subspan(first, count), scale, raster.line(number).subspan(first, count));
  if (is_yc(raster)) fill_level(chrominance_of(raster).line(number).subspan(first, count), kYcZero);
}

void Writer::write(const Fields& fields, std::span<const PlacedPacket> packets, RasterView raster) {
  const double blanking = PorchMeter(format_).frame_level(luminance_of(raster));
  const double end_us = format_.line_us() - kLastToSyncUs;
  const int aspect_line = line_plan(format_).aspect;
  for (int n = 0; n < 2; ++n) {
    const FieldData& field = fields[n];
    if (field.caption) {
      draw(caption_, bits_of(*field.caption));
      put(raster, n, lines_.caption_line, blanking, end_us);
    }
    if (field.vitc) {
      draw(vitc_, bits_of(*field.vitc));
      for (const int line : {lines_.timecode_line, lines_.timecode_repeat_line}) {
        if (field.caption) check_apart(line, lines_.caption_line, "time code and captions");
        if (field.aspect_word) check_apart(line, aspect_line, "time code and the aspect ratio");
        put(raster, n, line, blanking, end_us);
      }
    }
    if (const auto word = field.aspect_word) {
      if (field.caption)
        check_apart(lines_.caption_line, aspect_line, "captions and the aspect ratio");
      draw(aspect_, is_625(format_) ? *word : *word | video_id_crc(*word) << kAspectWordBits);
      put(raster, n, aspect_line, blanking, is_625(format_) ? kWssEndUs : end_us);
    }
  }
  for (const PlacedPacket& packet : packets) {
    draw(packet.bytes);
    put(raster, packet.field, packet.line, blanking, end_us);
  }
}

}  // namespace atv::vbi

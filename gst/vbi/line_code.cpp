// SPDX-License-Identifier: LGPL-2.1-or-later
#include "vbi/line_code.h"

#include <string_view>

#include "vbi/words.h"

namespace atv::vbi {
namespace {

// Lays cells end to end. Lengths are in units of the code's clock.
class Builder {
 public:
  Builder(LineCode& code, double unit_us, double first_unit)
      : code_(code), unit_us_(unit_us), at_(first_unit) {}

  void fixed(std::string_view levels, double length = 1, bool sine = false) {
    for (const char level : levels) add(length, -1, level == '1', sine);
  }
  // Runs of these lengths, the first of them high.
  void runs(std::initializer_list<int> lengths) {
    bool high = false;
    for (const int length : lengths) add(length, -1, high = !high, false);
  }
  // `one` gives the cells of a 1; a 0 is their opposite.
  void data(int bits, std::string_view one, double length = 1) {
    for (int n = 0; n < bits; ++n, ++code_.bits) {
      for (const char level : one) add(length, code_.bits, level == '1', false);
    }
  }

 private:
  void add(double length, int bit, bool high, bool sine) {
    code_.cells.push_back({at_ * unit_us_, (at_ + length) * unit_us_, bit, high, sine});
    at_ += length;
  }

  LineCode& code_;
  double unit_us_, at_;
};

LineCode wss_code() {
  LineCode code{.start_us = 11.0,
                .height = 5 / 7.0,
                .rise_us = 0.12,
                .early_us = 2.0,
                .late_us = 2.0,
                .rate_tolerance = 0.02,
                .eye_to_find = 4.5,
                .eye_to_keep = 3.0};
  Builder line(code, 0.2, -3);
  line.fixed("0", 3);
  line.runs({5, 3, 3, 3, 3, 3, 3, 3, 3, 3, 4, 3, 4, 5, 5});  // 0x1F1C71C7 and 0x1E3C1F.
  line.data(kAspectWordBits, "10", 3);
  line.fixed("0", 3);
  return code;
}

// A bit is two cells, so that picture detail at another pace fits badly.
LineCode video_id_code(const RasterFormat& format) {
  LineCode code{.start_us = 11.2,
                .height = 0.7,
                .rise_us = 0.2,
                .early_us = 1.5,
                .late_us = 1.5,
                .rate_tolerance = 0,
                .eye_to_find = 8.0,
                .eye_to_keep = 4.5};
  Builder line(code, format.line_us() * 8 / 455, -2);
  line.fixed("001100");
  line.data(kAspectWordBits + 6, "11");
  line.fixed("0");
  return code;
}

}  // namespace

unsigned number_in(const Bits& bits, int first, int count) {
  unsigned number = 0;
  for (int n = 0; n < count; ++n) number |= unsigned{bits[first + n]} << n;
  return number;
}

Bits bits_of(const CaptionPair& pair) { return pair[0] | pair[1] << 8; }

Bits bits_of(const VitcWord& word) {
  Bits bits = vitc_crc(word);
  for (int n = 7; n >= 0; --n) bits = bits << 8 | Bits(word[n]);
  return bits;
}

// CTA-608-E. The start bit rises 8.5 bits after the run-in's first half-rise.
LineCode caption_code(const RasterFormat& format, int run_in_cycles) {
  const bool whole = run_in_cycles == 7;
  LineCode code{.start_us = 10.5,
                .height = 0.5,
                .rise_us = 0.24,
                .early_us = 3.0,
                .late_us = 2.5,
                .rate_tolerance = 0.03,
                .eye_to_find = whole ? 4.6 : 12.0,
                .eye_to_keep = whole ? 2.8 : 6.0};
  Builder line(code, format.line_us() / 64, 13 - 2 * run_in_cycles);
  for (int n = 0; n < run_in_cycles; ++n) line.fixed("01", 1, true);
  line.fixed("0", 1, true);
  line.fixed("00011");
  line.data(16, "11");
  line.fixed("0", 0.5);
  return code;
}

// IEC 60461.
LineCode vitc_code(const RasterFormat& format) {
  LineCode code{.start_us = is_625(format) ? 11.6 : 10.8,
                .height = is_625(format) ? 5.5 / 7 : 0.8,
                .rise_us = 0.2,
                .early_us = 3.2,
                .late_us = 3.0,
                .rate_tolerance = 0.04,
                .eye_to_find = 4.5,
                .eye_to_keep = 3.2};
  Builder line(code, format.line_us() / (is_625(format) ? 116 : 115), -2);
  line.fixed("00");
  for (int group = 0; group < 9; ++group) {
    line.fixed("10");
    line.data(8, "1");
  }
  line.fixed("0");
  return code;
}

LineCode aspect_code(const RasterFormat& format) {
  return is_625(format) ? wss_code() : video_id_code(format);
}

// IEC 60856 and 60857. It starts at the rise of its first bit, which is always 1 and not counted.
LineCode disc_code(const RasterFormat& format) {
  LineCode code{.start_us = 0.18 * format.line_us(),
                .height = 1.0,
                .rise_us = 0.225,
                .early_us = 1.8,
                .late_us = 2.0,
                .rate_tolerance = 0,
                .eye_to_find = 6.5,
                .eye_to_keep = 4.0};
  Builder line(code, 1.0, -3);
  line.fixed("0001");
  line.data(23, "01");
  line.fixed("0");
  return code;
}

}  // namespace atv::vbi

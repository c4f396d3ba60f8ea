// SPDX-License-Identifier: LGPL-2.1-or-later
// Data lines drawn from the standards' figures or by libzvbi, and the circuits that spoil them.
// Nothing here shares a table or a waveform with the plugin.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <random>
#include <string>
#include <vector>

#include "core/dsp/plane.h"
#include "core/standards/standard.h"

namespace atv::test {

using Bytes = std::vector<std::uint8_t>;

// All at blanking level.
RasterImage blank_raster(const RasterFormat& format);

// How a line departs from its standard.
struct Skew {
  double late_us = 0, pace = 1, gain = 1;
};

// Adds elements of '0' and '1' to a line of the frame. White has the height 1.
void draw_elements(const RasterFormat& format, RasterImage& raster, int line,
                   const std::string& elements, double start_us, double element_us, double height,
                   const Skew& skew = {});
void draw_caption(const RasterFormat& format, RasterImage& raster, int line, const Bytes& pair,
                  const Skew& skew = {}, int run_in_cycles = 7);
// The 90 bits for eight bytes, and the bytes for a time written as 0xHHMMSSFF.
std::string vitc_elements(const Bytes& word);
Bytes vitc_word(std::uint32_t time, std::uint32_t user_bits = 0);
void draw_vitc(const RasterFormat& format, RasterImage& raster, int line,
               const std::string& elements, const Skew& skew = {});
// The first bit that is sent is bit 0.
void draw_wss(const RasterFormat& format, RasterImage& raster, int line, unsigned word,
              const Skew& skew = {});
// 14 bits in the order of sending, followed by their CRC.
std::string video_id_bits(const std::string& message);
void draw_video_id(const RasterFormat& format, RasterImage& raster, int line,
                   const std::string& bits, const Skew& skew = {});
void draw_disc_code(const RasterFormat& format, RasterImage& raster, int line, std::uint32_t code,
                    const Skew& skew = {});
void draw_teletext(const RasterFormat& format, RasterImage& raster, int line, const Bytes& packet,
                   const Skew& skew = {});

Bytes with_parity(const std::string& text);
// In magazine 1. The text is filled out with spaces.
Bytes teletext_row(int row, const std::string& text);
Bytes random_row(std::mt19937& random, int row = 0);  // 0 for any row of text.

enum class Service { kCaption, kWss, kTeletext };

struct DataLine {
  Service service;
  int line;  // Of the frame.
  Bytes bytes;

  bool operator==(const DataLine&) const = default;
};

// libzvbi's drawing and its slicer, on the raster's own samples cut to 8 bits.
RasterImage zvbi_draw(const RasterFormat& format, const std::vector<DataLine>& lines);
class ZvbiReader {
 public:
  ZvbiReader(const RasterFormat& format, std::initializer_list<Service> services);
  ~ZvbiReader();
  std::vector<DataLine> read(const RasterImage& raster);

 private:
  struct Decoder;
  RasterFormat format_;
  std::unique_ptr<Decoder> decoder_;
};

struct Circuit {
  double bandwidth_mhz = 0;     // Of a fourth-order Butterworth filter; 0 for none.
  double snr_db = 0;            // White over the rms of white noise added last; 0 for none.
  bool clips_like_vhs = false;  // Between pre-emphasis and de-emphasis.
  double echo = 0;              // 0.6 µs late.
  bool filters_noise = false;   // Adds it before the filter instead.
};

// These two work on the lines up to 25 of each field.
void pass_through(const Circuit& circuit, const RasterFormat& format, RasterImage& raster,
                  std::mt19937& random);
// Noise of any bandwidth, lettering, gratings and ramps, such as a picture out of place shows.
void fill_with_clutter(const RasterFormat& format, RasterImage& raster, std::mt19937& random);

}  // namespace atv::test

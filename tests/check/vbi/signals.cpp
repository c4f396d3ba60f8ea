// SPDX-License-Identifier: LGPL-2.1-or-later
#include "vbi/signals.h"

#include <libzvbi.h>

#include <bit>
#include <cmath>
#include <functional>
#include <numbers>
#include <stdexcept>

namespace atv::test {
namespace {

constexpr double kPi = std::numbers::pi;
constexpr int kBlankCode = 60, kWhiteCode = 200;  // In 8 bits, with room for noise and syncs.

bool is_625(const RasterFormat& format) { return format.lines() == 625; }
int field_offset(const RasterFormat& format) { return is_625(format) ? 313 : 263; }

std::uint16_t to_code(double code) { return std::clamp(code + 0.5, 0.0, 65535.0); }

// `level` takes the time since the start.
void add_wave(const RasterFormat& format, RasterImage& raster, int line, double start_us,
              const Skew& skew, const std::function<double(double)>& level) {
  const auto samples = raster.view().line(line);
  for (int x = 0; x < format.width; ++x) {
    const double us = (format.time_us(x) - start_us - skew.late_us) / skew.pace;
    samples[x] = to_code(samples[x] + skew.gain * format.levels().white_codes() * level(us));
  }
}

// With straight edges of this length, in elements.
double level_of(const std::string& elements, double at, double edge) {
  const auto element = [&](double n) {
    return n >= 0 && n < elements.size() && elements[static_cast<std::size_t>(n)] == '1' ? 1.0
                                                                                         : 0.0;
  };
  const double boundary = std::round(at);
  const double share = std::clamp((at - boundary) / edge + 0.5, 0.0, 1.0);
  return element(boundary - 1) * (1 - share) + element(boundary) * share;
}

std::string low_bits_first(const Bytes& bytes) {
  std::string bits;
  for (const int byte : bytes) {
    for (int n = 0; n < 8; ++n) bits += (byte >> n & 1) != 0 ? '1' : '0';
  }
  return bits;
}

// The remainder of a polynomial, by long division.
std::string remainder_of(std::string bits, const std::string& divisor) {
  const std::size_t length = bits.size();
  bits.append(divisor.size() - 1, '0');
  for (std::size_t n = 0; n < length; ++n) {
    if (bits[n] == '0') continue;
    for (std::size_t k = 0; k < divisor.size(); ++k)
      bits[n + k] = bits[n + k] == divisor[k] ? '0' : '1';
  }
  return bits.substr(length);
}

void describe_sampling(const RasterFormat& format, vbi_raw_decoder& sampling) {
  sampling.scanning = format.lines();
  sampling.sampling_format = VBI_PIXFMT_YUV420;
  sampling.sampling_rate = static_cast<int>(std::lround(format.sample_rate_hz()));
  // From 8.5 µs, as a capture card would, so that it does not take the burst for data.
  const int first = format.first_column_from(8.5);
  sampling.offset = static_cast<int>(std::lround(first + format.first_column_samples));
  sampling.bytes_per_line = format.width - first;
  for (int field = 0; field < 2; ++field) {
    sampling.start[field] = (is_625(format) ? 6 : 10) + field * (is_625(format) ? 312 : 263);
    sampling.count[field] = is_625(format) ? 18 : 13;
  }
  sampling.interlaced = 0;
  sampling.synchronous = 1;
}

// Calls visit(line of the frame, first column, its row in libzvbi's image).
void for_each_row(const RasterFormat& format, const vbi_raw_decoder& sampling, auto&& visit) {
  for (int row = 0; row < 2 * sampling.count[0]; ++row) {
    visit(sampling.start[row / sampling.count[0]] + row % sampling.count[0],
          format.width - sampling.bytes_per_line, row * sampling.bytes_per_line);
  }
}

unsigned zvbi_id(const RasterFormat& format, Service service) {
  if (service == Service::kCaption)
    return is_625(format) ? VBI_SLICED_CAPTION_625 : VBI_SLICED_CAPTION_525;
  return service == Service::kWss ? VBI_SLICED_WSS_625 : VBI_SLICED_TELETEXT_B;
}

// Two biquads by the bilinear transform. The result is moved back by their delay, as syncs would
// be.
void low_pass(std::vector<double>& samples, double cycles_a_sample) {
  const double k = std::tan(kPi * cycles_a_sample);
  double delay = 0;
  for (const double damping : {2 * std::cos(kPi / 8), 2 * std::cos(3 * kPi / 8)}) {
    const double scale = 1 / (1 + damping * k + k * k);
    const double b = k * k * scale, a1 = 2 * (k * k - 1) * scale,
                 a2 = (1 - damping * k + k * k) * scale;
    double s1 = 0, s2 = 0;
    for (double& sample : samples) {
      const double in = sample;
      sample = b * in + s1;
      s1 = 2 * b * in - a1 * sample + s2;
      s2 = b * in - a2 * sample;
    }
    delay += damping / (2 * k);
  }
  std::shift_left(samples.begin(), samples.end(), std::lround(delay));
}

// SMPTE 32M: (1 + sT) / (1 + sT / 5) with T = 1.3 µs, and limits of -40 and +160 % of sync to
// white.
void clip_like_vhs(std::vector<double>& samples, double samples_per_us) {
  const double rate = 1 - std::exp(-5 / (1.3 * samples_per_us));
  double slow_in = 0, slow_out = 0;
  for (double& sample : samples) {
    const double emphasised = std::clamp(5 * sample - 4 * slow_in, -1.0, 1.86);
    slow_in += rate * (sample - slow_in);
    sample = (emphasised + 4 * slow_out) / 5;
    slow_out += rate * (sample - slow_out);
  }
}

void for_each_early_line(const RasterFormat& format, RasterImage& raster, auto&& visit) {
  for (int field = 0; field < 2; ++field) {
    for (int line = 5; line <= 25; ++line)
      visit(raster.view().line(line + field * field_offset(format)));
  }
}

}  // namespace

RasterImage blank_raster(const RasterFormat& format) {
  return {format.width, format.lines(), static_cast<std::uint16_t>(format.levels().blanking)};
}

void draw_elements(const RasterFormat& format, RasterImage& raster, int line,
                   const std::string& elements, double start_us, double element_us, double height,
                   const Skew& skew) {
  add_wave(format, raster, line, start_us, skew, [&](double us) {
    return height * level_of(elements, us / element_us, std::min(1.0, 0.25 / element_us));
  });
}

void draw_caption(const RasterFormat& format, RasterImage& raster, int line, const Bytes& pair,
                  const Skew& skew, int run_in_cycles) {
  const double bit_us = format.line_us() / 32;
  const std::string bits = "1" + low_bits_first(pair);
  add_wave(format, raster, line, 10.5, skew, [&](double us) {
    const double cycles = us / bit_us + 0.25;
    if (cycles > 7 - run_in_cycles && cycles < 7) return 0.25 - 0.25 * std::cos(2 * kPi * cycles);
    return 0.5 * level_of(bits, us / bit_us - 8.5, 0.15);
  });
}

std::string vitc_elements(const Bytes& word) {
  std::string bits;
  for (const std::uint8_t byte : word) bits += "10" + low_bits_first({byte});
  bits += "10";
  return bits + remainder_of(bits, "100000001");
}

Bytes vitc_word(std::uint32_t time, std::uint32_t user_bits) {
  Bytes word;
  for (int n = 0; n < 32; n += 4) word.push_back((time >> n & 15) | (user_bits >> n & 15) << 4);
  return word;
}

void draw_vitc(const RasterFormat& format, RasterImage& raster, int line,
               const std::string& elements, const Skew& skew) {
  draw_elements(format, raster, line, elements, is_625(format) ? 11.3 : 10.5,
                format.line_us() / 115, 0.8, skew);
}

void draw_wss(const RasterFormat& format, RasterImage& raster, int line, unsigned word,
              const Skew& skew) {
  std::string elements =
      "11111000111000111000111000111"
      "000111100011110000011111";
  for (int n = 0; n < 14; ++n) elements += (word >> n & 1) != 0 ? "111000" : "000111";
  draw_elements(format, raster, line, elements, 11.0, 0.2, 5 / 7.0, skew);
}

std::string video_id_bits(const std::string& message) {
  // A register preset to ones inverts the first six bits.
  std::string preset = message;
  for (int n = 0; n < 6; ++n) preset[n] = preset[n] == '0' ? '1' : '0';
  return message + remainder_of(preset, "1000011");
}

void draw_video_id(const RasterFormat& format, RasterImage& raster, int line,
                   const std::string& bits, const Skew& skew) {
  draw_elements(format, raster, line, "10" + bits, 11.2, 8 / 3.579545, 0.7, skew);
}

void draw_disc_code(const RasterFormat& format, RasterImage& raster, int line, std::uint32_t code,
                    const Skew& skew) {
  std::string elements;
  for (int n = 23; n >= 0; --n) elements += (code >> n & 1) != 0 ? "01" : "10";
  draw_elements(format, raster, line, elements, 0.188 * format.line_us() - 1, 1.0, 1.0, skew);
}

void draw_teletext(const RasterFormat& format, RasterImage& raster, int line, const Bytes& packet,
                   const Skew& skew) {
  const double bit_us = 1 / 6.9375;
  draw_elements(format, raster, line, low_bits_first({0x55, 0x55, 0x27}) + low_bits_first(packet),
                12.0 - 12.5 * bit_us, bit_us, 0.66, skew);
}

Bytes with_parity(const std::string& text) {
  Bytes bytes(text.begin(), text.end());
  for (std::uint8_t& byte : bytes) byte |= std::popcount(byte) % 2 == 0 ? 0x80 : 0;
  return bytes;
}

Bytes teletext_row(int row, const std::string& text) {
  Bytes packet = with_parity(("  " + text + std::string(40, ' ')).substr(0, 42));
  packet[0] = vbi_ham8(1 | (row & 1) << 3);
  packet[1] = vbi_ham8(row >> 1);
  return packet;
}

Bytes random_row(std::mt19937& random, int row) {
  std::string text(40, ' ');
  for (char& letter : text) letter = static_cast<char>(32 + random() % 96);
  return teletext_row(row != 0 ? row : static_cast<int>(1 + random() % 24), text);
}

RasterImage zvbi_draw(const RasterFormat& format, const std::vector<DataLine>& lines) {
  vbi_raw_decoder sampling{};
  describe_sampling(format, sampling);
  std::vector<vbi_sliced> sliced;
  for (const DataLine& line : lines) {
    vbi_sliced& item = sliced.emplace_back();
    item.id = zvbi_id(format, line.service);
    item.line = line.line;
    std::ranges::copy(line.bytes, item.data);
  }
  Bytes image(2 * sampling.count[0] * sampling.bytes_per_line);
  if (vbi_raw_vbi_image(image.data(), image.size(), &sampling, kBlankCode, kWhiteCode, 0,
                        sliced.data(), sliced.size()) == 0)
    throw std::runtime_error("libzvbi cannot draw these lines");

  RasterImage raster = blank_raster(format);
  const Levels& levels = format.levels();
  for_each_row(format, sampling, [&](int line, int first, int at) {
    for (std::uint16_t& sample : raster.view().line(line).subspan(first))
      sample = to_code(levels.blanking + (image[at++] - kBlankCode) * levels.white_codes() /
                                             (kWhiteCode - kBlankCode));
  });
  return raster;
}

struct ZvbiReader::Decoder : vbi_raw_decoder {};

ZvbiReader::ZvbiReader(const RasterFormat& format, std::initializer_list<Service> services)
    : format_(format), decoder_(std::make_unique<Decoder>()) {
  vbi_raw_decoder_init(decoder_.get());
  describe_sampling(format, *decoder_);
  unsigned ids = 0;
  for (const Service service : services) ids |= zvbi_id(format, service);
  if ((vbi_raw_decoder_add_services(decoder_.get(), ids, 0) & ids) != ids)
    throw std::runtime_error("libzvbi cannot read these services");
}

ZvbiReader::~ZvbiReader() { vbi_raw_decoder_destroy(decoder_.get()); }

std::vector<DataLine> ZvbiReader::read(const RasterImage& raster) {
  // Its slicers read past the last row.
  Bytes image((2 * decoder_->count[0] + 1) * decoder_->bytes_per_line);
  const Levels& levels = format_.levels();
  for_each_row(format_, *decoder_, [&](int line, int first, int at) {
    for (const int sample : raster.view().line(line).subspan(first)) {
      image[at++] = std::clamp(
          kBlankCode + 0.5 +
              (sample - levels.blanking) * (kWhiteCode - kBlankCode) / levels.white_codes(),
          0.0, 255.0);
    }
  });
  std::vector<vbi_sliced> sliced(2 * decoder_->count[0]);
  sliced.resize(vbi_raw_decode(decoder_.get(), image.data(), sliced.data()));

  std::vector<DataLine> lines;
  for (const vbi_sliced& item : sliced) {
    const Service service = (item.id & VBI_SLICED_TELETEXT_B) != 0 ? Service::kTeletext
                            : item.id == VBI_SLICED_WSS_625        ? Service::kWss
                                                                   : Service::kCaption;
    lines.push_back({service,
                     static_cast<int>(item.line),
                     {item.data, item.data + (service == Service::kTeletext ? 42 : 2)}});
    if (service == Service::kWss) lines.back().bytes[1] &= 0x3F;
  }
  return lines;
}

void pass_through(const Circuit& circuit, const RasterFormat& format, RasterImage& raster,
                  std::mt19937& random) {
  const Levels& levels = format.levels();
  // Gaussian values are dear, so each line takes a random stretch of one long run.
  static const std::vector<float> noise = [] {
    std::mt19937 source(1);
    std::vector<float> values(1 << 20);
    for (float& value : values) {
      const double radius = std::sqrt(-2 * std::log((source() + 1.0) / 0x1p32));
      value = radius * std::cos(2 * kPi * source() / 0x1p32);
    }
    return values;
  }();
  const double rms = circuit.snr_db > 0 ? std::pow(10, -circuit.snr_db / 20) : 0;
  const int echo_samples = static_cast<int>(0.6 * format.samples_per_us());

  std::vector<double> wave(format.width);
  for_each_early_line(format, raster, [&](std::span<std::uint16_t> line) {
    for (int x = 0; x < format.width; ++x)
      wave[x] = (line[x] - levels.blanking) / levels.white_codes();
    for (int x = format.width - 1; x >= echo_samples; --x)
      wave[x] += circuit.echo * wave[x - echo_samples];
    const float* values = &noise[random() % (noise.size() - format.width)];
    const auto add_noise = [&] {
      for (int x = 0; x < format.width; ++x) wave[x] += rms * values[x];
    };
    if (circuit.filters_noise) add_noise();
    if (circuit.bandwidth_mhz > 0) low_pass(wave, circuit.bandwidth_mhz / format.samples_per_us());
    if (circuit.clips_like_vhs) clip_like_vhs(wave, format.samples_per_us());
    if (!circuit.filters_noise) add_noise();
    for (int x = 0; x < format.width; ++x)
      line[x] = to_code(levels.blanking + levels.white_codes() * wave[x]);
  });
}

void fill_with_clutter(const RasterFormat& format, RasterImage& raster, std::mt19937& random) {
  const auto between = [&](double low, double high) {
    return low + (high - low) * random() / 0x1p32;
  };
  std::vector<double> wave(format.width);
  for_each_early_line(format, raster, [&](std::span<std::uint16_t> line) {
    const unsigned kind = random() % 4;
    const double mhz = 0.2 * std::pow(25, between(0, 1)), cycles = mhz / format.samples_per_us();
    const double height = between(0.1, 1), base = random() % 2 == 0 ? 0 : between(0, 0.3);
    double level = between(0, 1), edge = 0;
    std::ranges::fill(wave, 0);
    for (int x = format.first_column_from(between(9, 12)); x < format.width - 20; ++x) {
      if (kind != 0 && kind != 3 && x >= edge) {
        level = kind == 1 ? (level < 0.5 ? 1 : 0) : between(0, 1);
        edge = x + between(0.2, 1.5) / cycles;
      }
      wave[x] = base + height * (kind == 0   ? 0.5 + between(-0.3, 0.3) / std::sqrt(cycles)
                                 : kind == 3 ? 0.5 + 0.5 * std::sin(2 * kPi * (cycles * x + level))
                                             : level);
    }
    low_pass(wave, kind == 0 ? cycles : 4.2 / format.samples_per_us());
    for (int x = 0; x < format.width; ++x)
      line[x] = to_code(format.levels().blanking +
                        format.levels().white_codes() * (wave[x] + between(-0.01, 0.01)));
  });
}

}  // namespace atv::test

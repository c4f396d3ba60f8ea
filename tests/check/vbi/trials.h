// SPDX-License-Identifier: LGPL-2.1-or-later
// Our reader and libzvbi's on the same lines. The tests and the manual's figures both use these.
#pragma once

#include <algorithm>

#include "vbi/reader.h"
#include "vbi/signals.h"

namespace atv::test {

inline std::vector<DataLine> lines_in(const vbi::Reading& reading, const RasterFormat& format) {
  std::vector<DataLine> lines;
  for (int n = 0; n < 2; ++n) {
    const vbi::FieldData& field = reading.fields[n];
    if (const auto pair = field.caption) {
      lines.push_back({Service::kCaption,
                       vbi::frame_line(format, n, field.caption_line),
                       {(*pair)[0], (*pair)[1]}});
    }
    if (const auto word = field.aspect_word; word && vbi::is_625(format)) {
      lines.push_back({Service::kWss,
                       23,
                       {static_cast<std::uint8_t>(*word), static_cast<std::uint8_t>(*word >> 8)}});
    }
  }
  for (const vbi::PlacedPacket& packet : reading.packets) {
    lines.push_back({Service::kTeletext,
                     vbi::frame_line(format, packet.field, packet.line),
                     {packet.bytes.begin(), packet.bytes.end()}});
  }
  return lines;
}

// Shares of the lines that were sent. The rest were not given at all.
struct Score {
  double right = 0, wrong = 0;

  void add(const std::vector<DataLine>& sent, const std::vector<DataLine>& read, int frames) {
    for (const DataLine& line : read)
      (std::ranges::count(sent, line) > 0 ? right : wrong) += 1.0 / frames / sent.size();
  }
};

struct Contest {
  Score ours, zvbi;
};

// libzvbi draws the lines. The aspect ratio changes every 25 frames, and the rest on every line,
// unless teletext is to repeat a page of 23 rows.
inline Contest compare_readers(Service service, const Circuit& circuit, int frames,
                               bool repeats = false) {
  const RasterFormat& format = service == Service::kCaption ? kNtsc : kPal;
  std::mt19937 random(7);
  vbi::Reader ours(format);
  ZvbiReader zvbi(format, {service});
  Contest contest;
  Bytes wss;
  for (int frame = 0; frame < frames; ++frame) {
    std::vector<DataLine> sent;
    if (frame % 25 == 0)
      wss = {static_cast<std::uint8_t>((random() & 0xF0) | (frame % 2 == 0 ? 7 : 8)),
             static_cast<std::uint8_t>(random() & 0x3F)};
    if (service == Service::kWss) sent.push_back({service, 23, wss});
    for (int field = 0; field < 2 && service == Service::kCaption; ++field) {
      const Bytes text = random_row(random);
      sent.push_back({service, 21 + 263 * field, {text[2], text[3]}});
    }
    // Each page is sent for ten frames.
    std::mt19937 page(frame / 10);
    for (int n = 0; n < (repeats ? 23 : 32) && service == Service::kTeletext; ++n)
      sent.push_back({service, 7 + n % 16 + n / 16 * 313,
                      repeats ? random_row(page, n + 1) : random_row(random)});

    RasterImage raster = zvbi_draw(format, sent);
    pass_through(circuit, format, raster, random);
    contest.ours.add(sent, lines_in(ours.read(raster.view(), {}), format), frames);
    contest.zvbi.add(sent, zvbi.read(raster), frames);
  }
  return contest;
}

struct FalseAlarms {
  int captions = 0, time_codes = 0, aspects = 0, disc_codes = 0, packets = 0;
  int zvbi = 0;  // Captions, wide-screen signalling and teletext.

  int ours() const { return captions + time_codes + aspects + disc_codes + packets; }
};

// On frames with no data: clutter, or else white noise from 6 to 30 dB below white.
inline FalseAlarms count_false_alarms(const RasterFormat& format, bool clutter, int frames) {
  std::mt19937 random(11);
  vbi::Reader ours(format);
  auto zvbi = vbi::is_625(format)
                  ? ZvbiReader(format, {Service::kCaption, Service::kWss, Service::kTeletext})
                  : ZvbiReader(format, {Service::kCaption});
  FalseAlarms alarms;
  for (int frame = 0; frame < frames; ++frame) {
    RasterImage raster = blank_raster(format);
    if (clutter) fill_with_clutter(format, raster, random);
    if (!clutter) pass_through({.snr_db = 6.0 + frame % 25}, format, raster, random);
    const vbi::Reading& reading = ours.read(raster.view(), {});
    alarms.packets += std::ssize(reading.packets);
    for (const vbi::FieldData& field : reading.fields) {
      alarms.captions += field.caption.has_value();
      alarms.time_codes += field.vitc.has_value();
      alarms.aspects += field.aspect_word.has_value();
      alarms.disc_codes += 3 - std::ranges::count(field.disc_codes, 0U);
    }
    alarms.zvbi += std::ssize(zvbi.read(raster));
  }
  return alarms;
}

}  // namespace atv::test

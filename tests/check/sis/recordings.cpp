// SPDX-License-Identifier: LGPL-2.1-or-later
// Recordings of our own formats, which every later version must decode. Each is the first 5.3 µs of
// every line of two PAL frames, as 8-bit samples, compressed with gzip. The sound is 997 Hz at
// -6 dBFS, and for dual 3001 Hz at -20 dBFS on the right.
#include <gio/gio.h>

#include <string>

#include "base/handles.h"
#include "signals.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr int kFrames = 2;
constexpr int kColumns = 94;

Rasters load(const std::string& name) {
  const std::string path = SIS_DATA "/" + name + ".u8.gz";
  g_autofree gchar* packed = nullptr;
  gsize size = 0;
  CHECK(g_file_get_contents(path.c_str(), &packed, &size, nullptr));

  std::vector<std::uint8_t> samples(kFrames * kPal.lines() * kColumns);
  g_autoptr(GZlibDecompressor) gzip = g_zlib_decompressor_new(G_ZLIB_COMPRESSOR_FORMAT_GZIP);
  gsize read = 0;
  gsize written = 0;
  CHECK_EQ(g_converter_convert(G_CONVERTER(gzip), packed, size, samples.data(), samples.size(),
                               G_CONVERTER_INPUT_AT_END, &read, &written, nullptr),
           G_CONVERTER_FINISHED);
  CHECK_EQ(written, samples.size());

  Rasters rasters(kFrames, black_raster(kPal));
  auto next = samples.begin();
  for (RasterImage& raster : rasters) {
    for (int row = 0; row < kPal.lines(); ++row) {
      for (std::uint16_t& sample : raster.view().row(row).first(kColumns)) sample = *next++ << 8;
    }
  }
  return rasters;
}

void check_tone(const Sound& sound, double hz, double dbfs, double least_sinad_db) {
  const auto middle = between(sound, 0.025, 0.07);
  CHECK_AT_LEAST(fit_tone(middle, hz).sinad_db, least_sinad_db);
  // Level, sign and timing.
  CHECK_AT_MOST(worst_error(middle, between(tone(hz, dbfs, 0.08), 0.025, 0.07)), 0.008);
}

}  // namespace

ATV_TEST(mono_recordings_decode) {
  check_tone(decode(kPal, load("a-law")).left, 997, -6, 52);
  check_tone(decode(kPal, load("pilot")).left, 997, -6, 52);
  check_tone(decode(kPal, load("none"), {.compandor = sis::Compandor::kNone}).left, 997, -6, 46);
}

ATV_TEST(the_dual_channel_recording_decodes) {
  const Decoded found = decode(kPal, load("dual"));
  check_tone(found.left, 997, -6, 52);
  check_tone(found.right, 3001, -20, 52);
}

// SPDX-License-Identifier: LGPL-2.1-or-later
// The EFM decoder, on good runs with any damage. An input is a list of edits, five bytes each.
#include <utility>

#include "core/digital/efm_decoder.h"
#include "edits.h"

using namespace atv;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const auto signals = [] {
    test::Pcm dts = test::random_pcm(700);
    dts[300] = {0x1fff, static_cast<std::int16_t>(0xe800)};
    dts[301][0] = 0x07f0;
    return std::array{test::efm_runs(test::random_pcm(700), {.emphasis = true}),
                      test::efm_runs(dts)};
  }();
  test::Bytes runs = signals[size % 2];
  EfmDecoder decoder;
  constexpr double kRunSeconds = 4.8 / kEfmBitRateHz;
  fuzz::edit(runs, {data, size}, [&](std::size_t first, std::size_t end) {
    decoder.mark_dropout(static_cast<double>(first) * kRunSeconds,
                         static_cast<double>(end) * kRunSeconds);
  });

  // The runs may be of any length, as in a file, whose fields have their times from elsewhere.
  constexpr std::size_t kPiece = 4000;
  const auto read = [&](double start_s, double end_s) {
    const DigitalSound sound = decoder.read(start_s, end_s);
    if (sound.samples.size() != sound.recorded.size() || !(sound.end_s >= sound.start_s) ||
        sound.errors.lost > std::ssize(sound.samples))
      std::abort();
  };
  double read_s = 0;
  for (std::size_t first = 0; first < runs.size(); first += kPiece) {
    const auto piece = std::span(runs).subspan(first, std::min(kPiece, runs.size() - first));
    const double start_s = static_cast<double>(first) * kRunSeconds;
    decoder.push(piece, start_s, start_s + static_cast<double>(piece.size()) * kRunSeconds);
    read(std::exchange(read_s, start_s), start_s);
  }
  decoder.finish();
  read(read_s, read_s + 0.02);
  return 0;
}

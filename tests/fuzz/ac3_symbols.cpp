// SPDX-License-Identifier: LGPL-2.1-or-later
// The AC-3 decoder, on good symbols with any damage. An input is a list of edits, five bytes each.
#include "edits.h"
#include "media/digital/ac3_decoder.h"

using namespace atv;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const test::Bytes signal = test::ac3_symbols(test::random_ac3_frames(2));
  test::Bytes symbols = signal;
  fuzz::edit(symbols, {data, size}, [&](std::size_t first, std::size_t end) {
    for (std::size_t n = first; n < end; ++n) symbols[n] |= media::Ac3Decoder::kInDropout;
  });

  media::Ac3Decoder decoder;
  const double end_s = static_cast<double>(symbols.size()) / media::kAc3SymbolRateHz;
  decoder.push(symbols, 0, end_s);
  decoder.pass_until(end_s);
  for (const Ac3Frame& frame : decoder.read(end_s + 1).frames) {
    if (frame.bytes.size() != kDiscAc3FrameBytes || frame.bytes[0] != 0x0b ||
        frame.end_s <= frame.start_s)
      std::abort();
  }
  return 0;
}

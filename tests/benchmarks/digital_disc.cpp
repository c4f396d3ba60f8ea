// SPDX-License-Identifier: LGPL-2.1-or-later
// Writes a disc's digital sound to standard output, as floats at 40 MS/s, to be added to a picture
// carrier of 1. The PCM is 16-bit stereo, and may be empty.
//
// usage: digital_disc SAMPLES PCM-FILE [AC3-FILE]
#include <fstream>
#include <iostream>
#include <iterator>

#include "media/digital_signals.h"

using namespace atv;
using namespace atv::test;

namespace {

Bytes contents_of(const char* path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

}  // namespace

int main(int count, char** arguments) {
  if (count < 3) return 2;
  const Disc disc{{40e6}};
  Samples rf(std::stoul(arguments[1]));

  const Bytes sound = contents_of(arguments[2]);
  Pcm pcm(sound.size() / 4);
  std::copy_n(sound.begin(), 4 * pcm.size(), reinterpret_cast<std::uint8_t*>(pcm.data()));
  if (!pcm.empty()) add_efm(rf, disc, efm_runs(pcm));
  if (count > 3) {
    const Bytes stream = contents_of(arguments[3]);
    std::vector<Bytes> frames;
    for (auto first = stream.begin(); stream.end() - first >= 1536; first += 1536)
      frames.emplace_back(first, first + 1536);
    add_ac3(rf, disc, ac3_symbols(frames));
  }
  std::cout.write(reinterpret_cast<const char*>(rf.data()),
                  std::ssize(rf) * static_cast<int>(sizeof(float)));
}

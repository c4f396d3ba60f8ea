// SPDX-License-Identifier: LGPL-2.1-or-later
// A disc's digital sound and AC-3, from the figures of ECMA-130 and IEC 60857. They share only the
// table of EFM words with the engines.
#pragma once

#include "media/signals.h"

namespace atv::test {

using Pcm = std::vector<std::array<std::int16_t, 2>>;
using Bytes = std::vector<std::uint8_t>;

// Every pair is different, so that each shows its place.
Pcm random_pcm(int samples, unsigned seed = 1);

// Puts four check bytes into a word, in place of those at `at`.
void add_check_bytes(std::span<std::uint8_t> word, int at, unsigned polynomial,
                     int first_root_power);

struct EfmFlags {
  bool emphasis = false, data = false;
};

// A frame for each six samples, and 111 more that empty the encoder.
Bytes efm_runs(const Pcm& pcm, const EfmFlags& flags = {});
// From the first sample on. A level of 1 is the standard's, beside a carrier of 1.
void add_efm(Samples& rf, const Disc& disc, const Bytes& runs, double level = 1);

// With the header and the checksum of 5.1 channels at 384 kbit/s, and random contents.
std::vector<Bytes> random_ac3_frames(int count);
// Whole blocks, in which frame n starts n times 32 ms from the start.
Bytes ac3_symbols(const std::vector<Bytes>& frames);
void add_ac3(Samples& rf, const Disc& disc, const Bytes& symbols, double level = 0.05);

}  // namespace atv::test

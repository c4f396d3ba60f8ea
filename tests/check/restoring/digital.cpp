// SPDX-License-Identifier: LGPL-2.1-or-later
// Digital sound from several damaged captures, from their runs on.
#include <numeric>
#include <random>

#include "auto/stacking/stacked_sound.h"
#include "media/digital_signals.h"
#include "studio/stack/efm_stacker.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::stack;
using namespace atv::test;

namespace {

constexpr int kFrames = 6;
constexpr double kFieldBits = 4321800.0 * 1001 / 60000.0;

using Pieces = std::vector<EfmPiece>;

const Pcm& programme() {
  static const Pcm kPcm = random_pcm(1500 * kFrames);
  return kPcm;
}

const Bytes& clean_runs() {
  static const Bytes kRuns = efm_runs(programme());
  return kRuns;
}

// The capture starts so many bits into the signal.
Pieces pieces_of(const Bytes& runs, double first_bit = 20000) {
  Pieces pieces(kFrames);
  double bit = -first_bit;
  for (const std::uint8_t run : runs) {
    const auto field = static_cast<int>(std::floor(bit / kFieldBits));
    if (field >= 0 && field < 2 * kFrames) pieces[field / 2].runs[field % 2].push_back(run);
    bit += run;
  }
  return pieces;
}

// Noise moves an edge by a bit, which spoils a byte.
Bytes with_moved_edges(Bytes runs, double share, unsigned seed) {
  std::mt19937 random(seed);
  std::bernoulli_distribution moves(share);
  for (std::size_t n = 1; n < runs.size(); ++n) {
    if (!moves(random) || runs[n - 1] == 3 || runs[n] == 11) continue;
    --runs[n - 1];
    ++runs[n];
  }
  return runs;
}

// In frames of the picture. The count of bits may slip there too.
Bytes with_burst(Bytes runs, double from, double to, int slipped_bits = 0) {
  const auto place = [&](double frames) {
    return runs.begin() +
           std::lround((2 * frames * kFieldBits + 20000) /
                       std::accumulate(runs.begin(), runs.end(), 0.0) * std::ssize(runs));
  };
  const auto first = place(from), end = place(to);
  std::shuffle(first, end, std::minstd_rand(1));
  runs.insert(first, slipped_bits / 4, 4);
  return runs;
}

Pieces stacked(const std::vector<Pieces>& captures) {
  EfmStacker stacker;
  Pieces out;
  for (int frame = 0; frame < kFrames; ++frame) {
    std::vector<Around<EfmPiece>> around;
    around.reserve(captures.size());
    for (const Pieces& pieces : captures) {
      around.push_back({frame > 0 ? &pieces[frame - 1] : nullptr, &pieces[frame],
                        frame + 1 < kFrames ? &pieces[frame + 1] : nullptr});
    }
    out.push_back({stacker.stack(around, kRateNtsc)});
  }
  return out;
}

// How many samples are not the programme's, once the interleaving has filled.
int wrong_samples(const Pieces& pieces) {
  stacking::StackedDigital decoder;
  const auto time_s = [](int frame) { return frame / kRateNtsc.value(); };
  for (int frame = 0; frame < kFrames; ++frame) {
    FrameRecords records;
    for (int field = 0; field < 2; ++field)
      records.fields[field].efm_runs = pieces[frame].runs[field];
    decoder.add(records, {}, kNtsc, time_s(frame), time_s(frame + 1));
  }
  decoder.finish();
  const Pcm heard = decoder.read(0, time_s(kFrames)).sound.samples;
  CHECK_NEAR(heard.size(), kFrames * 1471.47, 8);
  // A sample is heard 15.3 ms after its time, and the capture starts 4.6 ms in.
  int least = INT32_MAX;
  for (int offset = -474; offset <= -468; ++offset) {
    int wrong = 0;
    for (int n = 700; n < std::ssize(heard) - 20; ++n)
      wrong += heard[n] != programme()[n + offset] ? 1 : 0;
    least = std::min(least, wrong);
  }
  return least;
}

}  // namespace

ATV_TEST(any_two_words_are_merged_into_legal_runs_and_read_back) {
  // Byte 256 stands for one that is unreadable.
  std::vector<EfmFrame> frames;
  for (int pair = 0; pair < 257 * 257; ++pair) {
    if (pair % 16 == 0) frames.push_back({.control_word = kEfmWords[pair / 16 % 256]});
    for (const int side : {0, 1}) {
      const int byte = side == 0 ? pair / 257 : pair % 257, at = pair % 16 * 2 + side;
      frames.back().bytes[at] = byte % 256;
      frames.back().unreadable |= ByteMask{byte == 256} << at;
    }
  }
  frames[1].control_word = kSectionSyncs[0];
  frames[2].control_word = kSectionSyncs[1];
  EfmModulator modulator(0);
  for (const EfmFrame& frame : frames) modulator.write(frame);
  for (int n = 0; n < 4; ++n) modulator.write({});
  const Bytes runs = modulator.take_all_but(0);
  CHECK_EQ(std::ranges::min(runs), 3);
  CHECK_EQ(std::ranges::max(runs), 11);
  std::size_t syncs = 0;
  for (std::size_t n = 1; n < runs.size(); ++n) syncs += runs[n - 1] == 11 && runs[n] == 11 ? 1 : 0;
  CHECK_EQ(syncs, frames.size() + 4);

  EfmFramer framer;
  framer.push(runs);
  for (const EfmFrame& frame : frames) {
    const EfmFrame read = framer.next().value();
    CHECK(read.bytes == frame.bytes && read.unreadable == frame.unreadable);
    CHECK_EQ(read.control_word, frame.control_word);
  }
}

ATV_TEST(one_capture_comes_out_as_it_went_in) {
  const Pieces out = stacked({pieces_of(clean_runs())});
  CHECK_EQ(wrong_samples(out), 0);
  for (const EfmPiece& piece : out) {
    for (const Bytes& runs : piece.runs)
      CHECK_NEAR(std::accumulate(runs.begin(), runs.end(), 0), kFieldBits, 25);
  }
}

ATV_TEST(captures_that_are_each_past_correcting_are_exact_together) {
  for (const auto& [count, share] : {std::pair(2, 0.025), std::pair(3, 0.045)}) {
    const Context context(std::to_string(count) + " captures");
    std::vector<Pieces> captures;
    for (int seed = 0; seed < count; ++seed) {
      captures.push_back(pieces_of(with_moved_edges(clean_runs(), share, seed)));
      CHECK_AT_LEAST(wrong_samples(captures.back()), 500);
    }
    CHECK_EQ(wrong_samples(stacked(captures)), 0);
  }
}

// Each loses a third of every 4 ms, and so has no whole word of the outer code.
ATV_TEST(bursts_in_turn_leave_nothing_to_choose_but_all_to_combine) {
  std::vector<Pieces> captures;
  for (const double phase : {0.0, 0.06}) {
    Bytes runs = clean_runs();
    for (int n = 0; phase + 0.12 * n < kFrames - 0.1; ++n)
      runs = with_burst(runs, phase + 0.12 * n, phase + 0.12 * n + 0.04);
    captures.push_back(pieces_of(runs));
    CHECK_AT_LEAST(wrong_samples(captures.back()), 4000);
  }
  CHECK_EQ(wrong_samples(stacked(captures)), 0);
}

ATV_TEST(a_copy_is_lined_up_by_its_bytes_and_again_after_a_slip) {
  const Pieces lead = pieces_of(with_burst(clean_runs(), 3.2, 3.6));
  CHECK_AT_LEAST(wrong_samples(lead), 300);
  for (const double first_bit : {20000.0, 20300.0, 1000.0, 45000.0})
    CHECK_EQ(wrong_samples(stacked({lead, pieces_of(clean_runs(), first_bit)})), 0);
  const Pieces slipping = pieces_of(with_burst(clean_runs(), 2.1, 2.2, 2 * kEfmFrameBits));
  CHECK_EQ(wrong_samples(stacked({lead, slipping})), 0);
  CHECK_EQ(wrong_samples(stacked({slipping, lead})), 0);
}

ATV_TEST(frames_that_the_lead_lacks_are_filled_and_other_sound_is_left_out) {
  Pieces lead = pieces_of(clean_runs());
  lead[2] = lead[3] = {};
  CHECK_EQ(wrong_samples(stacked({lead, pieces_of(clean_runs())})), 0);

  const Pieces other = pieces_of(efm_runs(random_pcm(1500 * kFrames, 2)));
  const Pieces scratched = pieces_of(with_burst(clean_runs(), 3.2, 3.23));
  CHECK_EQ(wrong_samples(stacked({scratched, other})), 0);
}

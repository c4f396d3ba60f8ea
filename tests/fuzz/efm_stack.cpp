// SPDX-License-Identifier: LGPL-2.1-or-later
// The stacker of digital sound, on three captures with any damage. Each has a third of the edits.
#include "edits.h"
#include "studio/stack/efm_stacker.h"

using namespace atv;
using namespace atv::stack;

namespace {

constexpr std::size_t kCaptures = 3, kFrames = 3;
using Pieces = std::array<EfmPiece, kFrames>;

// The fields share the runs that are left, so an edit also moves what follows it.
Pieces damaged_capture(std::span<const std::uint8_t> edits) {
  static const test::Bytes kRuns = test::efm_runs(test::random_pcm(kFrames * 1471));
  test::Bytes runs = kRuns;
  Pieces pieces;
  fuzz::edit(runs, edits, [&](std::size_t first, std::size_t end) {
    const double frame_runs = static_cast<double>(kRuns.size()) / kFrames;
    for (std::size_t frame = 0; frame < kFrames; ++frame)
      pieces[frame].dropouts.push_back({first / frame_runs - frame, end / frame_runs - frame});
  });
  const std::size_t field_runs = runs.size() / (2 * kFrames);
  const unsigned blank_fields = edits.size() % 5 == 4 ? edits.back() : 0;
  for (std::size_t field = 0; field < 2 * kFrames; ++field) {
    const auto own = std::span(runs).subspan(field * field_runs, field_runs);
    if ((blank_fields >> field & 1) == 0)
      pieces[field / 2].runs[field % 2].assign(own.begin(), own.end());
  }
  return pieces;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::vector<Pieces> captures(kCaptures);
  for (std::size_t n = 0; n < kCaptures; ++n)
    captures[n] = damaged_capture({data + n * (size / kCaptures), size / kCaptures});

  EfmStacker stacker;
  for (std::size_t frame = 0; frame < kFrames; ++frame) {
    std::array<Around<EfmPiece>, kCaptures> around;
    for (std::size_t n = 0; n < kCaptures; ++n) {
      around[n] = {frame > 0 ? &captures[n][frame - 1] : nullptr, &captures[n][frame],
                   frame + 1 < kFrames ? &captures[n][frame + 1] : nullptr};
    }
    // IEC 60908 allows runs of 3 to 11 bits.
    for (const auto& runs : stacker.stack(around, kRateNtsc)) {
      if (std::ranges::any_of(runs, [](int bits) { return bits < 3 || bits > 11; })) std::abort();
    }
  }
  return 0;
}

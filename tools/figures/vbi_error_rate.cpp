// SPDX-License-Identifier: LGPL-2.1-or-later
// Prints the tables of docs/data.md: error rates and false alarms, beside libzvbi's.
//
//   ninja -C build tests/check/vbi/vbi-error-rate && build/tests/check/vbi/vbi-error-rate [SCALE]
//
// SCALE multiplies the numbers of frames.
#include <cstdio>
#include <cstdlib>

#include "vbi/trials.h"

using namespace atv;
using namespace atv::test;

namespace {

void print_errors(const char* name, Service service, int frames,
                  std::initializer_list<Circuit> circuits, bool repeats = false) {
  for (const Circuit& circuit : circuits) {
    const Contest contest = compare_readers(service, circuit, frames, repeats);
    std::printf("| %s | ", name);
    circuit.bandwidth_mhz > 0 ? std::printf("%.1f MHz", circuit.bandwidth_mhz)
                              : std::printf("full");
    std::printf("%s%s | %.0f dB%s | %.1f | %.1f | %.1f | %.1f |\n",
                circuit.clips_like_vhs ? ", clipped" : "", circuit.echo != 0 ? ", echo" : "",
                circuit.snr_db, circuit.filters_noise ? ", filtered" : "", 100 * contest.ours.right,
                100 * contest.ours.wrong, 100 * contest.zvbi.right, 100 * contest.zvbi.wrong);
  }
}

}  // namespace

int main(int count, char** arguments) {
  const double scale = count > 1 ? std::stod(arguments[1]) : 1;
  const auto scaled = [scale](int frames) { return std::max(1, static_cast<int>(scale * frames)); };

  std::puts("| Service | Bandwidth | SNR | Right, % | Wrong, % | libzvbi right | libzvbi wrong |");
  print_errors("Captions", Service::kCaption, scaled(1000),
               {{0, 26},
                {0, 20},
                {0, 10},
                {0, 6},
                {1, 14, false, 0, true},
                {1, 8, false, 0, true},
                {0.4, 30}});
  print_errors("WSS", Service::kWss, scaled(1000),
               {{0, 20}, {0, 14}, {0, 6}, {2, 10, false, 0, true}, {0.8, 30}});
  print_errors("Teletext", Service::kTeletext, scaled(100),
               {{0, 26},
                {0, 18},
                {0, 15},
                {5, 20, false, 0, true},
                {5, 26, false, 0.4},
                {3, 34, true},
                {3, 26, true},
                {2.5, 26, true},
                {2.5, 20, true},
                {2, 28, true},
                {2, 24, true},
                {2, 20, true},
                {1.5, 30, true}});
  print_errors("Teletext, ten copies", Service::kTeletext, scaled(100), {{0, 15}, {2, 20, true}},
               true);

  std::puts(
      "\n| Input | Frames | Captions | Time code | Aspect | Disc codes | Teletext | libzvbi |");
  for (const bool clutter : {false, true}) {
    for (const RasterFormat& format : {kNtsc, kPal}) {
      const int frames = scaled(10000);
      const FalseAlarms alarms = count_false_alarms(format, clutter, frames);
      std::printf("| %s, %d lines | %d | %d | %d | %d | %d | %d | %d |\n",
                  clutter ? "Clutter" : "Noise", format.lines(), frames, alarms.captions,
                  alarms.time_codes, alarms.aspects, alarms.disc_codes, alarms.packets,
                  alarms.zvbi);
    }
  }
}

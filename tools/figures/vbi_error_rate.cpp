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

void print_errors(const char* name, Service service, int frames, std::initializer_list<Circuit> circuits) {
  for (const Circuit& circuit : circuits) {
    const Contest contest = compare_readers(service, circuit, frames);
    std::printf("| %s | ", name);
    circuit.bandwidth_mhz > 0 ? std::printf("%.1f MHz", circuit.bandwidth_mhz) : std::printf("full");
    std::printf("%s%s | %.0f dB | %.1f | %.1f | %.1f | %.1f |\n", circuit.clips_like_vhs ? ", clipped" : "",
                circuit.echo != 0 ? ", echo" : "", circuit.snr_db, 100 * contest.ours.right,
                100 * contest.ours.wrong, 100 * contest.zvbi.right, 100 * contest.zvbi.wrong);
  }
}

}  // namespace

int main(int count, char** arguments) {
  const double scale = count > 1 ? std::atof(arguments[1]) : 1;
  const auto scaled = [scale](int frames) { return std::max(1, static_cast<int>(scale * frames)); };

  std::puts("| Service | Bandwidth | SNR | Right, % | Wrong, % | libzvbi right | libzvbi wrong |");
  print_errors("Captions", Service::kCaption, scaled(1000), {{0, 20}, {0, 14}, {0, 10}, {0, 6}, {0, 3}, {1, 14}, {0.6, 20}, {0.4, 30}});
  print_errors("WSS", Service::kWss, scaled(1000), {{0, 20}, {0, 14}, {0, 10}, {0, 6}, {1.5, 14}, {1, 20}, {0.8, 30}});
  print_errors("Teletext", Service::kTeletext, scaled(100),
               {{0, 26}, {0, 22}, {0, 18}, {0, 15}, {5, 22}, {5, 26, false, 0.4}, {4, 26}, {3, 34}, {3, 26}, {2.5, 34}, {2.5, 26},
                {2, 40}, {2, 34}, {2, 28}, {1.6, 40}, {3, 34, true}, {2.5, 34, true}, {2, 34, true}});

  std::puts("\n| Input | Frames | Captions | Time code | Aspect | Disc codes | Teletext | libzvbi |");
  for (const bool clutter : {false, true}) {
    for (const RasterFormat& format : {kNtsc, kPal}) {
      const int frames = scaled(20000);
      const FalseAlarms alarms = count_false_alarms(format, clutter, frames);
      std::printf("| %s, %d lines | %d | %d | %d | %d | %d | %d | %d |\n", clutter ? "Clutter" : "Noise", format.lines(), frames,
                  alarms.captions, alarms.time_codes, alarms.aspects, alarms.disc_codes, alarms.packets, alarms.zvbi);
    }
  }
}

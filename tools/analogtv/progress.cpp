// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/progress.h"

#include <unistd.h>

#include <cstdio>
#include <utility>

#include "analogtv/words.h"
#include "base/timing.h"

namespace atv::command {

bool is_on_a_terminal() { return isatty(STDERR_FILENO) != 0; }

Progress::Progress(GstClockTime length) : length_(length) {}

void Progress::show(GstClockTime done) {
  if (!is_on_a_terminal() || done == 0) return;
  const double speed =
      static_cast<double>(done) /
      std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start_).count();
  std::fprintf(stderr, "\r%s  %.1f x real time", clock_text(done).c_str(), speed);
  if (GST_CLOCK_TIME_IS_VALID(length_) && done <= length_) {
    const auto left = static_cast<GstClockTime>(static_cast<double>(length_ - done) / speed);
    std::fprintf(stderr, "  %d %%  %s left",
                 static_cast<int>(gst_util_uint64_scale(done, 100, length_)),
                 clock_text(left).c_str());
  }
  std::fputs("\x1B[K", stderr);
  is_shown_ = true;
}

void Progress::clear() {
  if (std::exchange(is_shown_, false)) std::fputs("\r\x1B[K", stderr);
}

}  // namespace atv::command

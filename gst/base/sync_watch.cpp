// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/sync_watch.h"

#include "base/records_meta.h"
#include "core/standards/levels.h"
#include "core/standards/yc.h"

namespace atv {
namespace {

constexpr int kFramesWatched = 3;

}  // namespace

void SyncWatch::see(const RasterFormat& format, const Frame& frame) noexcept {
  if (is_settled_) return;
  // A recording may start without a signal.
  is_settled_ = gst_buffer_get_custom_meta(frame.buffer(), kRecordsMeta) != nullptr ||
                has_syncs(format, luminance_of(frame.raster()));
  lines_ = format.lines();
  ++frames_without_syncs_;
}

std::optional<Problem> SyncWatch::take_problem(bool has_ended) {
  if (is_settled_ || frames_without_syncs_ < (has_ended ? 1 : kFramesWatched)) return std::nullopt;
  is_settled_ = true;
  return "the frames have no syncs, so they look like pictures and not a television signal: put " +
         std::string(lines_ == kScan525.lines ? "ntscenc" : "palenc") +
         " or another encoder before this element";
}

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/report/stills.h"

#include <gst/video/video.h>

#include <algorithm>
#include <functional>

#include "base/caps.h"
#include "base/pool.h"

namespace atv::command {
namespace {

constexpr std::size_t kMostWorstFrames = 3;
constexpr GstClockTime kStretchForOneFrame = GST_SECOND / 2;

}  // namespace

SamplePtr sample_of(GstPad* pad, GstBuffer* frame) {
  return SamplePtr(
      gst_sample_new(frame, CapsPtr(gst_pad_get_current_caps(pad)).get(), nullptr, nullptr));
}

std::string jpeg_address(GstSample* frame, int width) {
  const CapsPtr wanted =
      parse_caps("image/jpeg,pixel-aspect-ratio=1/1,width=" + std::to_string(width));
  const SamplePtr jpeg(gst_video_convert_sample(frame, wanted.get(), 60 * GST_SECOND, nullptr));
  if (!jpeg) return "";
  const MappedBytes bytes(gst_sample_get_buffer(jpeg.get()), GST_MAP_READ);
  return "data:image/jpeg;base64," +
         take_string(g_base64_encode(reinterpret_cast<const guchar*>(bytes.get().data()),
                                     bytes.get().size()));
}

void WorstFrames::offer(double score, GstClockTime time, GstSample* frame) {
  const auto near = std::ranges::find_if(entries_, [&](const Entry& entry) {
    return time / kStretchForOneFrame == entry.time / kStretchForOneFrame;
  });
  if (near != entries_.end() && near->score >= score) return;
  if (near != entries_.end()) entries_.erase(near);
  const auto place = std::ranges::upper_bound(entries_, score, std::greater(), &Entry::score);
  entries_.insert(place, {score, time, SamplePtr(gst_sample_ref(frame))});
  if (entries_.size() > kMostWorstFrames) entries_.pop_back();
}

}  // namespace atv::command

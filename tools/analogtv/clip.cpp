// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/clip.h"

#include <gst/pbutils/pbutils.h>
#include <unistd.h>

#include <cstring>

#include "analogtv/failure.h"
#include "base/handles.h"

namespace atv::command {
namespace {

constexpr double kLeastWideShape = 1.6;

using Info = std::unique_ptr<GstDiscovererInfo, decltype(&g_object_unref)>;
using Streams = std::unique_ptr<GList, decltype(&gst_discoverer_stream_info_list_free)>;

Streams streams_of(const Info& info, GType kind) {
  return {info ? gst_discoverer_info_get_streams(info.get(), kind) : nullptr,
          gst_discoverer_stream_info_list_free};
}

// Throws unless it has a stream of this kind.
Info discover(const std::string& path, GType kind, const std::string& wanted) {
  if (access(path.c_str(), R_OK) != 0) throw Failure(path + ": " + std::strerror(errno));
  const std::unique_ptr<GstDiscoverer, decltype(&g_object_unref)> discoverer(
      gst_discoverer_new(60 * GST_SECOND, nullptr), g_object_unref);
  const std::string uri = take_string(gst_filename_to_uri(path.c_str(), nullptr));
  Info info(gst_discoverer_discover_uri(discoverer.get(), uri.c_str(), nullptr), g_object_unref);
  if (streams_of(info, kind)) return info;
  if (info && gst_discoverer_info_get_result(info.get()) == GST_DISCOVERER_MISSING_PLUGINS) {
    throw Failure(path +
                  ": no decoder for it is installed; on Debian, try gstreamer1.0-libav and "
                  "gstreamer1.0-plugins-bad");
  }
  throw Failure(path + ": it is not " + wanted + " that can be read");
}

}  // namespace

Clip examine_clip(const std::string& path) {
  if (path == "-") return {};
  const Info info = discover(path, GST_TYPE_DISCOVERER_VIDEO_INFO, "a clip");
  const Streams pictures = streams_of(info, GST_TYPE_DISCOVERER_VIDEO_INFO);
  const auto* video = static_cast<const GstDiscovererVideoInfo*>(pictures->data);
  const guint rate = gst_discoverer_video_info_get_framerate_num(video),
              per = gst_discoverer_video_info_get_framerate_denom(video);
  const double shape = 1.0 * gst_discoverer_video_info_get_width(video) *
                       gst_discoverer_video_info_get_par_num(video) /
                       gst_discoverer_video_info_get_height(video) /
                       gst_discoverer_video_info_get_par_denom(video);
  const GstClockTime length = gst_discoverer_info_get_duration(info.get());
  return {streams_of(info, GST_TYPE_DISCOVERER_AUDIO_INFO) != nullptr,
          rate == 25 * per || rate == 50 * per, shape > kLeastWideShape,
          length != 0 ? length : GST_CLOCK_TIME_NONE};
}

void require_sound(const std::string& path) {
  discover(path, GST_TYPE_DISCOVERER_AUDIO_INFO, "a file with sound");
}

}  // namespace atv::command

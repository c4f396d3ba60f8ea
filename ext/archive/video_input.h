// SPDX-License-Identifier: LGPL-2.1-or-later
// From GStreamer's caps, buffers and tags to what an Archive takes.
#pragma once

#include <gst/video/video.h>

#include "archive/archive.h"
#include "base/handles.h"

namespace atv::archive {

enum class Rows { kAuto, kUsual, kStudio, kAll };

CapsPtr video_template();
// What suits a container, led by what a decoder should give it.
CapsPtr video_caps_for(const Container& container, Rows rows);

// Such a pool could run dry while its pictures wait to be encoded.
bool has_limited_pool(const GstBuffer* buffer);
PictureFormat picture_format_of(const GstVideoInfo& info);
// It has pixels only if there is a codec for them. Without a buffer they are black.
Picture picture_of(GstBuffer* buffer, const GstVideoInfo& info, const PictureCodec* codec);

// Gives the archive what a tag or TOC event says.
void read_description(GstEvent* event, const GstSegment& segment, Archive& archive);

}  // namespace atv::archive

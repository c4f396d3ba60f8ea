// SPDX-License-Identifier: LGPL-2.1-or-later
// The caps of rasters and pictures.
#pragma once

#include <gst/video/video.h>

#include <initializer_list>

#include "base/handles.h"
#include "core/pictures/picture_writer.h"
#include "core/standards/standard.h"

namespace atv {

CapsPtr parse_caps(const std::string& text);
std::string caps_text(const GstCaps* caps);
// What both allow, in the order of `preferred`.
CapsPtr intersect_caps(const GstCaps* preferred, const GstCaps* other);
CapsPtr join_caps(CapsPtr first, CapsPtr second);
// What the peer of a source pad takes of `ours`, in its own order. Throws if that is nothing.
CapsPtr acceptable_caps(GstPad* src, const GstCaps* ours);
// With as much of `ours` as the query's filter allows.
void answer_caps_query(GstQuery* query, CapsPtr ours);

// Only geometry and rate, because containers drop the other fields.
CapsPtr raster_caps(const RasterFormat& format);
CapsPtr raster_caps(std::initializer_list<RasterFormat> formats);
// Every width, at the lines and rate of these formats.
CapsPtr any_width_raster_caps(std::initializer_list<RasterFormat> formats = {kNtsc, kRs170, kPal});
// The rasters among `caps`, cut down to geometry and rate.
CapsPtr rasters_in(const GstCaps* caps);

CapsPtr yc_raster_caps(const RasterFormat& format);
// These composite rasters, after or before the Y/C forms of those that have one.
CapsPtr yc_first(CapsPtr rasters);
CapsPtr yc_last(CapsPtr rasters);
// Whether the peer of a source pad asks for this signal as Y/C. One that takes any size does not.
bool peer_asks_for_yc(GstPad* src, const RasterFormat& format);
bool is_yc(const GstCaps* fixed_caps);

// Of a composite raster.
std::optional<RasterFormat> find_raster_format(const GstCaps* fixed_caps);
// Of a composite or Y/C raster. Throws an ElementError if they are neither's.
RasterFormat raster_format_of(const GstCaps* fixed_caps);
GstVideoInfo video_info_of(const GstCaps* fixed_caps);

// What a decoder gives for a raster. Each list has its best value first.
CapsPtr decoded_picture_caps(const RasterFormat& format);
PictureStorage picture_storage_of(const GstVideoInfo& info);

// Every picture that an encoder takes.
CapsPtr any_picture_caps();
// The same, led by those that it takes most cheaply for one of these rasters.
CapsPtr preferred_picture_caps(const GstCaps* rasters);

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
// How a decoder learns that its rasters will be stacked, and so need less smoothing.
#pragma once

#include "base/handles.h"

namespace atv {

inline constexpr const char* kStackQuery = "analogtv-stack";
inline constexpr const char* kStackQueryCaptures = "captures";

// How many captures a cvbsstack downstream combines, or 1.
inline int captures_stacked_after(GstPad* src) {
  const QueryPtr query(
      gst_query_new_custom(GST_QUERY_CUSTOM, gst_structure_new_empty(kStackQuery)));
  int captures = 1;
  if (gst_pad_peer_query(src, query.get()))
    gst_structure_get_int(gst_query_get_structure(query.get()), kStackQueryCaptures, &captures);
  return captures;
}

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/standby.h"

#include <algorithm>

#include "base/caps.h"
#include "base/structures.h"
#include "core/standards/sync.h"
#include "core/standards/yc.h"

namespace atv {
namespace {

constexpr const char* kStandbyContext = "analogtv.standby";

using ContextPtr = std::unique_ptr<GstContext, MiniObjectUnref>;

}  // namespace

void set_standby(GstElement* element, const Standby& standby) {
  const ContextPtr context(gst_context_new(kStandbyContext, FALSE));
  gst_structure_set(gst_context_writable_structure(context.get()), "raster", GST_TYPE_CAPS,
                    raster_caps(standby.format).get(), "y-c", G_TYPE_BOOLEAN,
                    gboolean{standby.is_yc}, "from", G_TYPE_UINT64, standby.from, nullptr);
  gst_element_set_context(element, context.get());
}

std::optional<Standby> standby_of(GstElement* element) {
  const ContextPtr context(gst_element_get_context(element, kStandbyContext));
  if (!context) return std::nullopt;
  const GstStructure* fields = gst_context_get_structure(context.get());
  Standby standby{raster_format_of(gst_value_get_caps(gst_structure_get_value(fields, "raster"))),
                  field_flag(fields, "y-c"), 0};
  gst_structure_get_uint64(fields, "from", &standby.from);
  return standby;
}

void draw_blank(const RasterFormat& format, RasterView raster) {
  const SyncLines syncs(format);
  for (int y = 0; y < format.lines(); ++y) {
    std::ranges::copy(syncs.line(y + 1), raster.row(y).begin());
    if (is_yc(raster)) std::ranges::fill(chrominance_of(raster).row(y), kYcZero);
  }
}

}  // namespace atv

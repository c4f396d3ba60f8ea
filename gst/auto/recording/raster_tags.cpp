// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/raster_tags.h"

#include <map>

#include "base/tags.h"

namespace atv::recording {
namespace {

struct RasterTags {
  std::map<const char*, bool> chosen, wanted, is_forced;
  StreamTags tags;

  void see_event(GstPadProbeInfo* info) {
    for (const char* tag : {widescreen_tag(), setup_tag()}) {
      const auto kept = keyword_in(GST_PAD_PROBE_INFO_EVENT(info), tag);
      if (kept && !chosen.contains(tag) && !tag_in(GST_PAD_PROBE_INFO_EVENT(info), tag))
        wanted[tag] = *kept;
    }
    if (!wanted.empty())
      info->data = tags.merge_into(EventPtr(GST_PAD_PROBE_INFO_EVENT(info))).release();
  }

  void before_raster(GstPad* pad) {
    for (const auto& [tag, value] : std::map(wanted)) {
      if (tags.value(tag) == value && is_forced[tag]) continue;
      is_forced[tag] = true;
      gst_pad_push_event(pad, tags.set(tag, value).release());
    }
  }
};

}  // namespace

void follow_raster_tags(GstPad* pad, Aspect aspect, Setup setup) {
  auto state = std::make_unique<RasterTags>();
  if (aspect != Aspect::kAuto) state->chosen[widescreen_tag()] = aspect == Aspect::kWide;
  if (setup != Setup::kAuto) state->chosen[setup_tag()] = setup == Setup::kOn;
  state->wanted = state->chosen;
  const auto follow = [](GstPad* own, GstPadProbeInfo* info, gpointer data) noexcept {
    auto& tags = *static_cast<RasterTags*>(data);
    (info->type & GST_PAD_PROBE_TYPE_BUFFER) != 0 ? tags.before_raster(own) : tags.see_event(info);
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM, follow, state.release(),
                    [](gpointer data) { delete static_cast<RasterTags*>(data); });
}

}  // namespace atv::recording

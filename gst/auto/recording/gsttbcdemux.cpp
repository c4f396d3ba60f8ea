// SPDX-License-Identifier: LGPL-2.1-or-later
// tbcdemux: lets players open .tbc files. They choose it by themselves, through its type finder.
//
//   gst-launch-1.0 playbin uri=file:///media/disc.tbc
#include "auto/recording/recording_bin.h"
#include "base/caps.h"

namespace atv::recording {
namespace {

constexpr const char* kTbcType = "application/x-analogtv-tbc";

// Picture lines that each start with a sync, a raster's width apart. Dropouts may spoil a few.
bool has_line_syncs(GstTypeFind* find, int width) {
  constexpr int kFirstRow = 30, kRows = 24;
  const guint8* bytes = gst_type_find_peek(find, 2 * kFirstRow * width, 2 * kRows * width);
  if (bytes == nullptr) return false;
  int synced = 0;
  for (int row = 0; row < kRows; ++row) {
    const auto level = [&](int first, int count) {
      int sum = 0;
      for (int x = first; x < first + count; ++x)
        sum += GST_READ_UINT16_LE(bytes + 2 * (row * width + x));
      return sum / count;
    };
    // These columns suit rows that start at the sync, and those that start just before it.
    const int sync = level(32, 28), porch = level(width / 10, 16);
    synced += sync < 9000 && porch > sync + 8000 && porch < 24000 ? 1 : 0;
  }
  return synced >= kRows - 3;
}

// A type with a true mark of its own wins over this one.
void find_tbc(GstTypeFind* find, gpointer) {
  for (const RasterFormat& format :
       {kNtsc, kPal, kPalM, kPalN, kCompressed32, kCompressed43, kCompressed54}) {
    if (!has_line_syncs(find, format.width)) continue;
    gst_type_find_suggest(find, GST_TYPE_FIND_NEARLY_CERTAIN, parse_caps(kTbcType).get());
    return;
  }
}

// A .tbc file cannot be read without its companions, so this takes only its name from upstream.
class TbcDemux : public RecordingBin {
 public:
  static constexpr const char* kName = "tbcdemux";
  static constexpr const char* kTypeName = "GstTbcDemux";

  explicit TbcDemux(GstElement* element) : RecordingBin(element), sink_(add_pad("sink")) {
    // If upstream will wait to be pulled from, it is never disturbed.
    gst_pad_set_activate_function(sink_, [](GstPad* pad, GstObject*) noexcept -> gboolean {
      const QueryPtr query(gst_query_new_scheduling());
      const bool can_pull = gst_pad_peer_query(pad, query.get()) &&
                            gst_query_has_scheduling_mode(query.get(), GST_PAD_MODE_PULL);
      return gst_pad_activate_mode(pad, can_pull ? GST_PAD_MODE_PULL : GST_PAD_MODE_PUSH, TRUE);
    });
    gst_pad_set_chain_function(sink_, [](GstPad*, GstObject*, GstBuffer* bytes) noexcept {
      gst_buffer_unref(bytes);
      return GST_FLOW_EOS;
    });
    gst_pad_set_event_function(sink_,
                               [](GstPad*, GstObject*, GstEvent* event) noexcept -> gboolean {
                                 gst_event_unref(event);
                                 return TRUE;
                               });
    gst_pad_set_iterate_internal_links_function(sink_, [](GstPad*, GstObject*) noexcept {
      return gst_iterator_new_single(GST_TYPE_PAD, nullptr);
    });
  }

  static void describe(ElementClass<TbcDemux>& element) {
    element.metadata(".tbc files in players", "Codec/Demuxer",
                     "Opens the .tbc file that a player was given, as analogtvsrc does");
    element.pad("sink", GST_PAD_SINK, parse_caps(kTbcType));
    describe_pads(element);
  }

 private:
  bool serves_player() const override { return true; }

  Settings current_settings() const override {
    const QueryPtr query(gst_query_new_uri());
    gchar* uri = nullptr;
    if (gst_pad_peer_query(sink_, query.get())) gst_query_parse_uri(query.get(), &uri);
    Settings settings;
    settings.path = take_string(g_filename_from_uri(take_string(uri).c_str(), nullptr, nullptr));
    settings.kind = Kind::kTbc;
    if (settings.path.empty()) {
      throw ElementError(GST_RESOURCE_ERROR_NOT_FOUND,
                         "a .tbc file can only be played from a folder, where its metadata lies");
    }
    return settings;
  }

  GstPad* sink_;
};

}  // namespace
}  // namespace atv::recording

GST_ELEMENT_REGISTER_DEFINE(tbcdemux, "tbcdemux", GST_RANK_PRIMARY,
                            atv::element_type<atv::recording::TbcDemux>())
GST_TYPE_FIND_REGISTER_DEFINE(tbc, atv::recording::kTbcType, GST_RANK_MARGINAL,
                              atv::recording::find_tbc, "tbc,tbcy",
                              atv::parse_caps(atv::recording::kTbcType).get(), nullptr, nullptr)

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/next_file.h"

#include "core/files/staged_files.h"

namespace atv {

void add_next_location_signal(GstElementClass* sink) {
  g_signal_new("next-location", G_TYPE_FROM_CLASS(sink), G_SIGNAL_RUN_LAST, 0,
               g_signal_accumulator_first_wins, nullptr, nullptr, G_TYPE_STRING, 1, G_TYPE_UINT);
}

std::string next_location(const Element& sink, const std::string& first_location, guint number) {
  gchar* named = nullptr;
  g_signal_emit_by_name(sink.gst(), "next-location", number, &named);
  return named != nullptr ? take_string(named)
                          : free_numbered_path(first_location, static_cast<int>(number));
}

}  // namespace atv

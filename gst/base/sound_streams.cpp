// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/sound_streams.h"

#include <unistd.h>

#include <algorithm>
#include <array>

#include "base/sound_caps.h"
#include "core/files/file.h"

namespace atv {
namespace {

constexpr GstClockTime kLongestOpening = 60 * GST_SECOND;

void announce_streams(GstElement* decoder, gpointer) noexcept {
  gst_element_post_message(
      decoder, gst_message_new_application(nullptr, gst_structure_new_empty("streams")));
}

gboolean note_stream(GstElement*, GstPad* pad, gpointer list) noexcept {
  const CapsPtr caps(gst_pad_get_current_caps(pad));
  GstAudioInfo info;
  if (!caps || !gst_audio_info_from_caps(&info, with_channel_mask(caps.get()).get())) return TRUE;
  gint64 duration = -1;
  gst_pad_query_duration(pad, GST_FORMAT_TIME, &duration);
  static_cast<std::vector<SoundStream>*>(list)->push_back(
      {{info.rate, info.channels, static_cast<int>(GST_AUDIO_INFO_DEPTH(&info))},
       static_cast<GstClockTime>(duration)});
  return TRUE;
}

}  // namespace

std::vector<SoundStream> sound_streams_in(const std::string& path) {
  g_autoptr(GError) error = nullptr;
  GstElement* parsed = gst_parse_launch_full(
      "filesrc name=file ! decodebin name=decoder caps=audio/x-raw expose-all-streams=false",
      nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error);
  if (parsed == nullptr) throw BadFile(path, error->message);
  const ObjectPtr<GstElement> pipeline(GST_ELEMENT(gst_object_ref_sink(parsed)));
  const ObjectPtr<GstElement> file(gst_bin_get_by_name(GST_BIN(parsed), "file"));
  const ObjectPtr<GstElement> decoder(gst_bin_get_by_name(GST_BIN(parsed), "decoder"));
  g_object_set(file.get(), "location", path.c_str(), nullptr);

  g_signal_connect(decoder.get(), "no-more-pads", G_CALLBACK(announce_streams), nullptr);
  if (gst_element_set_state(parsed, GST_STATE_PAUSED) != GST_STATE_CHANGE_FAILURE) {
    const ObjectPtr<GstBus> bus(gst_element_get_bus(parsed));
    const auto endings = static_cast<GstMessageType>(GST_MESSAGE_APPLICATION | GST_MESSAGE_ERROR);
    const MessagePtr ending(gst_bus_timed_pop_filtered(bus.get(), kLongestOpening, endings));
  }
  std::vector<SoundStream> streams;
  gst_element_foreach_src_pad(decoder.get(), note_stream, &streams);
  gst_element_set_state(parsed, GST_STATE_NULL);
  return streams;
}

bool seems_to_be_rf(const SoundStream& stream, GstClockTime length) {
  constexpr std::array kRfLabelsHz{4000,  5000,  10000, 14318, 17734, 17897,
                                   17898, 20000, 28636, 35795, 40000};
  return stream.format.channels == 1 &&
         std::ranges::count(kRfLabelsHz, stream.format.rate_hz) > 0 &&
         (!GST_CLOCK_TIME_IS_VALID(length) || stream.duration / 20 > length);
}

void refuse_sound_file(const std::string& path) {
  if (access(path.c_str(), R_OK) != 0)
    throw FileError({errno, std::generic_category()}, "cannot open " + path);
  throw BadFile(path, "it is not a file with sound that can be read");
}

}  // namespace atv

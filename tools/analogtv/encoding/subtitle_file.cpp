// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/encoding/subtitle_file.h"

extern "C" {
#include <libavformat/avformat.h>
}

#include <unistd.h>

#include <algorithm>
#include <cstring>

#include "analogtv/failure.h"
#include "base/handles.h"

namespace atv::command {
namespace {

constexpr std::int64_t kLatestCueMs = std::int64_t{1000} * 3600 * 1000;

std::string plain_text(const AVPacket& packet) {
  std::string text(packet.data, packet.data + packet.size);
  // Older files are mostly in this encoding.
  if (!g_utf8_validate(text.c_str(), -1, nullptr))
    text = take_string(g_convert(text.c_str(), -1, "UTF-8", "CP1252", nullptr, nullptr, nullptr));
  text = take_string(g_utf8_normalize(text.c_str(), -1, G_NORMALIZE_NFC));
  g_autoptr(GRegex) markup = g_regex_new(R"(</?(?:[bius]|font\b[^>]*)>|\{\\[^}]*\})",
                                         G_REGEX_CASELESS, GRegexMatchFlags{}, nullptr);
  return take_string(
      g_regex_replace_literal(markup, text.c_str(), -1, 0, "", GRegexMatchFlags{}, nullptr));
}

}  // namespace

std::vector<Cue> read_subtitles(const std::string& path) {
  if (access(path.c_str(), R_OK) != 0) throw Failure(path + ": " + std::strerror(errno));
  std::vector<Cue> cues;
  AVFormatContext* input = nullptr;
  if (avformat_open_input(&input, ("file:" + path).c_str(), av_find_input_format("srt"), nullptr) >=
      0) {
    AVPacket* packet = av_packet_alloc();
    for (; av_read_frame(input, packet) >= 0; av_packet_unref(packet)) {
      // This demuxer counts milliseconds.
      const GstClockTime start = std::clamp<std::int64_t>(packet->pts, 0, kLatestCueMs);
      const GstClockTime length = std::clamp<std::int64_t>(packet->duration, 0, kLatestCueMs);
      cues.push_back({start * GST_MSECOND, (start + length) * GST_MSECOND, plain_text(*packet)});
    }
    av_packet_free(&packet);
    avformat_close_input(&input);
  }
  if (cues.empty()) throw Failure(path + ": it holds no subtitles in the .srt format");
  return cues;
}

}  // namespace atv::command

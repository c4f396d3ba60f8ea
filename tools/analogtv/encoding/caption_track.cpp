// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/encoding/caption_track.h"

#include <gst/video/video.h>

#include <bit>
#include <optional>
#include <sstream>
#include <utility>

#include "analogtv/probe.h"
#include "base/handles.h"
#include "base/timing.h"
#include "core/standards/caption_letters.h"

namespace atv::command {
namespace {

using Pair = CaptionTrack::Pair;

constexpr std::size_t kCaptionColumns = 32, kCaptionRows = 15;
constexpr GstClockTime kNoticeableDelay = GST_SECOND / 2;
constexpr Pair kResumeLoading{0x14, 0x20}, kEraseShown{0x14, 0x2C}, kEraseHidden{0x14, 0x2E},
    kSwapMemories{0x14, 0x2F};

// A control code is sent twice, in case one is damaged.
std::vector<Pair> twice(Pair code) { return {code, code}; }

Pair pair_of(std::size_t first, std::size_t second) {
  return {static_cast<guint8>(first), static_cast<guint8>(second)};
}

guint8 with_parity(guint8 byte) { return std::popcount(byte) % 2 == 0 ? byte | 0x80 : byte; }

// Rows count from 1. The column is a multiple of 4.
Pair address_of(int row, std::size_t column) {
  // Row 11 alone has no partner.
  const bool is_lower = row < 11 ? row % 2 == 0 : row > 11 && row % 2 == 1;
  const auto* upper = std::ranges::find(cea608::kRowPairs, is_lower ? row - 1 : row);
  return pair_of(0x10 + (upper - cea608::kRowPairs.begin()), (is_lower ? 0x70 : 0x50) + column / 2);
}

std::optional<guint8> basic_code(char32_t letter) {
  if (const auto place = cea608::kInTheirPlace.find(letter); place != std::u32string::npos)
    return cea608::kNotAscii[place];
  if (letter == U'’') return '\'';
  const bool is_ascii = letter >= ' ' && letter < 0x7F;
  return is_ascii && cea608::kNotAscii.find(letter) == std::u32string::npos
             ? std::optional<guint8>(letter)
             : std::nullopt;
}

// The letter without its accent.
guint8 nearest_basic_code(char32_t letter) {
  gunichar plain = letter;
  g_unichar_fully_decompose(letter, TRUE, &plain, 1);
  return letter == U'–' ? '-' : basic_code(plain).value_or('?');
}

std::u32string letters_of(const std::string& word) {
  std::u32string letters;
  for (const char* at = word.c_str(); *at != 0; at = g_utf8_next_char(at)) {
    const char32_t letter = g_utf8_get_char(at);
    letters += letter == U'…' ? U"..." : std::u32string(1, letter);
  }
  return letters;
}

std::vector<std::u32string> rows_of(const std::string& text) {
  std::vector<std::u32string> rows;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    std::istringstream words(line);
    bool starts_line = true;
    for (std::string word; words >> word; starts_line = false) {
      const std::u32string letters = letters_of(word);
      if (!starts_line && rows.back().size() + letters.size() < kCaptionColumns) {
        rows.back() += U' ' + letters;
        continue;
      }
      for (std::size_t from = 0; from < letters.size(); from += kCaptionColumns)
        rows.push_back(letters.substr(from, kCaptionColumns));
    }
  }
  return rows;
}

gboolean remove_if_caption(GstBuffer*, GstMeta** meta, gpointer) {
  if ((*meta)->info->api == GST_VIDEO_CAPTION_META_API_TYPE) *meta = nullptr;
  return TRUE;
}

}  // namespace

CaptionTrack::CaptionTrack(const std::vector<Cue>& cues, Rational frame_rate)
    : frame_rate_(frame_rate) {
  // The first erasure clears what a loop has left on the screen.
  send(twice(kEraseShown), 0);
  std::optional<gint64> erase_at;
  for (const Cue& cue : cues) {
    const std::vector<Run> loading = loading_of(cue.text);
    const gint64 start = nearest_count(cue.start, frame_rate);
    gint64 load_from = start - 2;  // With room for an erasure on the way.
    for (const Run& run : loading) load_from -= std::ssize(run);

    // The next caption replaces one that lasts until then.
    if (erase_at && *erase_at + 2 > start) erase_at.reset();
    for (const Run& run : loading) {
      if (erase_at && *erase_at <= std::max(next_frame_, load_from))
        send(twice(kEraseShown), *std::exchange(erase_at, std::nullopt));
      send(run, load_from);
    }
    if (erase_at) send(twice(kEraseShown), *erase_at);
    const gint64 shown_at = std::max(next_frame_, start);
    if (time_of(shown_at - start, frame_rate) > kNoticeableDelay) ++late_cues_;
    send(twice(kSwapMemories), start);
    // One that comes late still has half its time.
    const gint64 end = nearest_count(cue.end, frame_rate);
    erase_at = std::max(end, shown_at + (end - start) / 2);
  }
  if (erase_at) send(twice(kEraseShown), *erase_at);
}

void CaptionTrack::send(const Run& run, gint64 not_before) {
  next_frame_ = std::max(next_frame_, not_before);
  for (const Pair& pair : run) pairs_[next_frame_++] = pair;
}

// Centred, at the foot of the picture.
std::vector<CaptionTrack::Run> CaptionTrack::loading_of(const std::string& text) {
  std::vector<std::u32string> rows = rows_of(text);
  if (rows.size() > kCaptionRows) {
    lost_rows_ += static_cast<int>(rows.size() - kCaptionRows);
    rows.resize(kCaptionRows);
  }
  std::vector<Run> runs{twice(kResumeLoading), twice(kEraseHidden)};
  auto number = static_cast<int>(kCaptionRows - rows.size());
  for (const std::u32string& row : rows) {
    const std::size_t column = (kCaptionColumns - row.size()) / 2;
    runs.push_back(twice(address_of(++number, column / 4 * 4)));
    if (column % 4 != 0) runs.push_back(twice(pair_of(0x17, 0x20 + column % 4)));
    type(row, runs);
  }
  return runs;
}

void CaptionTrack::type(const std::u32string& row, std::vector<Run>& runs) {
  const auto type_basic = [&](guint8 code) {
    if (runs.back().size() == 1 && runs.back()[0][1] == 0) {
      runs.back()[0][1] = code;
    } else {
      runs.push_back({Pair{code, 0}});
    }
  };
  for (const char32_t letter : row) {
    if (const auto code = basic_code(letter)) {
      type_basic(*code);
    } else if (const auto place = cea608::kSpecial.find(letter); place != std::u32string::npos) {
      const Run special = twice(pair_of(0x11, 0x30 + place));
      // Some decoders would take the same letter again for one more repeat.
      if (runs.back() == special) runs.push_back(twice(kResumeLoading));
      runs.push_back(special);
    } else {
      type_basic(nearest_basic_code(letter));
      const std::size_t set = cea608::kExtended[0].find(letter) != std::u32string::npos ? 0 : 1;
      const std::size_t index = cea608::kExtended.at(set).find(letter);
      if (index == std::u32string::npos) {
        ++replaced_letters_;
      } else {
        runs.push_back(twice(pair_of(0x12 + set, 0x20 + index)));
      }
    }
  }
}

void CaptionTrack::attach_at(GstPad* pad, GstClockTime period) const {
  const auto attach = [this, period, count = gint64{0}](GstPad*, GstPadProbeInfo* info) mutable {
    const GstClockTime time = time_of(count++, frame_rate_);
    const auto found = pairs_.find(
        nearest_count(GST_CLOCK_TIME_IS_VALID(period) ? time % period : time, frame_rate_));
    const Pair pair = found != pairs_.end() ? found->second : Pair{};
    const Pair bytes{with_parity(pair[0]), with_parity(pair[1])};
    GstBuffer* frame = gst_buffer_make_writable(GST_PAD_PROBE_INFO_BUFFER(info));
    gst_buffer_foreach_meta(frame, remove_if_caption, nullptr);
    gst_buffer_add_video_caption_meta(frame, GST_VIDEO_CAPTION_TYPE_CEA608_RAW, bytes.data(),
                                      bytes.size());
    info->data = frame;
    return GST_PAD_PROBE_OK;
  };
  add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, attach);
}

std::vector<std::string> CaptionTrack::losses() const {
  std::vector<std::string> lines;
  for (const auto& [count, what] :
       {std::pair(late_cues_, "captions that come late, since a frame carries only two letters: "),
        std::pair(replaced_letters_, "letters that captions do not have, and that were replaced: "),
        std::pair(lost_rows_, "rows of captions that do not fit the screen: ")}) {
    if (count > 0) lines.push_back(what + std::to_string(count));
  }
  return lines;
}

}  // namespace atv::command

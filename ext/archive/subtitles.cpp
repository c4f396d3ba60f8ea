// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/subtitles.h"

#include <cstdio>
#include <utility>

namespace atv::archive {
namespace {

// Rolling captions change with every frame, and are gathered for this long.
constexpr std::int64_t kShortestSubtitleMs = 300;

// SubRip has no escapes. A word joiner, which is not shown, keeps text from being taken for markup.
std::string without_markup(const std::string& text) {
  std::string plain;
  for (const char letter : text) {
    if (letter == '>' && plain.ends_with("--")) plain += "\u2060";
    plain += letter;
    if (letter == '<' || letter == '{' || letter == '\\') plain += "\u2060";
  }
  return plain;
}

std::string subrip_time(std::int64_t ms) {
  const auto seconds = static_cast<int>(ms / 1000);
  std::array<char, 64> text{};
  std::snprintf(text.data(), text.size(), "%02d:%02d:%02d,%03d", seconds / 3600, seconds / 60 % 60,
                seconds % 60, static_cast<int>(ms % 1000));
  return text.data();
}

Track text_track(AVCodecID codec, int ticks_a_second) {
  Track track{.time_base = {1, ticks_a_second}, .name = "CC1"};
  track.codec->codec_type = AVMEDIA_TYPE_SUBTITLE;
  track.codec->codec_id = codec;
  return track;
}

void write_text(const std::string& bytes, std::int64_t start, std::int64_t end,
                const PacketTaker& take) {
  const PacketPtr packet(allocated(av_packet_alloc()));
  check_av(av_new_packet(packet.get(), static_cast<int>(bytes.size())), "make a subtitle");
  std::ranges::copy(bytes, packet->data);
  packet->pts = packet->dts = start;
  packet->duration = end - start;
  packet->flags = AV_PKT_FLAG_KEY;
  take(*packet);
}

}  // namespace

std::optional<Subtitle> SubtitleCutter::follow(const std::string& text, std::int64_t time_ms) {
  const std::int64_t age_ms = time_ms - since_ms_;
  const bool is_gathered =
      text == shown_ || (text.starts_with(shown_) && age_ms < kShortestSubtitleMs);
  std::optional<Subtitle> ended;
  if (shown_.empty() || age_ms >= longest_ms_ || !is_gathered) {
    if (!shown_.empty() && age_ms > 0) ended = {since_ms_, time_ms, shown_};
    since_ms_ = time_ms;
  }
  shown_ = text;
  return ended;
}

std::string subrip_entry(int number, const Subtitle& subtitle) {
  return std::to_string(number) + "\n" + subrip_time(subtitle.start_ms) + " --> " +
         subrip_time(subtitle.end_ms) + "\n" + without_markup(subtitle.text) + "\n\n";
}

Track subrip_track() { return text_track(AV_CODEC_ID_SUBRIP, 1000); }

void write_subrip(const Subtitle& subtitle, const PacketTaker& take) {
  write_text(without_markup(subtitle.text), subtitle.start_ms, subtitle.end_ms, take);
}

Track timed_text_track() {
  using namespace std::string_view_literals;
  // Clause 5.16: no flags, centred at the bottom, no background and no box; then white type of
  // size 18 in font 1; then the table that names that font.
  constexpr auto kSampleEntry =
      "\0\0\0\0\x01\xFF\0\0\0\0\0\0\0\0\0\0\0\0"
      "\0\0\0\0\0\x01\0\x12\xFF\xFF\xFF\xFF"
      "\0\0\0\x17"
      "ftab\0\x01\0\x01\x0A"
      "Sans-Serif"sv;
  Track track = text_track(AV_CODEC_ID_MOV_TEXT, 1'000'000);
  track.codec->extradata = static_cast<std::uint8_t*>(
      allocated(av_mallocz(kSampleEntry.size() + AV_INPUT_BUFFER_PADDING_SIZE)));
  track.codec->extradata_size = kSampleEntry.size();
  std::ranges::copy(kSampleEntry, track.codec->extradata);
  return track;
}

// A sample lasts until the next, so each pause has empty ones.
void write_timed_text(std::span<const Subtitle> subtitles, std::int64_t end_ms,
                      const PacketTaker& take) {
  constexpr std::int64_t kLongestSampleMs = 600'000;  // Its length must fit 31 bits.
  std::int64_t reached_ms = 0;
  const auto show_until = [&](std::int64_t time_ms, const std::string& text) {
    const std::string sample =
        std::string{static_cast<char>(text.size() >> 8), static_cast<char>(text.size())} + text;
    while (reached_ms < time_ms) {
      const std::int64_t from_ms =
          std::exchange(reached_ms, std::min(time_ms, reached_ms + kLongestSampleMs));
      write_text(sample, 1000 * from_ms, 1000 * reached_ms, take);
    }
  };
  for (const Subtitle& subtitle : subtitles) {
    show_until(subtitle.start_ms, "");
    show_until(subtitle.end_ms, subtitle.text);
  }
  show_until(end_ms, "");
}

}  // namespace atv::archive

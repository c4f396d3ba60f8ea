// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/caption_files.h"

extern "C" {
#include <libavutil/timecode.h>
}

#include <cmath>
#include <cstdio>

#include "core/standards/standard.h"

namespace atv::archive {
namespace {

constexpr int kMostPairsOnLine = 64;
// A caption whose programme was cut off would otherwise stay to the end of the tape.
constexpr std::int64_t kLongestSilenceMs = 16'000;

// Scenarist counts frames of 525-line television, whatever the pictures have.
std::string scenarist_time(std::int64_t frame) {
  AVTimecode clock;
  av_timecode_init(&clock, {kRateNtsc.num, kRateNtsc.den}, AV_TIMECODE_FLAG_DROPFRAME, 0, nullptr);
  std::array<char, AV_TIMECODE_STR_SIZE> text{};
  return av_timecode_make_string(&clock, text.data(), static_cast<int>(frame));
}

}  // namespace

CaptionFiles::Field::Field(const MakeBeside& make, int number)
    : decoder(number == 1),
      bytes(make, number == 0 ? ".scc" : ".sc2",
            number == 0 ? "the first field's caption data" : "the second field's caption data") {}

CaptionFiles::Channel::Channel(const MakeBeside& make, int number)
    : file(make, ".cc" + std::to_string(number) + ".srt",
           "the subtitle file of CC" + std::to_string(number)) {}

void CaptionFiles::Channel::show(std::string now, std::int64_t time_ms) {
  text = std::move(now);
  if (const auto ended = cutter.follow(text, time_ms)) file.append(subrip_entry(++entries, *ended));
}

CaptionFiles::CaptionFiles(const MakeBeside& make) {
  for (int field = 0; field < 2; ++field) fields_.emplace_back(make, field);
  for (int channel = 1; channel <= 4; ++channel) channels_.emplace_back(make, channel);
}

// A line has a time and then a pair for each frame. Idle frames lie between the lines.
void CaptionFiles::keep_bytes(Field& field, const FieldCaption& caption, std::int64_t time_ms) {
  if (caption.is_idle()) {
    field.pairs_on_line = 0;
    return;
  }
  const std::int64_t frame =
      std::max<std::int64_t>(std::llround(static_cast<double>(time_ms) * kRateNtsc.value() / 1000),
                             field.next_scenarist_frame);
  std::string text = field.bytes.is_empty() ? "Scenarist_SCC V1.0" : "";
  // At 25 frames a second a line falls behind, and a new one would part a code from its repeat.
  if (field.pairs_on_line % kMostPairsOnLine == 0) {
    text += "\n\n" + scenarist_time(frame) + "\t";
    field.next_scenarist_frame = frame;
  } else {
    text += " ";
  }
  std::array<char, 5> digits{};
  std::snprintf(digits.data(), digits.size(), "%02x%02x", caption.bytes[0], caption.bytes[1]);
  field.bytes.append(text + digits.data());
  ++field.pairs_on_line;
  ++field.next_scenarist_frame;
}

void CaptionFiles::follow(std::span<const FieldCaption> captions, std::int64_t time_ms) {
  for (int number = 0; number < 2; ++number) {
    Field& field = fields_[number];
    const auto take = [&](const FieldCaption& caption) {
      keep_bytes(field, caption, time_ms);
      field.decoder.receive(caption.bytes[0], caption.bytes[1]);
    };
    bool is_heard = false;
    for (const FieldCaption& caption : captions) {
      if (caption.field != number) continue;
      take(caption);
      is_heard = true;
      field.last_heard_ms = time_ms;
    }
    if (!is_heard) take({number, {0x80, 0x80}});
    if (field.bytes.is_empty()) continue;
    if (time_ms - field.last_heard_ms > kLongestSilenceMs) field.decoder.erase_shown();
    for (int channel = 0; channel < 2; ++channel)
      channels_[2 * number + channel].show(field.decoder.text(channel), time_ms);
  }
}

void CaptionFiles::finish(std::int64_t time_ms) {
  for (Channel& channel : channels_) channel.show("", time_ms);
  for (Field& field : fields_) {
    if (!field.bytes.is_empty()) field.bytes.append(std::string("\n\n"));
  }
}

}  // namespace atv::archive

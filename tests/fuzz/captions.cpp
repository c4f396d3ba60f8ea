// SPDX-License-Identifier: LGPL-2.1-or-later
// The caption decoder and its files, on any bytes. Each frame takes two for each field.
#include <glib.h>

#include "archive/caption_files.h"
#include "support/suite.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace atv;
  archive::CaptionFiles files([](const std::string&, const std::string&) { return std::nullopt; });
  std::int64_t time_ms = 0;
  for (std::span bytes(data, size); bytes.size() >= 4; bytes = bytes.subspan(4), time_ms += 33) {
    const std::array<FieldCaption, 2> captions{
        {{0, {bytes[0], bytes[1]}}, {1, {bytes[2], bytes[3]}}}};
    files.follow(captions, time_ms);
    const std::string& text = files.first_channel_text();
    // A blank line would end a subtitle.
    CHECK(g_utf8_validate(text.data(), std::ssize(text), nullptr) &&
          text.find("\n\n") == std::string::npos);
  }
  files.finish(time_ms);
  return 0;
}

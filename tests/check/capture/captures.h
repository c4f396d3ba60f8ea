// SPDX-License-Identifier: LGPL-2.1-or-later
// Makes capture files by their formats' descriptions, and reads them through capturesrc.
#pragma once

#include <fstream>
#include <random>
#include <string>

#include "base/pool.h"
#include "support/folder.h"
#include "support/harness.h"
#include "support/pipeline.h"
#include "support/suite.h"

namespace atv::test {

inline std::string little(std::uint64_t value, int bytes) {
  std::string text;
  for (int n = 0; n < bytes; ++n) text += static_cast<char>(value >> 8 * n);
  return text;
}

inline std::string noise(std::size_t bytes) {
  std::mt19937 random(1);
  std::string text(bytes, '\0');
  for (char& byte : text) byte = static_cast<char>(random());
  return text;
}

inline std::string joined(const std::vector<Pipeline::Received>& received) {
  std::string bytes;
  for (const auto& [buffer, caps] : received) {
    const MappedBytes mapped(buffer.get(), GST_MAP_READ);
    bytes.append(reinterpret_cast<const char*>(mapped.get().data()), mapped.get().size());
  }
  return bytes;
}

struct Opened {
  std::string bytes;
  std::string
      summary;  // The caps' format, channels and rate, and any centre: "S8 2 20000000 @5e8".
  std::string error, warnings;
};

class Captures : public ScratchFolder {
 public:
  std::string write(const std::string& name, const std::string& bytes) const {
    std::ofstream(*this / name, std::ios::binary) << bytes;
    return *this / name;
  }

  std::string source(const std::string& name, const std::string& options = "") const {
    return "capturesrc name=source location=\"" + *this / name + "\" " + options +
           " ! fakesink name=sink";
  }

  Opened open(const std::string& name, const std::string& options = "") const {
    Pipeline pipeline(source(name, options));
    const auto& received = pipeline.record("sink");
    Opened opened{.error = pipeline.run()};
    pipeline.set_state(GST_STATE_NULL);
    opened.bytes = joined(received);
    if (!received.empty()) {
      const GstStructure* caps = gst_caps_get_structure(received[0].caps.get(), 0);
      opened.summary = gst_structure_get_string(caps, "format");
      for (const char* field : {"channels", "rate"})
        opened.summary +=
            " " + std::to_string(g_value_get_int(gst_structure_get_value(caps, field)));
    }
    for (const MessagePtr& message : pipeline.messages()) {
      double hz = 0;
      if (GST_MESSAGE_TYPE(message.get()) == GST_MESSAGE_WARNING) {
        opened.warnings += message_text(message.get());
      } else if (gst_structure_get_double(gst_message_get_structure(message.get()),
                                          "centre-frequency", &hz)) {
        opened.summary += " @" + std::to_string(std::llround(hz));
      }
    }
    return opened;
  }

  Opened open_new(const std::string& name, const std::string& bytes,
                  const std::string& options = "") const {
    write(name, bytes);
    return open(name, options);
  }
};

// There must be no warning unless one with this text is expected.
inline void check_opened(const Opened& opened, const std::string& summary, const std::string& bytes,
                         const std::string& warning = "") {
  const Context context(summary + ": got " + opened.summary + "; " + opened.error +
                        opened.warnings);
  CHECK(opened.error.empty() && opened.summary == summary);
  CHECK_EQ(opened.bytes.size(), bytes.size());
  CHECK(opened.bytes == bytes);
  CHECK(opened.warnings.empty() == warning.empty());
  CHECK_CONTAINS(opened.warnings, warning);
}

}  // namespace atv::test

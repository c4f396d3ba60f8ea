// SPDX-License-Identifier: LGPL-2.1-or-later
// What a source of sound is, before it is turned into floats.
#pragma once

#include <string>

namespace atv {

// DTS comes as samples, which must stay as they are. AC-3 comes as frames.
enum class SoundCoding { kLinear, kDts, kAc3 };

struct SoundFormat {
  int rate_hz = 0, channels = 0, bits = 0;
  std::string name;  // It may be empty.
  SoundCoding coding = SoundCoding::kLinear;
};

}  // namespace atv

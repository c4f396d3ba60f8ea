// SPDX-License-Identifier: LGPL-2.1-or-later
// discdec and tapedec, with samples in, and rasters and sound out.
#pragma once

#include "media/signals.h"

namespace atv::test {

struct Played : Locked {
  Trace left{}, right{};

  std::string text(const char* name) const;
  Picture picture(int frame) const { return decode(format, rasters.at(frame)); }
};

struct Capture {
  double rate_hz = kRfRate;
  std::size_t piece_bytes = 1 << 20;
  std::string output_caps;
  bool hears_tape = false;
};

// As floats. `element` has its properties.
Played play(const std::string& element, const Samples& rf, const Capture& capture = {});
Played play_bytes(const std::string& element, std::span<const std::byte> bytes,
                  const std::string& format, const Capture& capture = {});

// The pixels that are 15 % or more from those of a clean picture.
int pixels_in_error(const Picture& picture, const Picture& clean);
// The start of a pipeline that reads these samples from a file.
std::string from_file(const std::string& path, const Samples& rf, double rate_hz);

}  // namespace atv::test

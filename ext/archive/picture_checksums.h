// SPDX-License-Identifier: LGPL-2.1-or-later
// Proves that a finished file holds the pictures that it was given, with a decoder that is not
// ours.
#pragma once

#include <deque>
#include <functional>

#include "archive/av.h"

namespace atv::archive {

// It keeps four bytes for each frame.
class PictureChecksums {
 public:
  void add(const AVFrame& picture);
  // Throws, naming the first frame that is damaged, different or missing. False if it gave up.
  bool verify(const std::string& matroska_path, int threads,
              const std::function<bool()>& should_give_up = nullptr) const;

 private:
  std::deque<std::uint32_t> checksums_;
};

}  // namespace atv::archive

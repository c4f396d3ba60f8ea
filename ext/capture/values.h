// SPDX-License-Identifier: LGPL-2.1-or-later
// A capture's values, with the channels interleaved, from any place in it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "capture/contents.h"

namespace atv {

// Throws BadFile or std::system_error. It keeps the references that it was made with.
class Values {
 public:
  Values() = default;
  virtual ~Values() = default;
  Values(const Values&) = delete;
  Values& operator=(const Values&) = delete;

  virtual SampleFormat format() const = 0;
  virtual std::int64_t count() const = 0;
  // Whether bytes follow the last whole value.
  virtual bool ends_inside_a_value() const { return false; }

  // Fills `out` with whole values, all of which must exist. Fastest in order.
  virtual void read(std::int64_t first, std::span<std::byte> out) = 0;
};

std::unique_ptr<Values> open_stored_values(const File& file, const std::vector<Extent>& extents,
                                           const Encoding& encoding);

// Null unless the file is FLAC, bare or in Ogg. Fills in `contents`.
std::unique_ptr<Values> open_flac_values(const File& file, Contents& contents, Warnings& warnings);

}  // namespace atv

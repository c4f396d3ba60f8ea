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

// Values that take long to decode.
class CodedValues : public Values {
 public:
  // For another thread. It may be called while this one is not being read.
  virtual std::unique_ptr<Values> another_reader(Warnings& warnings) const = 0;
  // Whether damage had been met before.
  virtual bool note_damage() = 0;
};

[[noreturn]] inline void fail_out_of_order(const File& file) {
  throw BadFile(file.path(), "its FLAC frames are out of order, as when files are joined");
}

std::unique_ptr<Values> reading_ahead(std::unique_ptr<CodedValues> values, int threads,
                                      const File& file, Warnings& warnings);

std::unique_ptr<Values> open_stored_values(const File& file, const std::vector<Extent>& extents,
                                           const Encoding& encoding);

// Null unless the file is FLAC, bare or in Ogg. Fills in `contents`.
std::unique_ptr<CodedValues> open_flac_values(const File& file, Contents& contents,
                                              Warnings& warnings);

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
// Values that are stored as they are, or packed to 10 bits.
#include <algorithm>
#include <cstring>

#include "capture/values.h"

namespace atv {
namespace {

// The fewest values that fill whole bytes.
struct Group {
  int values, bytes;
};

Group group_of(const Encoding& encoding) {
  if (encoding.packing == Packing::kFourInFiveBytes) return {4, 5};
  if (encoding.packing == Packing::kThreeInAWord) return {3, 4};
  return {1, encoding.format.bytes};
}

// Each 10-bit code v becomes (v - 512) * 64: it moves to the top of a word, and its highest bit is
// inverted. `in` has 8 bytes to spare.
void unpack_four_in_five(const std::byte* in, std::int64_t groups, std::byte* out) {
  for (std::int64_t group = 0; group < groups; ++group) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, in + 5 * group, sizeof bits);
    bits = __builtin_bswap64(bits);
    const std::uint64_t words = (bits >> 48 & 0xFFC0) | (bits >> 22 & 0xFFC0'0000) |
                                (bits << 4 & 0xFFC0'0000'0000) | (bits << 30 & 0xFFC0ULL << 48);
    const std::uint64_t centred = words ^ 0x8000'8000'8000'8000;
    std::memcpy(out + 8 * group, &centred, 8);
  }
}

void unpack_three_in_a_word(const std::byte* in, std::int64_t groups, std::byte* out) {
  for (std::int64_t group = 0; group < groups; ++group) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, in + 4 * group, 4);
    const std::uint64_t words =
        (bits << 6 & 0xFFC0) | (bits << 12 & 0xFFC0'0000) | (bits << 18 & 0xFFC0'0000'0000);
    const std::uint64_t centred = words ^ 0x8000'8000'8000;
    std::memcpy(out + 6 * group, &centred, 6);
  }
}

class StoredValues : public Values {
 public:
  StoredValues(const File& file, std::vector<Extent> extents, const Encoding& encoding)
      : file_(file), extents_(std::move(extents)), encoding_(encoding), group_(group_of(encoding)) {
    for (const Extent& extent : extents_) {
      starts_.push_back(bytes_);
      bytes_ += extent.bytes;
    }
  }

  SampleFormat format() const override { return encoding_.format; }

  std::int64_t count() const override {
    // In a group that is cut short, the first values may still be whole.
    const bool is_packed = encoding_.packing != Packing::kNone;
    return bytes_ / group_.bytes * group_.values + (is_packed ? bytes_ % group_.bytes * 8 / 10 : 0);
  }

  bool ends_inside_a_value() const override { return bytes_ % group_.bytes != 0; }

  void read(std::int64_t first, std::span<std::byte> out) override {
    if (encoding_.packing == Packing::kNone) {
      read_stored(first * group_.bytes, out);
      return;
    }

    const std::int64_t skipped = first % group_.values;
    const std::int64_t groups = (skipped + std::ssize(out) / 2 + group_.values - 1) / group_.values;
    const std::int64_t position = first / group_.values * group_.bytes;
    packed_.resize(groups * group_.bytes + 8);
    unpacked_.resize(groups * group_.values * 2);
    read_stored(position,
                std::span(packed_).first(std::min(groups * group_.bytes, bytes_ - position)));
    if (encoding_.packing == Packing::kFourInFiveBytes) {
      unpack_four_in_five(packed_.data(), groups, unpacked_.data());
    } else {
      unpack_three_in_a_word(packed_.data(), groups, unpacked_.data());
    }
    std::memcpy(out.data(), &unpacked_[2 * skipped], out.size());
  }

 private:
  // `position` counts through the extents as if they were joined.
  void read_stored(std::int64_t position, std::span<std::byte> out) const {
    while (!out.empty()) {
      const auto index = std::ranges::upper_bound(starts_, position) - starts_.begin() - 1;
      const std::int64_t within = position - starts_[index];
      const auto part = out.first(std::min(std::ssize(out), extents_[index].bytes - within));
      if (file_.read_at(extents_[index].offset + within, part) < part.size())
        throw BadFile(file_.path(), "the file was cut short while it was being read");
      position += std::ssize(part);
      out = out.subspan(part.size());
    }
  }

  const File& file_;
  std::vector<Extent> extents_;
  Encoding encoding_;
  Group group_;
  std::vector<std::int64_t> starts_;
  std::int64_t bytes_ = 0;
  std::vector<std::byte> packed_, unpacked_;
};

}  // namespace

std::unique_ptr<Values> open_stored_values(const File& file, const std::vector<Extent>& extents,
                                           const Encoding& encoding) {
  return std::make_unique<StoredValues>(file, extents, encoding);
}

}  // namespace atv

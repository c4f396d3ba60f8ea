// SPDX-License-Identifier: LGPL-2.1-or-later
// Hides listed dropouts with the lines around them. It looks at no other field, so a frame comes
// out the same wherever reading began.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/dsp/plane.h"
#include "core/files/field_record.h"
#include "core/standards/standard.h"

namespace atv {

class Concealer {
 public:
  // What a field holds: the whole signal, or one half of a Y/C pair.
  enum class Content { kComposite, kLuminance, kChrominance };

  explicit Concealer(const RasterFormat& format);

  // `parity` is 0 for a first field. Only whole picture lines are mended: the others hold data and
  // field syncs, which their neighbours do not foretell.
  void conceal(std::span<const Dropout> dropouts, int parity, RasterView field, Content content,
               bool is_secam) noexcept;

 private:
  struct Gap {
    int row, start, end;
  };

  // The nearest good rows above and below, which may be one and the same.
  struct Donors {
    std::span<const std::uint16_t> above, below;

    double at(int x) const { return (above[x] + below[x]) / 2.0; }
    double without_subcarrier(int x) const;
  };

  std::span<std::uint8_t> damage_in(int row);
  std::optional<Donors> find_donors(const Gap& gap, int step, ConstRasterView field);
  void fill(const Gap& gap, RasterView field, Content content, bool is_secam);

  RasterFormat format_;
  int colour_period_;  // Lines after which the subcarrier's phase and the PAL switch repeat.
  LineRange rows_{};   // Of the field in hand, from 0.
  std::vector<std::uint8_t> damage_;
};

}  // namespace atv

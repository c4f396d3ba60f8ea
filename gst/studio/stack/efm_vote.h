// SPDX-License-Identifier: LGPL-2.1-or-later
// One word of a disc's inner code, from several readings that each may be too damaged to correct.
#pragma once

#include "core/digital/circ.h"

namespace atv::stack {

struct WordReading {
  WordReading(const InnerWord& word, ByteMask bytes_in_dropout);

  bool is_sure() const { return trust == Trust::kSure; }

  InnerWord as_read, corrected;
  ByteMask in_dropout;
  Trust trust;
};

// For readings of which none is sure. Bytes that stay in doubt are unreadable.
InnerWord vote(std::span<const WordReading> readings);

}  // namespace atv::stack

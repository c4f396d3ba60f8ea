// SPDX-License-Identifier: LGPL-2.1-or-later
// What a capture's name says of it, by the habits of recording programs and of their users.
#pragma once

#include <optional>
#include <string>

#include "capture/encoding.h"

namespace atv {

struct NameFacts {
  std::optional<Encoding> encoding;
  std::optional<double> rate_hz;       // Given as a rate: 40msps, 250k, or gqrx's.
  std::optional<double> frequency_hz;  // 591.25MHz: an I/Q centre, or else a converter's rate.
  bool sign_is_a_guess = false;        // The name says only "8-bit".
};

// The folders in the path do not count.
NameFacts read_file_name(const std::string& path);

}  // namespace atv

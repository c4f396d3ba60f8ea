// SPDX-License-Identifier: LGPL-2.1-or-later
// Lets the start of standard input be read twice: once to see what it is, and once by fdsrc.
#pragma once

#include <cstdint>
#include <span>
#include <string>

namespace atv::command {

class StandardInputStart {
 public:
  // Gives the number of bytes read, which is 0 at the end or after an error.
  std::size_t read(std::span<std::uint8_t> bytes);
  // Standard input starts again with what was read. Throws a Failure.
  void put_back();

 private:
  std::string taken_;
};

}  // namespace atv::command

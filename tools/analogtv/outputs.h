// SPDX-License-Identifier: LGPL-2.1-or-later
// The files that a job writes. Unless keep() is called, things are left as they were found.
#pragma once

#include <string>
#include <vector>

namespace atv::command {

// In lower case, without its dot.
std::string extension_of(const std::string& path);

class Outputs {
 public:
  // `path` may be "-". Throws a Failure if it or a companion exists, unless that may be replaced,
  // and always if it is an input.
  Outputs(const std::string& path, bool is_tbc, const std::vector<std::string>& inputs,
          bool may_replace);
  ~Outputs();
  Outputs(const Outputs&) = delete;
  Outputs& operator=(const Outputs&) = delete;

  void keep() { is_kept_ = true; }

 private:
  struct Output {
    std::string path;
    std::string set_aside;  // What was there before.
  };

  void settle() noexcept;

  std::vector<Output> files_;
  bool is_kept_ = false;
};

// Where tbcsink and tbcsrc have the sound.
std::string pcm_beside(const std::string& tbc_path);

}  // namespace atv::command

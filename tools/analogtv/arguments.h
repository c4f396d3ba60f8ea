// SPDX-License-Identifier: LGPL-2.1-or-later
// A command line, checked against a table of options.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/threads/thread_budget.h"

namespace atv::command {

struct Option {
  std::string name;
  std::string value;  // Empty for a flag. Choices are joined by "|".
  std::string help;
};

using Options = std::vector<Option>;

inline Options operator+(Options first, const Options& more) {
  first.insert(first.end(), more.begin(), more.end());
  return first;
}

// Each method throws a Misuse that names the option.
class Arguments {
 public:
  Arguments(std::span<char* const> words, const Options& options);

  const std::vector<std::string>& files() const { return files_; }
  bool has(const std::string& name) const { return values_.contains(name); }
  std::string text(const std::string& name, const std::string& otherwise = "") const;
  // One for each time that it was given. text() is the last.
  std::vector<std::string> texts(const std::string& name) const;
  // These three let each of several outputs see a command line of its own.
  void keep_only_output(std::size_t file) { files_ = {files_.front(), files_.at(file)}; }
  void add_flag(const std::string& name) { values_[name] = {""}; }
  void remove(const std::string& name) { values_.erase(name); }
  // All the options but these, as a user would type them, with files' names but not their folders.
  std::string summary(const std::vector<std::string>& left_out) const;
  std::optional<std::int64_t> count(const std::string& name, std::int64_t least,
                                    std::int64_t most) const;
  std::optional<std::int64_t> threads() const {
    return count("threads", 1, ThreadBudget::kMaxThreads);
  }
  // From seconds, or [hours:]minutes:seconds.
  std::optional<std::int64_t> nanoseconds(const std::string& name) const;
  std::optional<std::int64_t> signed_nanoseconds(const std::string& name) const;
  // From a number that may end in k or M. Below 1000 it is in megahertz.
  std::optional<std::int64_t> hertz(const std::string& name) const;

 private:
  static std::int64_t time_in(const std::string& name, const std::string& given);

  std::map<std::string, std::vector<std::string>> values_;
  std::vector<std::string> files_;
};

struct Command {
  std::string name;
  std::vector<std::string> files;
  std::string summary;
  Options options;
  int (*run)(const Arguments&);
};

Command decode_command();
Command encode_command();
Command info_command();
Command play_command();
Command projection_command();

}  // namespace atv::command

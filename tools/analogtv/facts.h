// SPDX-License-Identifier: LGPL-2.1-or-later
// What is said of a recording, as JSON for scripts and as titled lines for people.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace atv::command {

class Facts {
 public:
  struct Line {
    std::string title, text;
  };

  // Members of the JSON. An empty word is null.
  void word(const char* key, const std::string& value);
  void number(const char* key, std::optional<double> value);
  void flag(const char* key, bool value) { member(key, value ? "true" : "false"); }
  void words(const char* key, std::span<const std::string> values);
  void numbers(const char* key, std::span<const std::optional<double>> values);
  void object(const char* key, const Facts& inner) { member(key, inner.in_one_line()); }
  // The list shares the last member's line. Scripts pick "seconds" out by lines, and parts have it
  // too.
  void list(const char* key, const std::vector<Facts>& objects);

  void line(const std::string& title, const std::string& text) { lines_.push_back({title, text}); }

  std::string json() const;
  std::string text() const;
  const std::vector<Line>& lines() const { return lines_; }

 private:
  void member(const char* key, const std::string& value);
  std::string in_one_line() const;

  std::vector<std::string> members_;
  std::vector<Line> lines_;
};

// Empty unless the value is finite.
std::optional<double> rounded(std::optional<double> value, int decimals);
// Such as 0.25 or -12, without zeros at the end.
std::string decimal(double value, int decimals);
std::string joined(std::span<const std::string> items, const char* separator);

}  // namespace atv::command

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/facts.h"

#include <cmath>

#include "base/handles.h"
#include "core/figures.h"

namespace atv::command {
namespace {

constexpr int kTitleColumns = 10;

std::string json_text(const std::string& text) {
  std::string quoted = "\"";
  for (const char letter : take_string(g_utf8_make_valid(text.c_str(), -1))) {
    const bool is_plain =
        static_cast<unsigned char>(letter) >= ' ' && letter != '"' && letter != '\\';
    quoted += is_plain ? std::string(1, letter) : take_string(g_strdup_printf("\\u%04x", letter));
  }
  return quoted + "\"";
}

// With digits enough for a file's size.
std::string json_number(std::optional<double> value) { return value ? figure(*value, 14) : "null"; }

}  // namespace

std::optional<double> rounded(std::optional<double> value, int decimals) {
  if (!value || !std::isfinite(*value)) return std::nullopt;
  const double scale = std::pow(10, decimals);
  return std::round(*value * scale) / scale + 0.0;  // The sum turns -0 into 0.
}

std::string decimal(double value, int decimals) {
  return figure(rounded(value, decimals).value_or(0), 10);
}

std::string joined(std::span<const std::string> items, const char* separator) {
  std::string all;
  for (const std::string& item : items) all += (&item == items.data() ? "" : separator) + item;
  return all;
}

void Facts::member(const char* key, const std::string& value) {
  members_.push_back(json_text(key) + ": " + value);
}

void Facts::word(const char* key, const std::string& value) {
  member(key, value.empty() ? "null" : json_text(value));
}

void Facts::number(const char* key, std::optional<double> value) {
  member(key, json_number(value));
}

void Facts::words(const char* key, std::span<const std::string> values) {
  std::vector<std::string> items;
  for (const std::string& value : values) items.push_back(json_text(value));
  member(key, "[" + joined(items, ", ") + "]");
}

void Facts::numbers(const char* key, std::span<const std::optional<double>> values) {
  std::vector<std::string> items;
  for (const auto& value : values) items.push_back(json_number(value));
  member(key, "[" + joined(items, ", ") + "]");
}

void Facts::list(const char* key, const std::vector<Facts>& objects) {
  std::vector<std::string> items;
  items.reserve(objects.size());
  for (const Facts& each : objects) items.push_back(each.in_one_line());
  members_.back() += ", " + json_text(key) + ": [" + joined(items, ", ") + "]";
}

std::string Facts::in_one_line() const { return "{" + joined(members_, ", ") + "}"; }

std::string Facts::json() const { return "{\n  " + joined(members_, ",\n  ") + "\n}\n"; }

std::string Facts::text() const {
  std::string all;
  for (Line each : lines_) {
    each.title.resize(kTitleColumns, ' ');
    all += each.title + each.text + "\n";
  }
  return all;
}

}  // namespace atv::command

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/picture_settings.h"

#include "analogtv/failure.h"
#include "core/figures.h"

namespace atv::command {
namespace {

std::string range_of(const PictureSetting& setting) {
  return "from " + figure(setting.least, 3) + " to " + figure(setting.most, 3);
}

}  // namespace

Options picture_options() {
  Options options;
  for (const PictureSetting& setting : kPictureSettings) {
    options.push_back(
        {setting.name, setting.unit,
         setting.help + (", " + range_of(setting)) + " (" + figure(setting.usual, 3) + ")"});
  }
  return options + Options{{"cx", "auto|on|off", "Expand a disc's analogue sound (auto)"}};
}

std::vector<std::pair<std::string, std::string>> given_picture_settings(
    const Arguments& arguments) {
  std::vector<std::pair<std::string, std::string>> given;
  for (const PictureSetting& setting : kPictureSettings) {
    if (!arguments.has(setting.name)) continue;
    const std::string text = arguments.text(setting.name);
    const bool is_plain = text.find_first_not_of("0123456789.e+-") == std::string::npos;
    const auto value = parse_number(text.substr(text.starts_with('+') ? 1 : 0));
    if (!is_plain || !value || *value < setting.least || *value > setting.most) {
      throw Misuse(std::string("--") + setting.name + " is a number " + range_of(setting) +
                   ", not \"" + text + "\"");
    }
    given.emplace_back(setting.property, figure(*value, 10));
  }
  return given;
}

}  // namespace atv::command

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/projection/room_reader.h"

#include <algorithm>

#include "analogtv/failure.h"
#include "base/handles.h"
#include "core/figures.h"
#include "core/files/file.h"
#include "core/files/names.h"

namespace atv::projection {
namespace {

using command::Failure;
using command::Misuse;

constexpr std::int64_t kLargestFileBytes = 256 << 10;
constexpr double kLongestFeet = 1000;

std::vector<std::string> split(const std::string& text, const char* separators) {
  g_auto(GStrv) pieces = g_strsplit_set(text.c_str(), separators, -1);
  std::vector<std::string> parts;
  for (gchar** piece = pieces; *piece != nullptr; ++piece) parts.emplace_back(g_strstrip(*piece));
  return parts;
}

// Editors on Windows begin a file with a byte-order mark, which GKeyFile refuses.
std::string text_in(const std::string& path) {
  const File file(path, File::Access::kRead);
  if (file.size() > kLargestFileBytes)
    throw Failure(path + ": a room file may have 256 KiB at most");
  std::string text(file.size(), '\0');
  file.read_at(0, std::as_writable_bytes(std::span(text)));
  if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF")) {
    return take_string(
        g_convert(text.data(), std::ssize(text), "UTF-8", "UTF-16", nullptr, nullptr, nullptr));
  }
  return text.substr(text.starts_with("\xEF\xBB\xBF") ? 3 : 0);
}

// GKeyFile knows only whole lines that start with #. A seat's name may still hold one.
std::string without_comments(const std::string& text) {
  g_autoptr(GRegex) comment =
      g_regex_new(R"(^([ \t]*|[ \t]*\[.*?\][ \t]*|[^=\n]*=.*?)[#;].*$)",
                  static_cast<GRegexCompileFlags>(G_REGEX_MULTILINE | G_REGEX_RAW),
                  GRegexMatchFlags{}, nullptr);
  return take_string(
      g_regex_replace(comment, text.c_str(), -1, 0, "\\1", GRegexMatchFlags{}, nullptr));
}

// Some text, and where it was given.
struct Given {
  std::string place, text;

  [[noreturn]] void refuse(const std::string& wanted) const {
    const std::string cause = place + " must be " + wanted + ", not \"" + text + "\"";
    if (place.starts_with("--")) throw Misuse(cause);
    throw Failure(cause);
  }
};

// An imperial unit and its metric fellow, with how many of those make one.
struct Unit {
  std::string_view imperial, metric;
  double factor = 1;
};

constexpr Unit kLength{"ft", "m", kMetresAFoot};
constexpr Unit kIlluminance{"fc", "lx", 1 / (kMetresAFoot * kMetresAFoot)};

class RoomReader {
 public:
  explicit RoomReader(const command::Arguments& arguments) {
    if (arguments.has("room")) read_file(arguments.text("room"));
    for (const command::Option& option : room_options()) {
      if (arguments.has(option.name))
        values_[option.name] = {"--" + option.name, arguments.text(option.name)};
    }
    for (const std::string& seat : split(arguments.text("seats"), ";"))
      seats_.emplace_back(std::to_string(seats_.size() + 1), Given{"--seats", seat});
  }

  Room read() {
    room_.is_metric = choice("units", {"feet", "metres"}) == 1;
    room_.screen = static_cast<Screen>(choice("screen", {"front", "diffusion", "lenslet"}));
    read_light();
    read_gain();
    read_seats();
    read_size();
    return room_;
  }

 private:
  void read_file(const std::string& path) {
    g_autoptr(GKeyFile) file = g_key_file_new();
    g_autoptr(GError) error = nullptr;
    const std::string text = without_comments(text_in(path));
    if (!g_key_file_load_from_data(file, text.c_str(), text.size(), G_KEY_FILE_NONE, &error))
      throw Failure(path + ": " + error->message);
    g_auto(GStrv) groups = g_key_file_get_groups(file, nullptr);
    for (gchar** group = groups; *group != nullptr; ++group) {
      g_auto(GStrv) keys = g_key_file_get_keys(file, *group, nullptr, nullptr);
      for (gchar** key = keys; *key != nullptr; ++key) {
        take(lower_case(*group), *key,
             {path + ": " + *key, lower_case(take_string(g_strstrip(
                                      g_key_file_get_value(file, *group, *key, nullptr))))});
      }
    }
  }

  void take(const std::string& group, const std::string& key, const Given& given) {
    if (group == "seats") {
      // GKeyFile lists a key twice, and keeps only its last value.
      if (std::ranges::count(seats_, key, &NamedSeat::first) != 0)
        throw Failure(given.place + " is the name of two seats");
      seats_.emplace_back(key, given);
    } else if (group == "room" &&
               std::ranges::count(room_options(), lower_case(key), &command::Option::name) != 0) {
      values_[lower_case(key)] = given;
    } else {
      throw Failure(given.place + " has no meaning in [" + group + "]");
    }
  }

  int choice(const std::string& name, const std::vector<std::string>& choices) const {
    if (!values_.contains(name)) return 0;
    const auto found = std::ranges::find(choices, values_.at(name).text);
    std::string wanted;
    for (const std::string& each : choices) wanted += (wanted.empty() ? "" : " or ") + each;
    if (found == choices.end()) values_.at(name).refuse(wanted);
    return static_cast<int>(found - choices.begin());
  }

  // In the imperial unit; NaN if it is no number.
  double quantity(std::string text, const Unit& unit = {}) const {
    const bool says_metric = !unit.metric.empty() && text.ends_with(unit.metric),
               says_imperial = !unit.imperial.empty() && text.ends_with(unit.imperial);
    text.resize(text.size() - (says_metric     ? unit.metric.size()
                               : says_imperial ? unit.imperial.size()
                                               : 0));
    while (text.ends_with(' ')) text.pop_back();
    if (text.find_first_not_of("-+0123456789.e") != std::string::npos) return NAN;
    return parse_number(text).value_or(NAN) /
           (says_metric || (room_.is_metric && !says_imperial) ? unit.factor : 1);
  }

  std::optional<double> number(const std::string& name, double least, double most,
                               const Unit& unit = {}) const {
    if (!values_.contains(name)) return std::nullopt;
    const double value = quantity(values_.at(name).text, unit);
    if (value >= least && value <= most) return value;
    const auto shown = [&](double limit) {
      return figure(room_.is_metric ? limit * unit.factor : limit, 7) +
             std::string(room_.is_metric ? unit.metric : unit.imperial);
    };
    values_.at(name).refuse("from " + shown(least) + " to " + shown(most));
  }

  double needed(const std::string& name, double least, double most, const Unit& unit = {}) const {
    const auto value = number(name, least, most, unit);
    if (!value) throw Misuse("--" + name + " is needed");
    return *value;
  }

  void read_light() {
    room_.lumens = needed("lumens", 1, 1e6);
    room_.projector_contrast = number("projector-contrast", 1, 1e6);
    room_.ambient_fc = needed("ambient", 0, 10000, kIlluminance);
    if (room_.ambient_fc < 1e-6 && !room_.projector_contrast)
      values_.at("ambient").refuse("above 0, unless projector-contrast limits the contrast");
    room_.audience_reflectance = number("audience-reflectance", 0.001, 1).value_or(0.2);
    room_.screen_reflectance = number("screen-reflectance", 0.001, 1)
                                   .value_or(room_.screen == Screen::kLenslet ? 0.1 : 0.2);
  }

  void read_gain() {
    const auto rated = number("gain", 0.1, 20);
    room_.gain = rated.value_or(room_.screen == Screen::kFront       ? 1
                                : room_.screen == Screen::kDiffusion ? 1.3
                                                                     : 4);
    if (!values_.contains("gain-curve")) return;
    const Given& given = values_.at("gain-curve");
    auto& curve = room_.gain_curve;
    for (const std::string& text : split(given.text, ",")) {
      const auto pair = split(text, ":");
      const GainPoint point =
          pair.size() == 2 ? GainPoint{quantity(pair[0]), quantity(pair[1])} : GainPoint{NAN, NAN};
      const bool follows = curve.empty() ? point.degrees == 0 && point.gain >= 0.1
                                         : point.degrees > curve.back().degrees && point.gain >= 0;
      if (!follows || point.degrees > 90 || point.gain > 20) break;
      curve.push_back(point);
    }
    if (curve.empty() || curve.size() != split(given.text, ",").size())
      given.refuse("gains up to 20 at angles that rise from 0 to 90, such as 0:2,20:1.9,40:1.1");
    if (rated && *rated != curve[0].gain) values_.at("gain").refuse("the gain of gain-curve at 0");
    room_.gain = curve[0].gain;
  }

  void read_seats() {
    room_.tilt_degrees = number("tilt", -60, 60).value_or(0);
    room_.turn_degrees = number("turn", -60, 60).value_or(0);
    for (const auto& [name, given] : seats_) {
      auto parts = split(given.text, ",");
      if (parts.size() == 2) parts.emplace_back("0");
      const auto length = [&](int n) {
        return parts.size() == 3 ? quantity(parts[n], kLength) : NAN;
      };
      const Place eyes{length(0), length(1), length(2)};
      if (!std::isfinite(eyes.across + eyes.out + eyes.up) || eyes.length() > kLongestFeet)
        given.refuse("across, out and perhaps up, within 1000ft, such as -6ft,20ft");
      if (facing_screen(room_, eyes).out < 0.1) given.refuse("in front of the screen");
      room_.seats.push_back({name, eyes});
      room_.farthest_ft = std::max(room_.farthest_ft, eyes.length());
    }
  }

  void read_size() {
    const auto farthest =
        number("farthest", std::max(room_.farthest_ft * (1 - 1e-9), 1.0), kLongestFeet, kLength);
    if (!farthest && room_.seats.empty())
      throw Misuse("--farthest, --seats or a --room with seats is needed");
    room_.farthest_ft = farthest.value_or(room_.farthest_ft);
    if (room_.seats.empty()) room_.seats.push_back({"farthest", {.out = room_.farthest_ft}});
    room_.width_ft =
        number("width", 0.1, kLongestFeet, kLength).value_or(room_.farthest_ft / kMostScreenWidths);
    room_.height_ft =
        room_.width_ft * (choice("aspect", {"4:3", "16:9"}) == 0 ? 3.0 / 4 : 9.0 / 16);
    // 30.1.2.
    room_.throw_ft = number("throw", 0.1, kLongestFeet, kLength).value_or(1.5 * room_.width_ft);
  }

  using NamedSeat = std::pair<std::string, Given>;

  std::map<std::string, Given> values_;
  std::vector<NamedSeat> seats_;
  Room room_;
};

}  // namespace

command::Options room_options() {
  return {{"screen", "front|diffusion|lenslet", "The last two are lit from behind (front)"},
          {"lumens", "N", "The projector's light"},
          {"ambient", "LIGHT", "The light on the audience, such as 20fc or 200lx"},
          {"farthest", "LENGTH", "To the farthest viewer, such as 50ft or 15m (from the seats)"},
          {"width", "LENGTH", "The picture's width (the least that will do)"},
          {"aspect", "4:3|16:9", "Its shape (4:3)"},
          {"gain", "N", "The screen's rated gain (1, 1.3 or 4, by its kind)"},
          {"gain-curve", "POINTS", "Its own gain at each angle, as 0:2,20:1.9,40:1.1"},
          {"audience-reflectance", "N", "The share of that light that reaches the screen (0.2)"},
          {"screen-reflectance", "N", "Of a rear screen's front (0.2; 0.1 for lenslets)"},
          {"throw", "LENGTH", "From a rear screen to its projector (1.5 widths)"},
          {"tilt", "DEGREES", "How far the screen faces down"},
          {"turn", "DEGREES", "How far it faces the audience's right"},
          {"projector-contrast", "N", "The projector's own contrast (no limit)"},
          {"units", "feet|metres", "Of bare numbers, and of the results (feet)"}};
}

Room read_room(const command::Arguments& arguments) { return RoomReader(arguments).read(); }

}  // namespace atv::projection

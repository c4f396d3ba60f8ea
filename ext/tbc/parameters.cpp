// SPDX-License-Identifier: LGPL-2.1-or-later
#include "tbc/parameters.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>

#include "core/figures.h"
#include "core/standards/colour_system.h"

namespace atv {
namespace {

constexpr std::array kSystems{kNtsc, kPal, kPalM, kPalN};
// A fifth of the step between the two 525-line rates, or between neighbouring widths.
constexpr double kRateTolerance = 2e-4;
constexpr double kLeastRangeCodes = 1024;
// ld-decode puts the NTSC burst at column 74; with rows that start in blanking it is at 92.
constexpr double kLateNtscBurstColumn = 84;
// Of vhs-decode's --level_adjust.
constexpr double kLeastMargin = 0.005;
constexpr double kWidestMargin = 0.55;
// What a database's whole numbers can do to a restored level.
constexpr double kRoundingCodes = 3;

// So that PAL-M, PAL_M and "pal m" are one name.
std::string letters_of(std::string_view name) {
  std::string letters;
  for (const unsigned char character : name) {
    if (std::isalnum(character) != 0) letters += static_cast<char>(std::toupper(character));
  }
  return letters;
}

class Interpreter {
 public:
  Interpreter(const RawParameters& raw, const std::string& path, Warnings& warnings)
      : raw_(raw), path_(path), warnings_(warnings) {}

  VideoParameters parameters() const {
    VideoParameters video{.format = format()};
    read_levels(video);
    video.widescreen = flag("isWidescreen");
    const auto decoder = raw_.find("decoder");
    video.from_tape = raw_.contains("tapeFormat") ||
                      (decoder != raw_.end() && decoder->second == ParameterValue("vhs-decode"));

    const bool late_burst = number("colourBurstStart").value_or(0) > kLateNtscBurstColumn;
    if (flag("isSubcarrierLocked") &&
        (video.format == kPal || (video.format == kNtsc && late_burst))) {
      video.sampling = Sampling::kFromBlanking;
    }
    if (const auto fields = number("numberOfSequentialFields")) {
      video.stated_fields = std::llround(std::clamp(*fields, -1e15, 1e15));
    }
    return video;
  }

 private:
  void warn(const std::string& text) const { warnings_.push_back(path_ + ": " + text); }

  std::optional<double> number(const char* key) const {
    const auto entry = raw_.find(key);
    if (entry == raw_.end()) return std::nullopt;
    if (const auto value = as_number(entry->second)) return value;
    warn(std::string(key) + " is not a number, and is ignored");
    return std::nullopt;
  }

  bool flag(const char* key) const { return number(key).value_or(0) != 0; }

  // ld-decode's tools write -1 for a level that they do not know.
  std::optional<double> level(const char* key) const {
    const auto value = number(key);
    return value == -1 ? std::nullopt : value;
  }

  std::optional<int> size(const char* key) const {
    const auto value = number(key);
    if (!value) return std::nullopt;
    if (*value < 1 || *value > 1e6 || *value != std::floor(*value)) {
      throw BadFile(path_, std::string(key) + " is not a possible size");
    }
    return static_cast<int>(*value);
  }

  std::optional<RasterFormat> named_system(std::optional<int> height) const {
    const auto entry = raw_.find("system");
    const auto* name = entry != raw_.end() ? std::get_if<std::string>(&entry->second) : nullptr;
    if (name == nullptr || name->empty()) {
      const auto is_pal = number("isSourcePal");
      if (!is_pal) return std::nullopt;
      if (*is_pal == 0) return kNtsc;
      return height == field_rows(kPalM) ? kPalM : kPal;
    }
    std::string known;
    for (const ColourSystem& system : kColourSystems) {
      if (system.modulation != Modulation::kQuadrature && system.modulation != Modulation::kSecam)
        continue;
      if (letters_of(system.name) == letters_of(*name)) return *usual_system(*system.format).format;
      known += (known.empty() ? "" : ", ") + std::string(system.name);
    }
    throw BadFile(path_,
                  "the system \"" + printable(*name) + "\" is not supported; these are: " + known);
  }

  // The four systems need no sample rate to vouch for them; other rasters do.
  RasterFormat format_of_size(int width, int height) const {
    const double rate_hz = number("sampleRate").value_or(0);
    for (const RasterFormat& scan : {kNtsc, kRs170, kPal}) {
      const auto format = find_raster_format(width, scan.lines(), scan.frame_rate);
      if (format && height == field_rows(scan) &&
          std::abs(rate_hz / format->sample_rate_hz() - 1) < kRateTolerance) {
        return *format;
      }
    }
    for (const RasterFormat& system : kSystems) {
      if (width == system.width && height == field_rows(system)) return system;
    }
    throw BadFile(path_, "fieldWidth " + std::to_string(width) + ", fieldHeight " +
                             std::to_string(height) + " and sampleRate fit no television raster");
  }

  RasterFormat format() const {
    const auto width = size("fieldWidth");
    const auto height = size("fieldHeight");
    const auto system = named_system(height);
    // Only NTSC shares its name with a raster of another frame rate.
    if (system && system != kNtsc && width == system->width && height == field_rows(*system)) {
      return *system;
    }
    if (width && height) {
      const RasterFormat found = format_of_size(*width, *height);
      if (system && system->name != system_name(found)) {
        warn("the system is given as " + std::string(system->name) + ", but the fields have the " +
             "size of " + std::string(found.name) + " and are read as that");
      }
      return found;
    }

    if (!system)
      throw BadFile(path_, "neither the system nor fieldWidth and fieldHeight are given");
    warn("fieldWidth or fieldHeight is missing; taking that of " + std::string(system->name));
    return format_of_size(width.value_or(system->width), height.value_or(field_rows(*system)));
  }

  void read_levels(VideoParameters& video) const {
    const Levels& usual = video.format.levels();
    video.white = level("white16bIre").value_or(usual.white);
    video.blanking = level("blanking16bIre").value_or(usual.blanking);
    video.black = level("black16bIre");
    // A wide margin takes the stated white past the last code.
    VideoParameters restored = video;
    restore_widened_levels(restored);
    if (video.blanking >= 0 && restored.white <= 65535 &&
        video.white - video.blanking >= kLeastRangeCodes) {
      return;
    }
    warn("the white and blanking levels cannot be right, and are ignored");
    video.white = usual.white;
    video.blanking = usual.blanking;
    video.black.reset();
  }

  const RawParameters& raw_;
  const std::string& path_;
  Warnings& warnings_;
};

}  // namespace

std::string_view system_name(const RasterFormat& format) {
  if (format.colour != nullptr) return format.name;
  return format.lines() == kNtsc.lines() ? kNtsc.name : kPal.name;
}

std::optional<double> as_number(const ParameterValue& value) {
  if (const auto* text = std::get_if<std::string>(&value)) return parse_number(*text);
  const double number = std::get<double>(value);
  return std::isfinite(number) ? std::optional(number) : std::nullopt;
}

std::optional<double> restore_widened_levels(VideoParameters& video) {
  const Levels& usual = video.format.levels();
  const double margin = video.white / usual.white - 1;
  if (!video.black || margin < kLeastMargin || margin > kWidestMargin) return std::nullopt;

  // Blanking is stated truly or not at all, or else widened: ld-json-converter copies black.
  const auto is_blanking = [&](double level) { return std::abs(video.blanking - level) <= 1; };
  if (!is_blanking(usual.blanking) && !is_blanking(*video.black) &&
      !is_blanking(usual.blanking * (1 - margin))) {
    return std::nullopt;
  }

  // Black must show the same margin as white, to within a fifth.
  const double black = std::round(*video.black / (1 - margin));
  const double nearest =
      black > (usual.black + usual.blanking) / 2.0 ? usual.black : usual.blanking;
  if (std::abs(black - nearest) > nearest * margin / 5) return std::nullopt;

  video.white = usual.white;
  video.blanking = usual.blanking;
  video.black = std::abs(black - nearest) <= kRoundingCodes ? nearest : black;
  return margin;
}

VideoParameters interpret_parameters(const RawParameters& raw, const std::string& path,
                                     Warnings& warnings) {
  return Interpreter(raw, path, warnings).parameters();
}

}  // namespace atv

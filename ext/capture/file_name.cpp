// SPDX-License-Identifier: LGPL-2.1-or-later
#include "capture/file_name.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <span>
#include <vector>

#include "core/figures.h"
#include "core/files/names.h"

namespace atv {
namespace {

constexpr std::string_view kDigits = "0123456789";

// 4, 5, 8 and 10 times the NTSC subcarrier, and 4 and 8 times PAL's. Names give them rounded.
constexpr std::array kCrystalRatesHz{315e6 / 22,  1575e6 / 88, 315e6 / 11,
                                     1575e6 / 44, 17734475.0,  35468950.0};

// These say nothing of the samples. Any other that is no format, as in x.u8.gz, is another kind of
// file, whatever the rest of the name says.
constexpr auto kPlainExtensions =
    std::to_array<std::string_view>({"", "raw", "bin", "dat", "data", "iq", "pcm", "part"});

struct Unit {
  std::string_view name;
  double hz;
  bool is_rate;
};

// A bare M is a frequency and a bare k a rate, as in rtl_433's 433.92M_250k.
constexpr auto kUnits = std::to_array<Unit>({{"sps", 1, true},
                                             {"ksps", 1e3, true},
                                             {"msps", 1e6, true},
                                             {"k", 1e3, true},
                                             {"hz", 1, false},
                                             {"khz", 1e3, false},
                                             {"mhz", 1e6, false},
                                             {"ghz", 1e9, false},
                                             {"m", 1e6, false}});

bool is_digit(char character) { return character >= '0' && character <= '9'; }
bool is_letter(char character) { return character >= 'a' && character <= 'z'; }
bool is_whole_number(std::string_view word) { return std::ranges::all_of(word, is_digit); }

// Whether the character at `at` is the point or comma of 28.6msps, and not that of 1.31.40msps.
bool is_decimal_point(const std::string& name, std::size_t at, const std::string& whole_part) {
  if (name[at] != '.' && name[at] != ',') return false;
  if (whole_part.empty() || whole_part.size() > 4 || !is_whole_number(whole_part)) return false;

  const std::size_t start = at - whole_part.size();
  if (start >= 2 && name[start - 1] == name[at] && is_digit(name[start - 2])) return false;

  const std::size_t end = std::min(name.find_first_not_of(kDigits, at + 1), name.size());
  return end > at + 1 && is_letter(name[end]);
}

// "40 msps" becomes "40msps".
std::string with_units_attached(std::string name) {
  for (const Unit& unit : kUnits) {
    if (unit.name.size() == 1) continue;
    for (std::size_t at = name.find(unit.name, 2); at != std::string::npos;
         at = name.find(unit.name, at + 1)) {
      const bool is_apart = !is_digit(name[at - 1]) && !is_letter(name[at - 1]);
      if (is_apart && is_digit(name[at - 2])) name.erase(at - 1, 1);
    }
  }
  return name;
}

// Runs of letters and digits, with their decimal points.
std::vector<std::string> words_of(const std::string& name) {
  std::vector<std::string> words(1);
  for (std::size_t n = 0; n < name.size(); ++n) {
    std::string& word = words.back();
    if (is_digit(name[n]) || is_letter(name[n])) {
      word += name[n];
    } else if (is_decimal_point(name, n, word)) {
      word += '.';
    } else if (!word.empty()) {
      words.emplace_back();
    }
  }
  if (words.back().empty()) words.pop_back();
  return words;
}

// 28.6 MS/s stands for the crystal that rounds, or is cut, to it.
double unrounded(double hz, std::string_view number, const Unit& unit) {
  const std::size_t point = number.find('.');
  if (point == std::string_view::npos || number.ends_with('0')) return hz;
  const double step_hz = unit.hz * std::pow(10.0, -static_cast<double>(number.size() - point - 1));
  for (const double crystal_hz : kCrystalRatesHz) {
    if (crystal_hz >= hz - step_hz / 2 && crystal_hz < hz + step_hz) return crystal_hz;
  }
  return hz;
}

void read_quantity(std::string_view word, NameFacts& facts) {
  const std::string_view number = word.substr(0, word.find_first_not_of("0123456789."));
  const auto* unit = std::ranges::find(kUnits, word.substr(number.size()), &Unit::name);
  const auto value = parse_number(number);
  if (unit == kUnits.end() || !value) return;

  // Lower ones are something else: 60Hz, 4k, a 1kHz tone.
  constexpr double kLeastHz = 100e3;
  const double hz = *value * unit->hz;
  auto& fact = unit->is_rate ? facts.rate_hz : facts.frequency_hz;
  if (hz >= kLeastHz && !fact) fact = unrounded(hz, number, *unit);
}

// A bare number could as well be a date or a count, so it must look like a converter's rate.
std::optional<double> bare_rate(std::string_view word) {
  if (word.size() < 7 || word.size() > 8 || !is_whole_number(word) || word[0] == '0')
    return std::nullopt;
  const double hz = parse_number(word).value_or(0);
  const auto is_near = [hz](double crystal_hz) { return std::abs(hz / crystal_hz - 1) < 2e-5; };
  if (std::fmod(hz, 1000) == 0 || std::ranges::any_of(kCrystalRatesHz, is_near)) return hz;
  return std::nullopt;
}

// tape_u8.raw. Short aliases such as "rf" mean something else in the middle of a name.
std::optional<Encoding> encoding_among(const std::vector<std::string>& words) {
  std::optional<Encoding> last;
  for (const std::string& word : words) {
    const auto encoding = encoding_named(word);
    if (encoding && !word.starts_with('r')) last = encoding;
  }
  return last;
}

// The MISRC's program writes signed bytes to NAME_8-bit.raw. Most others write unsigned ones.
void read_eight_bits(const std::string& stem, const std::vector<std::string>& words,
                     const std::string& extension, NameFacts& facts) {
  constexpr std::array<std::string_view, 2> kApart{"8", "bit"};
  const bool is_apart =
      std::search(words.begin(), words.end(), kApart.begin(), kApart.end()) != words.end();
  if (!is_apart && std::ranges::count(words, "8bit") == 0) return;
  const bool is_misrc = extension == "raw" && stem.find("8-bit") != std::string::npos;
  facts.encoding = encoding_named(is_misrc ? "s8" : "u8");
  facts.sign_is_a_guess = true;
}

// cxadc's users drop the fraction of the card's crystal. Radios do run at 14 and 17 MS/s, so those
// two need the card's name as well.
double as_a_cx_card_means_it(double rate_hz, const std::string& stem) {
  const bool names_card = stem.find("cx") != std::string::npos;
  for (const double crystal_hz : std::span(kCrystalRatesHz).first(4)) {
    const std::string cut = std::to_string(static_cast<int>(crystal_hz / 1e6)) + "msps";
    if (rate_hz == 1e6 * std::floor(crystal_hz / 1e6) && (names_card || rate_hz > 20e6) &&
        with_units_attached(stem).find(cut) != std::string::npos)
      return crystal_hz;
  }
  return rate_hz;
}

}  // namespace

NameFacts read_file_name(const std::string& path) {
  std::string stem = lower_case(std::filesystem::path(path).filename());
  std::string extension;
  const std::size_t dot = stem.rfind('.');
  // Not the end of tape_28.6msps.
  if (dot != std::string::npos && (is_letter(stem[dot + 1]) || stem.ends_with(".7z"))) {
    extension = stem.substr(dot + 1);
    stem.resize(dot);
  }
  const std::vector<std::string> words = words_of(with_units_attached(stem));

  NameFacts facts{.encoding = encoding_named(extension)};
  const bool is_plain = std::ranges::count(kPlainExtensions, extension) != 0;

  // gqrx_DATE_TIME_CENTRE_RATE_fc.raw, perhaps with something before or after it.
  const auto gqrx = std::ranges::find(words, "gqrx");
  if (words.end() - gqrx >= 6 && gqrx[5] == "fc") {
    return {is_plain ? encoding_named("cf32") : facts.encoding, parse_number(gqrx[4]),
            parse_number(gqrx[3])};
  }

  for (const std::string& word : words) read_quantity(word, facts);
  if (facts.rate_hz) facts.rate_hz = as_a_cx_card_means_it(*facts.rate_hz, stem);
  if (!facts.rate_hz && !words.empty()) facts.rate_hz = bare_rate(words.back());
  if (is_plain) facts.encoding = encoding_among(words);
  if (is_plain && !facts.encoding) read_eight_bits(stem, words, extension, facts);
  if (!facts.encoding && extension == "raw") facts.encoding = encoding_named("s16");
  return facts;
}

}  // namespace atv

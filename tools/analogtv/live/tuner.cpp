// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/live/tuner.h"

#include "analogtv/failure.h"
#include "analogtv/words.h"
#include "core/figures.h"
#include "rf/channels.h"

namespace atv::command {
namespace {

constexpr std::string_view kRadioPrefix = "sdr:";
// In the order of rf::Plan.
constexpr std::array kPlanNames{"us", "us-cable", "europe", "europe-cable", "oirt", "japan"};
constexpr double kVisionAboveEdgeHz = 1.25e6;
// A radio that is too narrow for a channel gets the vision carrier and what lies just above it.
constexpr double kLeastWholeChannelRateHz = 6e6, kNarrowCentreAboveVisionHz = 0.5e6;

double frequency_in(const std::string& text) {
  const double unit = text.ends_with('k')   ? 1e3
                      : text.ends_with('M') ? 1e6
                      : text.ends_with('G') ? 1e9
                                            : 1;
  double hz = unit * parse_number(text.substr(0, text.size() - (unit == 1 ? 0 : 1))).value_or(0);
  if (unit == 1 && hz < 1e5) hz *= 1e6;
  if (hz < 1e5 || hz > 1e11 || text.find_first_not_of("0123456789.ekMG") != std::string::npos)
    throw Misuse("--frequency is one such as 474M or 1.255G, not \"" + text + "\"");
  return hz;
}

}  // namespace

bool names_radio(const std::string& name) { return name.starts_with(kRadioPrefix); }

Options radio_options() {
  std::string plans;
  for (const char* name : kPlanNames) plans += (plans.empty() ? "" : "|") + std::string(name);
  return {{"frequency", "HZ", "For sdr: the centre of the band, such as 474M"},
          {"channel", "N", "For sdr: a television channel instead"},
          {"plan", plans, "How channels are numbered (europe if 625 lines are known, or else us)"},
          {"gain", "DB", "For sdr: the radio's gain (its own)"},
          {"antenna", "NAME", "For sdr: the radio's port (its usual one)"}};
}

void refuse_radio_options(const Arguments& arguments) {
  for (const Option& option : radio_options()) {
    if (arguments.has(option.name)) throw Misuse("--" + option.name + " is only for sdr:");
  }
}

Tuner::Tuner(const Arguments& arguments, const std::string& name, int lines)
    : device_(name.substr(kRadioPrefix.size())), antenna_(arguments.text("antenna")) {
  if (arguments.has("frequency") == arguments.has("channel"))
    throw Misuse("sdr: needs either --channel or --frequency");
  if (arguments.has("plan") && !arguments.has("channel"))
    throw Misuse("--plan is only for --channel");
  if (arguments.has("gain")) {
    gain_db_ = parse_number(arguments.text("gain"));
    if (!gain_db_ || std::abs(*gain_db_) > 200)
      throw Misuse("--gain is a number of decibels, not \"" + arguments.text("gain") + "\"");
  }
  if (arguments.has("channel")) {
    find_channel(arguments, lines);
  } else {
    centre_hz_ = frequency_in(arguments.text("frequency"));
  }
}

void Tuner::find_channel(const Arguments& arguments, int lines) {
  const std::string name = arguments.text("plan", lines == 625 ? "europe" : "us");
  const auto plan = static_cast<rf::Plan>(std::ranges::find(kPlanNames, name) - kPlanNames.begin());
  const std::int64_t channel = arguments.count("channel", 1, 999).value();
  for (const rf::ChannelRun& run : rf::kChannelRuns) {
    if (run.plan != plan || channel < run.first || channel > run.last) continue;
    vision_hz_ = rf::vision_carrier_hz(plan, static_cast<int>(channel));
    centre_hz_ = vision_hz_.value() - kVisionAboveEdgeHz + run.spacing_mhz * 1e6 / 2;
    return;
  }
  throw Misuse("the plan " + name + " has no channel " + std::to_string(channel) +
               "; --plan chooses another");
}

double Tuner::centre_hz(double rate_hz) const {
  return vision_hz_ && rate_hz < kLeastWholeChannelRateHz ? *vision_hz_ + kNarrowCentreAboveVisionHz
                                                          : centre_hz_;
}

std::optional<double> Tuner::vision_offset_hz(double rate_hz) const {
  return vision_hz_ ? std::optional(*vision_hz_ - centre_hz(rate_hz)) : std::nullopt;
}

std::string Tuner::properties(double rate_hz) const {
  return "frequency=" + figure(centre_hz(rate_hz), 12) +
         (gain_db_ ? " gain=" + figure(*gain_db_, 6) : "");
}

}  // namespace atv::command

// SPDX-License-Identifier: LGPL-2.1-or-later
// The options that choose and tune a radio, for receiving and for sending.
#pragma once

#include "analogtv/arguments.h"

namespace atv::command {

// sdr:ARGUMENTS
bool names_radio(const std::string& name);
Options radio_options();
// Throws a Misuse if any of those was given.
void refuse_radio_options(const Arguments& arguments);

class Tuner {
 public:
  // `lines` chooses the plan of channels, unless the options do. Throws a Misuse.
  Tuner(const Arguments& arguments, const std::string& name, int lines);

  // SoapySDR's arguments.
  const std::string& device() const { return device_; }
  // Empty unless that was asked for.
  const std::string& antenna() const { return antenna_; }
  // The other properties of sdrsrc or sdrsink, as words.
  std::string properties(double rate_hz) const;

  double centre_hz(double rate_hz) const;
  // From the centre. Empty unless a channel was named.
  std::optional<double> vision_offset_hz(double rate_hz) const;

 private:
  void find_channel(const Arguments& arguments, int lines);

  std::string device_, antenna_;
  std::optional<double> gain_db_, vision_hz_;
  double centre_hz_ = 0;
};

}  // namespace atv::command

// SPDX-License-Identifier: LGPL-2.1-or-later
// What signal `encode` is asked for, with the options checked against each other.
#pragma once

#include "analogtv/clip.h"
#include "analogtv/encoding/wear.h"
#include "core/standards/standard.h"

namespace atv::command {

struct System {
  const char* name;
  const char* encoder;
  bool has_setup;
  int lines = 525;

  Rational frame_rate() const {
    return lines == 625 ? kRate625 : name == std::string_view("rs170") ? kRateRs170 : kRateNtsc;
  }
};

struct SampleFile {
  const char* extension;
  const char* format;
  bool is_iq = false;
};

// As the choices of --system.
std::string system_names();

class SignalPlan {
 public:
  // Throws a Misuse, or a Failure if the clip cannot be read.
  explicit SignalPlan(const Arguments& arguments);

  const Arguments& arguments() const { return arguments_; }
  const std::string& output() const { return output_; }
  // The output's extension.
  const std::string& kind() const { return kind_; }
  // Whether OUT is to hold the pictures and sound after their trip, and not the signal.
  bool is_look() const { return is_look_; }
  bool is_test_card() const { return is_test_card_; }
  const Wear& wear() const { return wear_; }
  // Null unless OUT holds bare samples.
  const SampleFile* samples() const { return samples_; }
  const Clip& clip() const { return clip_; }

  GstClockTime duration() const;
  bool is_looped_or_cut() const;
  bool is_iq() const;
  bool is_in_syncs() const;
  bool tape_holds_sound() const;
  // As tvmod's property has it.
  std::string stereo() const;
  const System& system() const;
  std::string encoder() const;
  std::int64_t rate_hz() const;
  std::string recorder() const;

 private:
  void check_options() const;
  void check_timing() const;
  void check_stereo() const;
  bool carrier_is_among(const std::string& names) const;
  bool has_secam_tape() const;

  const Arguments& arguments_;
  std::string output_, kind_;
  bool is_look_, is_test_card_;
  Wear wear_;
  const SampleFile* samples_;
  Clip clip_;
};

}  // namespace atv::command

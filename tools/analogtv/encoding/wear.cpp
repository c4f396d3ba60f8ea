// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analogtv/encoding/wear.h"

#include "analogtv/failure.h"
#include "core/figures.h"

namespace atv::command {
namespace {

constexpr double kMostWear = 10;

}  // namespace

Wear::Wear(const Arguments& arguments, double usual) {
  const std::string text = arguments.text("wear", figure(usual, 3));
  share_ = parse_number(text).value_or(-1) / kMostWear;
  if (share_ < 0 || share_ > 1 || text.find_first_not_of("0123456789.") != std::string::npos)
    throw Misuse("--wear is a number from 0 to 10, not \"" + text + "\"");
}

std::string Wear::between(const char* property, double when_new, double when_worst) const {
  return " " + std::string(property) + "=" + figure(when_new + share_ * (when_worst - when_new), 8);
}

std::string Wear::of_tape() const {
  if (share_ == 0) return "";
  return between("snr", 40, 18) + between("dropout-rate", 0, 400 * share_) +
         between("jitter", 0, 60) + between("wow", 0, 3000) + between("wander", 0, 0.5) +
         between("fade", 0, 3);
}

std::string Wear::deck(const std::string& format, const std::string& speed) const {
  // Past the middle of the scale, dropouts are left to be seen.
  return "tapedec name=player noise-reduction=false format=" + format + " speed=" + speed +
         (share_ > 0.5 ? " conceal-dropouts=false" : "") +
         " player.src ! queue max-size-buffers=8 max-size-bytes=0 ! cvbschannel colour-under=true" +
         between("jitter", 0, 50) + between("wow", 0, 400);
}

std::string Wear::hifi(int lines) const {
  return std::string("audioconvert ! audioresample ! hifienc format=") +
         (lines == 625 ? "vhs-pal" : "vhs-ntsc") + between("snr", 40, 12) +
         between("dropout-rate", 0, 30 * share_) + " ! audio/x-raw,rate=6000000 ! hifidec";
}

std::string Wear::linear_track() const {
  return "audioconvert ! audioresample ! audio/x-raw,channels=1,rate=48000 ! audiocheblimit" +
         between("cutoff", 10000, 5000);
}

std::string Wear::of_circuit() const {
  if (share_ == 0) return "";
  return " ! cvbschannel seed=1" + between("snr", 50, 26) + between("echo-level", 0, 0.1) +
         between("hum", 0, 30) + between("impulse-rate", 0, 300 * share_);
}

}  // namespace atv::command

// SPDX-License-Identifier: LGPL-2.1-or-later
// Where a disc's digital sound lies in its RF.
#pragma once

#include "core/dsp/filter_bank.h"
#include "media/formats/formats.h"

namespace atv::media {

inline constexpr double kLeastEfmRateHz = 4.4e6;
inline constexpr double kLeastAc3RateHz = 0.8e6;
inline constexpr double kAc3CarrierHz = 2.88e6;

// Undoes the emphasis of IEC 60857 amendment 2, clause 13. The equaliser does the rest.
inline Response efm_response() {
  constexpr double kPassHz = 1.2e6, kStopHz = 1.95e6;
  return {0, kStopHz, [](double hz) {
            return Shelf{5, 0.318}.at(hz) * raised_cosine(hz, kStopHz, kPassHz);
          }};
}

// The signal is 245 kHz wide to each side, and moves with the disc's speed.
inline Response ac3_response() {
  constexpr double kHalfWidthHz = 0.32e6;
  return Response{-kHalfWidthHz, kHalfWidthHz}.shifted(kAc3CarrierHz);
}

// It takes the place of NTSC's right channel.
constexpr bool may_have_ac3(const RfFormat& format) {
  return format.is_disc() && format.raster.lines() == kScan525.lines;
}

}  // namespace atv::media

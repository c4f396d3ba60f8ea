// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds television in a stretch of I/Q samples, and works out what kind it is.
#pragma once

#include "rf/demod/tuning.h"

namespace atv::rf {

// A survey needs a field, so as to see field blanking. It makes do with less at a stream's end.
inline constexpr double kSurveySeconds = 0.021;
inline constexpr double kShortestSurveySeconds = 0.008;

// The strongest vision carrier with line syncs on it, within 600 kHz of any hint.
std::optional<Tuning> survey_am(ConstIqView signal, double rate_hz, const Hints& hints);

std::optional<Tuning> survey_fm(ConstIqView signal, double rate_hz, const Hints& hints);

// The circle's centre, for a signal whose amplitude is steady. Empty if it stays on a short arc.
std::optional<Complex> centre_of_circle(const IqMoments& moments);

}  // namespace atv::rf

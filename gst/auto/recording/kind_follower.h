// SPDX-License-Identifier: LGPL-2.1-or-later
// One channel may hold tape RF, then composite video, then disc RF. This watches for frames that
// have no lock, surveys their samples, and hands another kind of signal to another decoder.
#pragma once

#include <functional>

#include "auto/recording/settings.h"

namespace atv::recording {

// Gives a decoder that is in the bin, and not linked. May throw.
using DecoderMaker = std::function<GstElement*(Kind kind)>;

// Empty for noise. It takes one survey's worth of samples.
std::optional<Kind> kind_of_signal(std::span<const float> samples, double rate_hz);

// The decoder's sink and source pads must be linked to queues, which outlive it.
void follow_kinds(GstElement* decoder, Kind kind, guint rate_hz, DecoderMaker make_decoder);

}  // namespace atv::recording

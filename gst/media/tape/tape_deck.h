// SPDX-License-Identifier: LGPL-2.1-or-later
// A tape deck's own work: its colour, sound and noise reduction, and the evidence of the tape's
// speed.
#pragma once

#include <memory>

#include "media/frontend/deck.h"

namespace atv::media {

// The demodulator must outlive it.
std::unique_ptr<Deck> make_tape_deck(const RfFormat& format, TapeSpeed speed,
                                     const Demodulator& demodulator, const VideoClock& clock);

}  // namespace atv::media

// SPDX-License-Identifier: LGPL-2.1-or-later
// A LaserDisc player's own work: its sound, its pilot and its pickup's response.
#pragma once

#include <memory>

#include "media/frontend/deck.h"

namespace atv::media {

// `speed` is a share of the standard's.
std::unique_ptr<Deck> make_disc_deck(const RfFormat& format, const Demodulator& demodulator,
                                     const VideoClock& clock, double speed);

}  // namespace atv::media

// SPDX-License-Identifier: LGPL-2.1-or-later
// Further captures of a recording's programme, which are stacked with it.
#pragma once

#include "auto/recording/sound_sources.h"

namespace atv::recording {

// The kinds of sound that the leading capture has, and so that a copy can add to.
struct StackedSound {
  bool has_fm = false, has_digital = false, has_ac3 = false;
};

StackedSound stacked_sound_of(const std::vector<SoundSource>& sources);
// The one source of FM sound that is stacked, or null.
const SoundSource* fm_among(const std::vector<SoundSource>& sources);
// Whether it comes from what a disc's rasters carry.
bool is_stacked_digital(const SoundSource& source);

// Leaves in `chosen` only the FM sound that a copy's rasters do not carry already. `found` is all
// that the copy has. Gives the names of what the lead has no use for.
std::vector<std::string> keep_sound_for_lead(std::vector<SoundSource>& chosen,
                                             const std::vector<SoundSource>& found,
                                             const StackedSound& lead);

// Goes on from the chain's rasters with a cvbsstack, and gives each copy an analogtvsrc of its own
// in the bin. Throws an ElementError, or a FlowStop if the error has been posted.
void stack_copies(Chain& chain, GstBin* bin, const Settings& settings, const Findings& findings,
                  const StackedSound& sound);

}  // namespace atv::recording

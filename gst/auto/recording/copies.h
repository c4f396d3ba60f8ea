// SPDX-License-Identifier: LGPL-2.1-or-later
// Further captures of a recording's programme, which are stacked with it.
#pragma once

#include "auto/recording/chain.h"
#include "base/findings.h"

namespace atv::recording {

// Goes on from the chain's rasters with a cvbsstack, and gives each copy an analogtvsrc of its own
// in the bin. Throws an ElementError, or a FlowStop if the error has been posted.
void stack_copies(Chain& chain, GstBin* bin, const Settings& settings, const Findings& findings,
                  GstClockTime start);

}  // namespace atv::recording

// SPDX-License-Identifier: LGPL-2.1-or-later
// Decides where each file of sound lies in the recording.
#pragma once

#include "auto/recording/identify.h"

namespace atv::recording {

// Sets the `map` and `aligned_by` of the sources that are files.
void line_up(std::vector<SoundSource>& sources, const Input& input, const Settings& settings,
             const Identity& identity);

}  // namespace atv::recording

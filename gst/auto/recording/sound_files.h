// SPDX-License-Identifier: LGPL-2.1-or-later
// Tells hi-fi RF from ordinary sound.
#pragma once

#include "auto/recording/sound_sources.h"

namespace atv::recording {

// The tracks of a file that the user named or a capture program left. `capture` is the recording's
// own, which may show how unlabelled RF is stored. Hi-fi RF whose carriers were not found is
// awaited. Throws if the file is neither, and says what it is.
std::vector<SoundSource> examine_sound_file(const std::string& path, const Findings& capture);

}  // namespace atv::recording

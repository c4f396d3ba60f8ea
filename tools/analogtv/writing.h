// SPDX-License-Identifier: LGPL-2.1-or-later
// What decode and encode share.
#pragma once

#include "analogtv/outputs.h"

namespace atv::command {

Options writing_options();

// "-" is Matroska unless --to says otherwise.
std::string kind_of_output(const Arguments& arguments);
std::string circuit_of(const Arguments& arguments);

// Ends the branch of pictures or rasters in the archivesink that writes OUT.
void write_archive(Job& job, const Arguments& arguments, const std::string& verb,
                   const std::string& sink_name = kArchiveName);
// The verb and those of its options that bear on what is written.
std::string settings_text(const Arguments& arguments, const std::string& verb);

// Lets write_sound_beside() keep time by the rasters that pass here.
inline constexpr const char* kShareRasters = " ! tee name=frames ! queue max-size-buffers=2 ";
// Ends a branch of sound in a file beside OUT. Tracks count from 1.
void write_sound_beside(Job& job, const std::string& path, int track);

}  // namespace atv::command

// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds the files that go with a .tbc file: in any letter case, beside it or behind its links.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "core/files/names.h"
#include "tbc/metadata.h"

namespace atv {

std::optional<std::string> find_chroma(const std::string& samples_path);
std::optional<std::string> find_pcm(const std::string& samples_path);
std::optional<std::string> find_efm(const std::string& samples_path);
// The samples and every companion that exists, whether or not it is read.
std::vector<std::string> files_of_recording(const std::string& samples_path);

// Opens the file at `named_path`, or else the best that goes with the samples. Throws BadFile.
std::unique_ptr<Metadata> choose_metadata(const File& samples, const std::string& named_path,
                                          Warnings& warnings);

}  // namespace atv

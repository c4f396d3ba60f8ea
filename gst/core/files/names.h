// SPDX-License-Identifier: LGPL-2.1-or-later
// File names as people leave them: in capitals after a FAT disk, or behind symbolic links.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace atv {

// Changes ASCII letters only, whatever the locale.
std::string lower_case(std::string text);

// The path itself, and then what each symbolic link on the way to the file points to.
std::vector<std::string> names_through_links(const std::string& path);

// The file `wanted`, in any letter case. It lies beside `owner`, and its name starts like that one.
// Where a.tbc and A.tbc both exist, each keeps to the companions that start with its own letters.
std::optional<std::string> find_companion(const std::string& owner, const std::string& wanted);

// False unless both exist.
bool is_same_file(const std::string& path, const std::string& other);

// In lower case, without its dot.
std::string extension_of(const std::string& path);
// The path without its extension.
std::string stem_of(const std::string& path);

// Where a .tbc file's chrominance and sound would be, by the usual naming.
std::string usual_chroma_path(const std::string& samples_path);
std::string usual_pcm_path(const std::string& samples_path);
std::string usual_efm_path(const std::string& samples_path);
std::string usual_ac3_path(const std::string& samples_path);
// The files that exist with this one's stem, and an ending that an archive gives to those beside
// it.
std::vector<std::string> files_beside_archive(const std::string& path);
// Where the sound lies that a signal's own file cannot hold. Tracks count from 1.
std::string sound_path_beside(const std::string& signal_path, int track);

}  // namespace atv

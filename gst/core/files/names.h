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

}  // namespace atv

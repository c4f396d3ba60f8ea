// SPDX-License-Identifier: LGPL-2.1-or-later
// The options that adjust the picture. Each is a property of analogtvsrc and of cvbsdec.
#pragma once

#include "analogtv/arguments.h"
#include "analogtv/words.h"

namespace atv::command {

struct PictureSetting {
  const char *name, *unit, *help;
  double least, usual, most;
};

inline constexpr auto kPictureSettings = std::to_array<PictureSetting>({
    {"hue", "DEGREES", "Turn the colours of NTSC or PAL", -180, 0, 180},
    {"saturation", "FACTOR", "Multiply the colour", 0, 1, 4},
    {"contrast", "FACTOR", "Multiply the luminance above black", 0, 1, 2},
    {"brightness", "AMOUNT", "Add this share of white", -1, 0, 1},
    {"sharpness", "AMOUNT", "Soften or sharpen along the line", -1, 0, 2},
});

// Those, and --cx.
Options picture_options();
// The name and value of each that was given. Throws a Misuse.
std::vector<std::pair<std::string, std::string>> given_picture_settings(const Arguments& arguments);

}  // namespace atv::command

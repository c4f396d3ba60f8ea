// SPDX-License-Identifier: LGPL-2.1-or-later
// The options that adjust the picture. Each sets a property of analogtvsrc and of cvbsdec.
#pragma once

#include "analogtv/arguments.h"
#include "analogtv/words.h"

namespace atv::command {

struct PictureSetting {
  const char *name, *property, *unit, *help;
  double least, usual, most;
};

inline constexpr auto kPictureSettings = std::to_array<PictureSetting>({
    {"hue", "tint", "DEGREES", "Turn the colours", -180, 0, 180},
    {"saturation", "saturation", "FACTOR", "Multiply the colour", 0, 1, 4},
    {"contrast", "contrast", "FACTOR", "Multiply the luminance above black", 0, 1, 2},
    {"brightness", "brightness", "AMOUNT", "Add this share of white", -1, 0, 1},
    {"sharpness", "sharpness", "AMOUNT", "Soften or sharpen along the line", -1, 0, 2},
});

// Those, and --cx.
Options picture_options();
// The property and value of each that was given. Throws a Misuse.
std::vector<std::pair<std::string, std::string>> given_picture_settings(const Arguments& arguments);

}  // namespace atv::command

// SPDX-License-Identifier: LGPL-2.1-or-later
// Text for the user and for gst-launch-1.0.
#pragma once

#include <gst/gst.h>

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "core/problem.h"

namespace atv::command {

// A pipeline, as the arguments of gst-launch-1.0. File names never go through its parser.
using Words = std::vector<std::string>;

// Splits at spaces.
Words words_of(const std::string& text);
Words operator+(Words first, const Words& more);

// A property with any text for its value, as gst-launch-1.0 would read it.
std::string quoted_property(const std::string& name, const std::string& value);
std::string shell_line(const Words& words);

// An element's advice, with the command's options in place of its properties.
std::string in_options(const Problem& problem);
// Prints a line on standard error.
void say(const std::string& text);
// The first thousand of those lines.
Words said_so_far();

}  // namespace atv::command

// SPDX-License-Identifier: LGPL-2.1-or-later
// A file holds one format of picture, so a sink goes on in another when the format changes.
#pragma once

#include <string>

#include "base/element.h"

namespace atv {

// The signal `next-location`, through which an application can name each later file.
void add_next_location_signal(GstElementClass* sink);

// What the application says for this file, which counts from 2. Otherwise the first free name of
// NAME-2.EXT, NAME-3.EXT and so on.
std::string next_location(const Element& sink, const std::string& first_location, guint number);

}  // namespace atv

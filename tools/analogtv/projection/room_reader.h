// SPDX-License-Identifier: LGPL-2.1-or-later
// A room, from the command's flags and from the file that --room names.
#pragma once

#include "analogtv/arguments.h"
#include "analogtv/projection/room.h"

namespace atv::projection {

// Each is also a key of the file's [room] group.
command::Options room_options();

// Throws a Misuse for a flag, and a Failure for the file. Either names the value.
Room read_room(const command::Arguments& arguments);

}  // namespace atv::projection

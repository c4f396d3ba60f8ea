// SPDX-License-Identifier: LGPL-2.1-or-later
// Puts a disc's pictures or rasters in the order of their numbers, within analogtvsrc.
#pragma once

#include <memory>

#include "auto/edits/edit_list.h"

namespace atv::order {

// At the end it posts a message, `disc-order`, if it has changed anything.
GstElement* make_orderer(std::shared_ptr<edits::EditList> list);

}  // namespace atv::order

// SPDX-License-Identifier: LGPL-2.1-or-later
// What ordering needs of a frame, in whichever format downstream has chosen.
#pragma once

#include "base/frame.h"
#include "core/pictures/signature.h"

namespace atv::order {

Signature signature_of(const Frame& frame);
BufferPtr black_picture(const GstVideoInfo& info);

}  // namespace atv::order

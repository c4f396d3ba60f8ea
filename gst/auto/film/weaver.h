// SPDX-License-Identifier: LGPL-2.1-or-later
// Makes one plane of a progressive frame from fields.
#pragma once

#include "core/dsp/plane.h"

namespace atv::film {

// The rows of one parity, in a plane whose stride is in bytes and whose width is in samples.
struct FieldPlane {
  Plane<const std::uint8_t> frame;
  int parity;
};

// `twin` is the repeat of `first`, which is averaged with it wherever they agree. It may be
// `first`.
void weave(FieldPlane first, FieldPlane second, FieldPlane twin, int bits, Plane<std::uint8_t> out);

// The missing rows come from the neighbouring fields as far as those agree, and else from the rows
// above and below. A neighbour that does not exist is given as `own`.
void deinterlace(FieldPlane before, FieldPlane own, FieldPlane after, int bits,
                 Plane<std::uint8_t> out);

}  // namespace atv::film

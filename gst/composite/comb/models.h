// SPDX-License-Identifier: LGPL-2.1-or-later
// Every model. They are constants, so that kernels can be compiled for each.
#pragma once

#include "composite/comb/notch_models.h"
#include "composite/comb/ntsc_model.h"
#include "composite/comb/pal_model.h"

namespace atv::separator {

// Calls use.operator()<model>(). The model must be one of these.
template <typename Use>
void with_constant(const Model& model, const Use& use) {
  if (&model == &kNtscModel) use.template operator()<kNtscModel>();
  if (&model == &kPalModel) use.template operator()<kPalModel>();
  if (&model == &kNtscNotch) use.template operator()<kNtscNotch>();
  if (&model == &kPalNotch) use.template operator()<kPalNotch>();
}

}  // namespace atv::separator

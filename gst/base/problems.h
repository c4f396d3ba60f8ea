// SPDX-License-Identifier: LGPL-2.1-or-later
// Carries a Problem in the details of an error or a warning. docs/applications.md lists the fields.
#pragma once

#include "base/handles.h"
#include "core/problem.h"

namespace atv {

// Null if the message's text says it all.
StructurePtr details_of(const Problem& problem);
// Reads any element's error or warning.
Problem problem_in(GstMessage* message);

}  // namespace atv

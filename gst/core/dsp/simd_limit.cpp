// SPDX-License-Identifier: LGPL-2.1-or-later
// ANALOGTV_SIMD names the best Highway target that may be used, as ORC_CODE does for ORC.
#include <hwy/targets.h>
#include <strings.h>

#include <cstdlib>

namespace {

bool limit_targets() noexcept {
  const char* best_allowed = std::getenv("ANALOGTV_SIMD");
  if (best_allowed == nullptr) return false;

  // Better targets have lower bits.
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    if (strcasecmp(hwy::TargetName(target), best_allowed) == 0) hwy::DisableTargets(target - 1);
  }
  return true;
}

[[maybe_unused]] const bool limited = limit_targets();

}  // namespace

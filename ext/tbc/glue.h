// SPDX-License-Identifier: LGPL-2.1-or-later
// What tbcsrc and tbcsink share.
#pragma once

#include <system_error>

#include "base/element.h"
#include "core/files/file.h"

namespace atv {

// Element::guarded(), with the kinds of error that applications expect of files.
inline GstFlowReturn guard_files(const Element& element, GstResourceError usual,
                                 std::invocable auto&& body) noexcept {
  return element.guarded([&] {
    try {
      body();
    } catch (const BadFile& error) {
      throw ElementError(GST_STREAM_ERROR_FORMAT, error.what());
    } catch (const std::system_error& error) {
      const int code = error.code().value();
      if (code == ENOSPC || code == EDQUOT)
        throw ElementError(GST_RESOURCE_ERROR_NO_SPACE_LEFT, error.what());
      if (code == ENOENT) throw ElementError(GST_RESOURCE_ERROR_NOT_FOUND, error.what());
      throw ElementError(usual, error.what());
    }
  });
}

inline void require_location(const std::string& location) {
  if (location.empty()) throw ElementError(GST_RESOURCE_ERROR_NOT_FOUND, "no location was set");
}

}  // namespace atv

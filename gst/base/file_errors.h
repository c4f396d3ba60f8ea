// SPDX-License-Identifier: LGPL-2.1-or-later
// Errors of elements that read or write files.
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
      throw ElementError(GST_STREAM_ERROR_FORMAT, *error.problem, error);
    } catch (const std::system_error& error) {
      const int code = error.code().value();
      GstResourceError kind = usual;
      if (code == ENOSPC || code == EDQUOT) kind = GST_RESOURCE_ERROR_NO_SPACE_LEFT;
      if (code == ENOENT) kind = GST_RESOURCE_ERROR_NOT_FOUND;
      throw ElementError(kind, error.what(), place_of(error, SourcePlace::here()));
    }
  });
}

inline void require_location(const std::string& location, SourcePlace place = SourcePlace::here()) {
  if (location.empty())
    throw ElementError(GST_RESOURCE_ERROR_NOT_FOUND, "no location was set", place);
}

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
// A window that shows pictures at once, and tells of keys.
#pragma once

#include <functional>

#include "analogtv/side_pipeline.h"

namespace atv::command {

class Window {
 public:
  // Keys have the names that X11 gives them, and come on any thread.
  explicit Window(std::function<void(const std::string& key)> on_key);

  void show(GstSample* picture);
  // Throws a Failure if it cannot show anything.
  bool was_closed();

 private:
  SidePipeline pipeline_;
};

}  // namespace atv::command

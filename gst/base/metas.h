// SPDX-License-Identifier: LGPL-2.1-or-later
// Which metas go on when a buffer's contents are made anew, and how.
#pragma once

#include <gst/gst.h>

#include "base/handles.h"

namespace atv {

// For a GstCustomMeta without tags, which any of our plugins may be the first to need.
void register_plain_meta(const char* name);
void remove_custom_metas(GstBuffer* buffer, const char* name);

// True of time code, captions and whatever else does not depend on how the pixels are laid out.
bool is_independent_of_layout(const GstMeta* meta);

// Copies those metas. `to` must be writable, and keeps a time code that it already has.
void copy_independent_metas(GstBuffer* from, GstBuffer* to);
// Copies the time code alone, which a repeated frame repeats. Captions must come only once.
void copy_time_code(GstBuffer* from, GstBuffer* to);

// The metas of input buffers whose output has yet to be made.
class PendingMetas {
 public:
  void add(GstBuffer* from);
  void move_to(GstBuffer* to);
  void clear() noexcept { holder_.reset(); }
  bool empty() const { return holder_ == nullptr; }

 private:
  BufferPtr holder_;
  int buffers_ = 0;
};

}  // namespace atv

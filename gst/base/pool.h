// SPDX-License-Identifier: LGPL-2.1-or-later
// Where output buffers come from.
#pragma once

#include <gst/video/video.h>

#include <cstddef>
#include <span>

#include "base/handles.h"

namespace atv {

// An active buffer pool, or none. Its makers throw an ElementError.
class Pool {
 public:
  Pool() = default;

  static Pool of_bytes(gsize size);
  // With the usual strides, which suit every downstream.
  static Pool of_frames(GstCaps* caps);
  // The pool that an answered allocation query offers, if it will do, and otherwise of_frames().
  static Pool from_offer(GstQuery* allocation);

  explicit operator bool() const { return pool_ != nullptr; }

  // A buffer starts as zeros, so the padding of its rows never carries stray memory into a file.
  BufferPtr acquire();

 private:
  struct Release {
    void operator()(GstBufferPool* pool) const;
  };

  explicit Pool(GstBufferPool* pool) : pool_(pool) {}
  static Pool start_own(GstBufferPool* pool, GstCaps* caps, gsize size);

  std::unique_ptr<GstBufferPool, Release> pool_;
};

// A buffer's bytes, for as long as this lives.
class MappedBytes {
 public:
  MappedBytes(GstBuffer* buffer, GstMapFlags access);  // Throws an ElementError.
  ~MappedBytes() { gst_buffer_unmap(buffer_, &map_); }
  MappedBytes(const MappedBytes&) = delete;
  MappedBytes& operator=(const MappedBytes&) = delete;

  std::span<std::byte> get() const { return {reinterpret_cast<std::byte*>(map_.data), map_.size}; }

 private:
  GstBuffer* buffer_;
  GstMapInfo map_{};
};

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
// Where output buffers come from.
#pragma once

#include <gst/video/video.h>

#include <cstddef>
#include <span>

#include "base/handles.h"

namespace atv {

// These two give a pool that is configured but not active, or throw an ElementError.
ObjectPtr<GstBufferPool> new_byte_pool(gsize size);
// The pool that an allocation query's answer offers, if it will do, or else one of our own.
ObjectPtr<GstBufferPool> choose_frame_pool(GstQuery* allocation);

// Zeros a pooled buffer the first time, so that row padding never carries stray memory into a file.
void clear_if_new(GstBuffer* buffer);

// An active buffer pool, or none. Its makers throw an ElementError.
class Pool {
 public:
  Pool() = default;

  static Pool of_bytes(gsize size) { return Pool(new_byte_pool(size)); }
  // With the usual strides, which suit every downstream.
  static Pool of_frames(GstCaps* caps);
  static Pool from_offer(GstQuery* allocation) { return Pool(choose_frame_pool(allocation)); }

  explicit operator bool() const { return pool_ != nullptr; }

  BufferPtr acquire();

 private:
  struct Release {
    void operator()(GstBufferPool* pool) const;
  };

  explicit Pool(ObjectPtr<GstBufferPool> pool);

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

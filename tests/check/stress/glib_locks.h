// SPDX-License-Identifier: LGPL-2.1-or-later
// GLib locks with futexes and GStreamer recycles buffers with atomics, neither of which
// ThreadSanitizer can see in libraries built without it. These stand in front of them and tell it.
// Include this in one file of a program.
#pragma once

#ifdef __has_feature
#if __has_feature(thread_sanitizer)

#include <dlfcn.h>
#include <gst/gst.h>
#include <sanitizer/tsan_interface.h>

#define ATV_REAL(function) reinterpret_cast<decltype(&function)>(real_##function)
#define ATV_FIND_REAL(function) static void* const real_##function = dlsym(RTLD_NEXT, #function)

inline char recycled_buffers;

extern "C" {

void g_mutex_lock(GMutex* lock) {
  ATV_FIND_REAL(g_mutex_lock);
  ATV_REAL(g_mutex_lock)(lock);
  __tsan_acquire(lock);
}

void g_mutex_unlock(GMutex* lock) {
  ATV_FIND_REAL(g_mutex_unlock);
  __tsan_release(lock);
  ATV_REAL(g_mutex_unlock)(lock);
}

void g_rec_mutex_lock(GRecMutex* lock) {
  ATV_FIND_REAL(g_rec_mutex_lock);
  ATV_REAL(g_rec_mutex_lock)(lock);
  __tsan_acquire(lock);
}

gboolean g_rec_mutex_trylock(GRecMutex* lock) {
  ATV_FIND_REAL(g_rec_mutex_trylock);
  const gboolean locked = ATV_REAL(g_rec_mutex_trylock)(lock);
  if (locked) __tsan_acquire(lock);
  return locked;
}

void g_rec_mutex_unlock(GRecMutex* lock) {
  ATV_FIND_REAL(g_rec_mutex_unlock);
  __tsan_release(lock);
  ATV_REAL(g_rec_mutex_unlock)(lock);
}

void g_cond_wait(GCond* condition, GMutex* lock) {
  ATV_FIND_REAL(g_cond_wait);
  __tsan_release(lock);
  ATV_REAL(g_cond_wait)(condition, lock);
  __tsan_acquire(lock);
}

void gst_mini_object_unref(GstMiniObject* object) {
  ATV_FIND_REAL(gst_mini_object_unref);
  if (GST_IS_BUFFER(object)) __tsan_release(&recycled_buffers);
  ATV_REAL(gst_mini_object_unref)(object);
}

GstFlowReturn gst_buffer_pool_acquire_buffer(GstBufferPool* pool, GstBuffer** buffer,
                                             GstBufferPoolAcquireParams* parameters) {
  ATV_FIND_REAL(gst_buffer_pool_acquire_buffer);
  const GstFlowReturn flow = ATV_REAL(gst_buffer_pool_acquire_buffer)(pool, buffer, parameters);
  __tsan_acquire(&recycled_buffers);
  return flow;
}

}  // extern "C"

#endif
#endif

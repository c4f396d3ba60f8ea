// SPDX-License-Identifier: LGPL-2.1-or-later
// Owning pointers and scoped locks for GStreamer's types.
#pragma once

#include <gst/gst.h>

#include <memory>
#include <string>

namespace atv {

struct MiniObjectUnref {
  void operator()(void* object) const { gst_mini_object_unref(GST_MINI_OBJECT_CAST(object)); }
};

struct ObjectUnref {
  void operator()(void* object) const { gst_object_unref(object); }
};

struct StructureFree {
  void operator()(GstStructure* structure) const { gst_structure_free(structure); }
};

using BufferPtr = std::unique_ptr<GstBuffer, MiniObjectUnref>;
using CapsPtr = std::unique_ptr<GstCaps, MiniObjectUnref>;
using EventPtr = std::unique_ptr<GstEvent, MiniObjectUnref>;
using MessagePtr = std::unique_ptr<GstMessage, MiniObjectUnref>;
using QueryPtr = std::unique_ptr<GstQuery, MiniObjectUnref>;
using TagListPtr = std::unique_ptr<GstTagList, MiniObjectUnref>;
using StructurePtr = std::unique_ptr<GstStructure, StructureFree>;
template <typename T>
using ObjectPtr = std::unique_ptr<T, ObjectUnref>;

// Takes a string that GLib allocated. Null gives an empty one.
inline std::string take_string(gchar* text) {
  const std::unique_ptr<gchar, decltype(&g_free)> owner(text, g_free);
  return text != nullptr ? text : "";
}

// Empty for an element that a bin has made for its own use.
inline std::string_view factory_name_of(GstElement* element) {
  GstElementFactory* factory = gst_element_get_factory(element);
  return factory != nullptr ? GST_OBJECT_NAME(factory) : "";
}

class ObjectLock {
 public:
  explicit ObjectLock(gpointer object) : object_(object) { GST_OBJECT_LOCK(object_); }
  ~ObjectLock() { GST_OBJECT_UNLOCK(object_); }
  ObjectLock(const ObjectLock&) = delete;
  ObjectLock& operator=(const ObjectLock&) = delete;

 private:
  gpointer object_;
};

}  // namespace atv

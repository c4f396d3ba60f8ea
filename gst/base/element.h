// SPDX-License-Identifier: LGPL-2.1-or-later
// The C++ half of a GStreamer element. element_class.h ties it to a GObject type.
#pragma once

#include <gst/gst.h>

#include <concepts>
#include <mutex>
#include <stdexcept>
#include <string>

#include "base/handles.h"
#include "core/error.h"

// For members of an Element: log in the category that is named after the element.
#define ATV_INFO(...) GST_CAT_INFO_OBJECT(debug_category(), gst(), __VA_ARGS__)
#define ATV_DEBUG(...) GST_CAT_DEBUG_OBJECT(debug_category(), gst(), __VA_ARGS__)
#define ATV_LOG(...) GST_CAT_LOG_OBJECT(debug_category(), gst(), __VA_ARGS__)

namespace atv {

// Ends a callback with a flow return, and no message of our own.
struct FlowStop {
  GstFlowReturn flow;
};

inline void check_flow(GstFlowReturn flow) {
  if (flow < GST_FLOW_OK) throw FlowStop{flow};
}

// Ends a callback with an error message of a given kind. Any other exception posts STREAM/FAILED.
struct ElementError : Located<std::runtime_error> {
  ElementError(GstStreamError kind, const Problem& fault, SourcePlace place = here())
      : Located(fault, place), domain(GST_STREAM_ERROR), code(kind) {}
  ElementError(GstResourceError kind, const Problem& fault, SourcePlace place = here())
      : Located(fault, place), domain(GST_RESOURCE_ERROR), code(kind) {}
  ElementError(GQuark its_domain, int its_code, const Problem& fault, SourcePlace place = here())
      : Located(fault, place), domain(its_domain), code(its_code) {}

  GQuark domain;
  int code;
};

// Properties or statistics, which the application's threads and the streaming thread share.
template <typename T>
class Shared {
 public:
  T get() const {
    const std::scoped_lock lock(mutex_);
    return value_;
  }

  void set(const T& value) {
    update([&](T& stored) { stored = value; });
  }

  // `change` must not push, query or post.
  void update(std::invocable<T&> auto&& change) {
    const std::scoped_lock lock(mutex_);
    change(value_);
  }

 private:
  mutable std::mutex mutex_;
  T value_{};
};

// Lives exactly as long as its GstElement. Its constructor must not throw.
class Element {
 public:
  explicit Element(GstElement* element);
  virtual ~Element() = default;
  Element(const Element&) = delete;
  Element& operator=(const Element&) = delete;

  // The GObject type to derive from. Hide it to build on GstBaseSrc, GstAggregator and the like.
  static GType parent_type() { return GST_TYPE_ELEMENT; }

  // Hidden by a base of ours that fills in its parent type's class.
  static void override_virtual_functions(gpointer /*type_class*/) {}

  // The C++ half of a GstElement, for callbacks from C.
  template <std::derived_from<Element> Derived = Element>
  static Derived& of(gpointer element) {
    return *static_cast<Derived*>(
        static_cast<Element*>(g_object_get_qdata(G_OBJECT(element), instance_key())));
  }

  GstElement* gst() const { return element_; }
  GstDebugCategory* debug_category() const { return debug_category_; }

  // For chaining up. Our types are leaves, so the parent is always one of GStreamer's.
  template <typename ParentClass>
  ParentClass* parent_class() const {
    return static_cast<ParentClass*>(g_type_class_peek_parent(G_OBJECT_GET_CLASS(element_)));
  }

  // No exception may unwind through C: every callback that can throw runs its body in this.
  GstFlowReturn guarded(std::invocable auto&& body,
                        SourcePlace place = SourcePlace::here()) const noexcept {
    try {
      body();
      return GST_FLOW_OK;
    } catch (const FlowStop& stop) {
      return stop.flow;
    } catch (const ElementError& error) {
      post_error(error);
    } catch (const std::exception& error) {
      post_error({GST_STREAM_ERROR_FAILED, problem_of(error), place_of(error, place)});
    }
    return GST_FLOW_ERROR;
  }

  void post_error(const ElementError& error) const noexcept;
  void post_warning(const Problem& problem, SourcePlace place = SourcePlace::here()) const noexcept;
  void post_element_message(StructurePtr content) const noexcept;

  // For a GstBaseSrc's streaming thread: the tags go out just before its next buffer. Takes them.
  void send_source_tags(GstTagList* tags) const;

  // Sets animated properties to their values at a buffer's timestamp. With no lock held.
  void sync_controlled_properties(const GstSegment& segment, GstClockTime timestamp) const;

  // Makes the pad of one of the class's templates, and adds it to the element.
  GstPad* add_pad(const char* name);

  // Called after a property was set, on the setter's thread and with no lock held.
  virtual void property_changed(const GParamSpec*) {}
  virtual GstStateChangeReturn change_state(GstStateChange transition);

  static GQuark instance_key();
  static GQuark debug_category_key();

 private:
  GstElement* element_;
  GstDebugCategory* debug_category_;
};

}  // namespace atv

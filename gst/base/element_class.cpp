// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/element_class.h"

#include "base/structures.h"
#include "core/threads/thread_budget.h"

namespace atv {
namespace {

struct Accessors {
  ClassBuilder::Getter get;
  ClassBuilder::Setter set;
};

// Plugins load one at a time, and are never unloaded. Another release may have another layout.
void share_thread_budget() {
  const GQuark key = g_quark_from_static_string("analogtv-thread-budget-" PACKAGE_VERSION);
  if (auto* first = static_cast<ThreadBudget*>(g_type_get_qdata(GST_TYPE_ELEMENT, key));
      first == nullptr) {
    g_type_set_qdata(GST_TYPE_ELEMENT, key, ThreadBudget::shared());
  } else if (first != ThreadBudget::shared()) {
    ThreadBudget::shared() = first;
  }
}

GQuark accessors_key() { return g_quark_from_static_string("analogtv-accessors"); }

const Accessors& accessors_of(GParamSpec* spec) {
  return *static_cast<const Accessors*>(g_param_spec_get_qdata(spec, accessors_key()));
}

void get_property(GObject* object, guint, GValue* value, GParamSpec* spec) noexcept {
  accessors_of(spec).get(Element::of(object), value);
}

void set_property(GObject* object, guint, const GValue* value, GParamSpec* spec) noexcept {
  Element& element = Element::of(object);
  accessors_of(spec).set(element, value);
  element.property_changed(spec);
}

GstStateChangeReturn change_state(GstElement* element, GstStateChange transition) noexcept {
  return Element::of(element).change_state(transition);
}

}  // namespace

ClassBuilder::ClassBuilder(gpointer type_class, const char* factory_name)
    : type_class_(type_class) {
  as<GObjectClass>()->get_property = get_property;
  as<GObjectClass>()->set_property = set_property;
  as<GstElementClass>()->change_state = change_state;

  GstDebugCategory* category = nullptr;
  GST_DEBUG_CATEGORY_INIT(category, factory_name, 0, factory_name);
  g_type_set_qdata(G_TYPE_FROM_CLASS(type_class), Element::debug_category_key(), category);
}

void ClassBuilder::metadata(const char* long_name, const char* classification,
                            const char* description) {
  gst_element_class_set_static_metadata(as<GstElementClass>(), long_name, classification,
                                        description, "The " PACKAGE " developers");
}

void ClassBuilder::pad(const char* name, GstPadDirection direction, CapsPtr caps,
                       GstPadPresence presence, GType pad_type) {
  gst_element_class_add_pad_template(
      as<GstElementClass>(),
      gst_pad_template_new_with_gtype(name, direction, presence, caps.get(), pad_type));
}

void ClassBuilder::custom_property(GParamSpec* spec, Getter get, Setter set) {
  g_param_spec_set_qdata_full(spec, accessors_key(), new Accessors{std::move(get), std::move(set)},
                              [](gpointer data) { delete static_cast<Accessors*>(data); });
  // Accessors are found through the spec, so the numbers need not differ.
  g_object_class_install_property(as<GObjectClass>(), 1, spec);
}

GParamFlags ClassBuilder::writable_flags(const PropertyInfo& info) {
  return static_cast<GParamFlags>(info.flags | G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS);
}

GType ClassBuilder::register_type(const char* type_name, GType parent, GClassInitFunc describe,
                                  GInstanceInitFunc construct) {
  share_thread_budget();
  GTypeQuery sizes;
  g_type_query(parent, &sizes);
  return g_type_register_static_simple(parent, type_name, sizes.class_size, describe,
                                       sizes.instance_size, construct, GTypeFlags{});
}

void ClassBuilder::adopt(GTypeInstance* instance, std::unique_ptr<Element> element) {
  g_object_set_qdata_full(G_OBJECT(instance), Element::instance_key(), element.release(),
                          [](gpointer data) { delete static_cast<Element*>(data); });
}

GParamSpec* ClassBuilder::number_spec(const PropertyInfo& info, int low, int high, int usual) {
  return g_param_spec_int(info.name, info.nick, info.blurb, low, high, usual, writable_flags(info));
}

GParamSpec* ClassBuilder::number_spec(const PropertyInfo& info, guint low, guint high,
                                      guint usual) {
  return g_param_spec_uint(info.name, info.nick, info.blurb, low, high, usual,
                           writable_flags(info));
}

GParamSpec* ClassBuilder::number_spec(const PropertyInfo& info, gint64 low, gint64 high,
                                      gint64 usual) {
  return g_param_spec_int64(info.name, info.nick, info.blurb, low, high, usual,
                            writable_flags(info));
}

GParamSpec* ClassBuilder::number_spec(const PropertyInfo& info, guint64 low, guint64 high,
                                      guint64 usual) {
  return g_param_spec_uint64(info.name, info.nick, info.blurb, low, high, usual,
                             writable_flags(info));
}

GParamSpec* ClassBuilder::number_spec(const PropertyInfo& info, double low, double high,
                                      double usual) {
  return g_param_spec_double(info.name, info.nick, info.blurb, low, high, usual,
                             writable_flags(info));
}

GType ClassBuilder::enum_type(const char* name, std::vector<GEnumValue> values) {
  // GLib initialises one class at a time, so nothing can come between look-up and registration.
  if (const GType known = g_type_from_name(name)) return known;

  values.push_back({});
  const GType type = g_enum_register_static(
      name, static_cast<GEnumValue*>(g_memdup2(values.data(), values.size() * sizeof(GEnumValue))));
  gst_type_mark_as_plugin_api(type, GstPluginAPIFlags{});
  return type;
}

void store(GValue* value, bool from) { g_value_set_boolean(value, from); }
void store(GValue* value, int from) { g_value_set_int(value, from); }
void store(GValue* value, guint from) { g_value_set_uint(value, from); }
void store(GValue* value, gint64 from) { g_value_set_int64(value, from); }
void store(GValue* value, guint64 from) { g_value_set_uint64(value, from); }
void store(GValue* value, double from) { g_value_set_double(value, from); }
void store(GValue* value, const std::string& from) {
  g_value_set_string(value, from.empty() ? nullptr : from.c_str());
}
void store(GValue* value, const std::vector<std::string>& from) { append_texts(value, from); }

void load(const GValue* value, bool& to) { to = g_value_get_boolean(value) != FALSE; }
void load(const GValue* value, int& to) { to = g_value_get_int(value); }
void load(const GValue* value, guint& to) { to = g_value_get_uint(value); }
void load(const GValue* value, gint64& to) { to = g_value_get_int64(value); }
void load(const GValue* value, guint64& to) { to = g_value_get_uint64(value); }
void load(const GValue* value, double& to) { to = g_value_get_double(value); }
void load(const GValue* value, std::string& to) { to = take_string(g_value_dup_string(value)); }
void load(const GValue* value, std::vector<std::string>& to) { to = texts_in(value); }

}  // namespace atv

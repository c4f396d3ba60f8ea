// SPDX-License-Identifier: LGPL-2.1-or-later
// Registers an Element subclass as a GObject type, from a description of its pads and properties.
#pragma once

#include <gst/gst.h>

#include <functional>
#include <string>
#include <type_traits>
#include <vector>

#include "base/element.h"

namespace atv {

// Every string is a literal. The blurb gives the unit.
struct PropertyInfo {
  const char* name;
  const char* nick;
  const char* blurb;
  // kWhilePlaying only if a test changes it in mid-stream.
  int flags = GST_PARAM_MUTABLE_READY;
};

inline constexpr int kWhilePlaying = GST_PARAM_MUTABLE_PLAYING;
// Also follows a control source. The element must call sync_controlled_properties(), as Transform
// does.
inline constexpr int kControllable = kWhilePlaying | GST_PARAM_CONTROLLABLE;

inline constexpr PropertyInfo kThreadsProperty{
    "n-threads", "Threads", "Most threads to use (0 = one for each usable processor)"};

template <typename Enum>
struct Choice {
  Enum value;
  const char* nick;
  const char* description;
};

// The part of ElementClass that does not depend on the element.
class ClassBuilder {
 public:
  using Getter = std::function<void(Element&, GValue*)>;
  using Setter = std::function<void(Element&, const GValue*)>;

  ClassBuilder(gpointer type_class, const char* factory_name);

  // For overriding the parent type's virtual functions.
  template <typename Class>
  Class* as() const {
    return static_cast<Class*>(type_class_);
  }

  void metadata(const char* long_name, const char* classification, const char* description);
  void pad(const char* name, GstPadDirection direction, CapsPtr caps,
           GstPadPresence presence = GST_PAD_ALWAYS, GType pad_type = GST_TYPE_PAD);

  // For a property that is not a plain member of the settings.
  void custom_property(GParamSpec* spec, Getter get, Setter set);

  static GParamFlags writable_flags(const PropertyInfo& info);

  static GType register_type(const char* type_name, GType parent, GClassInitFunc describe,
                             GInstanceInitFunc construct);
  static void adopt(GTypeInstance* instance, std::unique_ptr<Element> element);

 protected:
  static GParamSpec* number_spec(const PropertyInfo& info, int low, int high, int usual);
  static GParamSpec* number_spec(const PropertyInfo& info, guint low, guint high, guint usual);
  static GParamSpec* number_spec(const PropertyInfo& info, gint64 low, gint64 high, gint64 usual);
  static GParamSpec* number_spec(const PropertyInfo& info, guint64 low, guint64 high,
                                 guint64 usual);
  static GParamSpec* number_spec(const PropertyInfo& info, double low, double high, double usual);
  // Elements that share an enumeration give it the same name.
  static GType enum_type(const char* name, std::vector<GEnumValue> values);

 private:
  gpointer type_class_;
};

void store(GValue* value, bool from);
void store(GValue* value, int from);
void store(GValue* value, guint from);
void store(GValue* value, gint64 from);
void store(GValue* value, guint64 from);
void store(GValue* value, double from);
void store(GValue* value, const std::string& from);
void store(GValue* value, const std::vector<std::string>& from);
void load(const GValue* value, bool& to);
void load(const GValue* value, int& to);
void load(const GValue* value, guint& to);
void load(const GValue* value, gint64& to);
void load(const GValue* value, guint64& to);
void load(const GValue* value, double& to);
void load(const GValue* value, std::string& to);
void load(const GValue* value, std::vector<std::string>& to);

template <typename Enum>
void store(GValue* value, Enum from) requires std::is_enum_v<Enum> {
  g_value_set_enum(value, static_cast<int>(from));
}

template <typename Enum>
void load(const GValue* value, Enum& to) requires std::is_enum_v<Enum> {
  to = static_cast<Enum>(g_value_get_enum(value));
}

// Properties are members of a struct that the element keeps as `Shared<Settings> settings`. The
// struct's own defaults are theirs.
template <typename Derived>
class ElementClass : public ClassBuilder {
 public:
  using ClassBuilder::ClassBuilder;

  template <typename Settings>
  void property(const PropertyInfo& info, bool Settings::*member) {
    bind(
        g_param_spec_boolean(info.name, info.nick, info.blurb, usual(member), writable_flags(info)),
        member);
  }

  // Empty stands for NULL.
  template <typename Settings>
  void property(const PropertyInfo& info, std::string Settings::*member) {
    bind(g_param_spec_string(info.name, info.nick, info.blurb, nullptr, writable_flags(info)),
         member);
  }

  template <typename Settings>
  void property(const PropertyInfo& info, std::vector<std::string> Settings::*member) {
    GParamSpec* item =
        g_param_spec_string("item", info.nick, info.blurb, nullptr, G_PARAM_READWRITE);
    bind(gst_param_spec_array(info.name, info.nick, info.blurb, item, writable_flags(info)),
         member);
  }

  template <typename Settings, typename Number>
  void property(const PropertyInfo& info, Number Settings::*member,
                std::type_identity_t<Number> low, std::type_identity_t<Number> high) {
    bind(number_spec(info, low, high, usual(member)), member);
  }

  template <typename Settings, typename Enum>
  void property(const PropertyInfo& info, Enum Settings::*member, const char* type_name,
                const std::vector<Choice<std::type_identity_t<Enum>>>& choices) {
    std::vector<GEnumValue> values;
    values.reserve(choices.size() + 1);
    for (const auto& choice : choices) {
      values.push_back({static_cast<int>(choice.value), choice.description, choice.nick});
    }
    bind(g_param_spec_enum(info.name, info.nick, info.blurb, enum_type(type_name, values),
                           static_cast<int>(usual(member)), writable_flags(info)),
         member);
  }

  // The read-only `stats` property. `read` runs on the application's thread.
  void stats(const char* blurb, StructurePtr (Derived::*read)() const) {
    custom_property(
        g_param_spec_boxed("stats", "Statistics", blurb, GST_TYPE_STRUCTURE,
                           static_cast<GParamFlags>(G_PARAM_READABLE | G_PARAM_STATIC_STRINGS)),
        [read](Element& element, GValue* value) {
          g_value_take_boxed(value, (static_cast<Derived&>(element).*read)().release());
        },
        nullptr);
  }

 private:
  template <typename Settings, typename Value>
  static Value usual(Value Settings::*member) {
    return decltype(std::declval<Derived>().settings.get()){}.*member;
  }

  template <typename Settings, typename Value>
  void bind(GParamSpec* spec, Value Settings::*member) {
    custom_property(
        spec,
        [member](Element& element, GValue* value) {
          store(value, static_cast<Derived&>(element).settings.get().*member);
        },
        [member](Element& element, const GValue* value) {
          static_cast<Derived&>(element).settings.update(
              [&](Settings& settings) { load(value, settings.*member); });
        });
  }
};

// Derived needs a constructor from GstElement*, and these static members: kName (the factory's),
// kTypeName (the GObject's) and describe(ElementClass<Derived>&).
template <std::derived_from<Element> Derived>
GType element_type() {
  static const GType type = ClassBuilder::register_type(
      Derived::kTypeName, Derived::parent_type(),
      [](gpointer type_class, gpointer) noexcept {
        ElementClass<Derived> builder(type_class, Derived::kName);
        Derived::override_virtual_functions(type_class);
        Derived::describe(builder);
      },
      [](GTypeInstance* instance, gpointer) noexcept {
        ClassBuilder::adopt(instance, std::make_unique<Derived>(GST_ELEMENT_CAST(instance)));
      });
  return type;
}

}  // namespace atv

// Defines what GST_ELEMENT_REGISTER(name, plugin) calls. Rank NONE, so that nothing autoplugs it.
#define ATV_ELEMENT_DEFINE(name, Derived) \
  GST_ELEMENT_REGISTER_DEFINE(name, Derived::kName, GST_RANK_NONE, atv::element_type<Derived>())

#define ATV_PLUGIN_DEFINE(name, description, init)                                 \
  GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, name, description, init, \
                    PACKAGE_VERSION, "LGPL", PACKAGE, "Unknown package origin")

// SPDX-License-Identifier: LGPL-2.1-or-later
// Properties are read and changed from another thread while every element streams.
#include <atomic>
#include <filesystem>
#include <random>
#include <span>
#include <thread>

#include "stress/chains.h"
#include "stress/glib_locks.h"
#include "support/pipeline.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::test;

namespace {

struct Property {
  GObject* element;
  GParamSpec* spec;
};

std::vector<Property> our_properties(const Pipeline& pipeline) {
  std::vector<Property> properties;
  for (GList* child = GST_BIN_CHILDREN(pipeline.get()); child != nullptr; child = child->next) {
    auto* factory = GST_PLUGIN_FEATURE(gst_element_get_factory(GST_ELEMENT(child->data)));
    if (!g_str_has_prefix(gst_plugin_feature_get_plugin_name(factory), "analogtv")) continue;

    guint count = 0;
    g_autofree GParamSpec** specs =
        g_object_class_list_properties(G_OBJECT_GET_CLASS(child->data), &count);
    for (GParamSpec* spec : std::span(specs, count)) {
      if (spec->owner_type == G_OBJECT_TYPE(child->data))
        properties.push_back({G_OBJECT(child->data), spec});
    }
  }
  return properties;
}

// One of the values that the property allows, with its extremes among them.
void choose_value(GParamSpec* spec, GValue* value, std::mt19937& random) {
  const auto between = [&](auto* number) {
    const double share = std::array{0.0, 1.0, 0.5, 0.01}[random() % 4];
    return share == 1.0 ? number->maximum
                        : static_cast<decltype(number->minimum)>(number->minimum * (1 - share) +
                                                                 number->maximum * share);
  };

  if (G_IS_PARAM_SPEC_BOOLEAN(spec)) {
    g_value_set_boolean(value, random() % 2 == 0);
  } else if (G_IS_PARAM_SPEC_ENUM(spec)) {
    const GEnumClass* choices = G_PARAM_SPEC_ENUM(spec)->enum_class;
    g_value_set_enum(value, choices->values[random() % choices->n_values].value);
  } else if (G_IS_PARAM_SPEC_DOUBLE(spec)) {
    g_value_set_double(value, between(G_PARAM_SPEC_DOUBLE(spec)));
  } else if (G_IS_PARAM_SPEC_INT(spec)) {
    g_value_set_int(value, between(G_PARAM_SPEC_INT(spec)));
  } else if (G_IS_PARAM_SPEC_UINT(spec)) {
    g_value_set_uint(value, between(G_PARAM_SPEC_UINT(spec)));
  } else if (G_IS_PARAM_SPEC_UINT64(spec)) {
    g_value_set_uint64(value, between(G_PARAM_SPEC_UINT64(spec)));
  }
}

void check_chain_survives_changes(const std::string& description, int frames) {
  const Context context(description);
  Pipeline pipeline(description);
  const auto& received = pipeline.record("sink");
  const std::vector<Property> properties = our_properties(pipeline);
  pipeline.set_state(GST_STATE_PAUSED);

  const bool is_525 = description.find("ntscenc") != std::string::npos;
  const bool is_taped = description.find("tapeenc") != std::string::npos;
  const bool is_played = description.find("tapedec") != std::string::npos;
  std::atomic<bool> finished = false;
  std::thread changer([&] {
    std::mt19937 random(1);
    for (std::size_t count = 0; !finished || count < properties.size(); ++count) {
      const auto [element, spec] = properties[random() % properties.size()];
      g_auto(GValue) value = G_VALUE_INIT;
      g_object_get_property(element, spec->name, &value);
      // Dual-channel sound on 525 lines, and PAL-N on tape, are rightly errors.
      const bool refused = (is_525 && g_str_equal(spec->name, "system")) ||
                           (is_taped && g_str_equal(spec->name, "standard"));
      // The worst noise and dropouts rightly leave a player without some frames, or any.
      const bool ruins_tape = is_played && G_IS_PARAM_SPEC_DOUBLE(spec);
      if ((spec->flags & GST_PARAM_MUTABLE_PLAYING) != 0 && !refused && !ruins_tape) {
        choose_value(spec, &value, random);
        g_object_set_property(element, spec->name, &value);
      }
      g_usleep(300);
    }
  });
  const std::string error = pipeline.run();
  finished = true;
  changer.join();

  const Context result(error);
  CHECK(error.empty());
  CHECK_AT_LEAST(received.size(), frames);
}

}  // namespace

ATV_TEST(properties_change_while_every_chain_streams) {
  for (const std::string& chain : chains()) {
    // A change of line standard costs cvbslock a few frames.
    const bool relocks = chain.find("cvbslock") != std::string::npos;
    check_chain_survives_changes(moving_pictures("num-buffers=16") + chain, relocks ? 1 : 16);
  }
  check_chain_survives_changes(
      moving_pictures("num-buffers=16") + "palenc ! tapeenc ! fakesink name=sink", 16);
  check_chain_survives_changes("cvbstestsrc num-buffers=16 ! cvbsmeter ! fakesink name=sink", 16);
}

ATV_TEST(properties_change_while_a_tbc_file_is_written_and_read) {
  const std::filesystem::path folder = take_string(g_dir_make_tmp("analogtv-XXXXXX", nullptr));
  const std::string location = "location=" + (folder / "tape.tbc").string();
  check_chain_survives_changes(
      "cvbstestsrc num-buffers=16 ! tee name=t ! queue ! fakesink name=sink t. ! queue ! tbcsink " +
          location,
      16);
  check_chain_survives_changes("tbcsrc " + location + " ! fakesink name=sink", 16);
  std::filesystem::remove_all(folder);
}

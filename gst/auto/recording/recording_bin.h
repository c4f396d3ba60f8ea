// SPDX-License-Identifier: LGPL-2.1-or-later
// A bin that opens a recording on its way to PAUSED, and gives its pictures and sound.
#pragma once

#include <memory>

#include "auto/recording/copies.h"
#include "auto/recording/identify.h"
#include "auto/recording/range_cutter.h"

namespace atv::recording {

class RecordingBin : public Element {
 public:
  static GType parent_type() { return GST_TYPE_BIN; }
  using Element::Element;

  GstStateChangeReturn change_state(GstStateChange transition) override;

  // Before it starts. It then gives only rasters, which carry what sound the lead can use.
  void serve_as_copy(const StackedSound& lead_sound) { lead_sound_ = lead_sound; }

 protected:
  static void describe_pads(ClassBuilder& element);

  // May throw.
  virtual Settings current_settings() const = 0;

  // A player gets only the best sound, and no pad until each has caps: playbin3 starts without a
  // stream whose caps come after another's data. Otherwise the pads come at once, so that
  // downstream can choose the first formats.
  virtual bool serves_player() const { return false; }

  // Null after an error, which is posted. The work is kept for as long as the hints and the start
  // stay the same.
  StructurePtr identify_now();
  StructurePtr stats() const;

 private:
  struct Opened {
    Settings settings;
    Input input;
    Identity identity;
  };

  static bool is_still_valid(const Opened& opened, const Settings& settings);
  bool with_recording(const std::function<void(const Settings&, const Opened&)>& use);
  void build(const Settings& settings, const Opened& opened);
  void expose(const std::string& name, GstPad* target);
  void take_apart();

  Shared<std::shared_ptr<const Opened>> opened_;
  std::optional<StackedSound> lead_sound_;
  std::vector<GstPad*> pads_;  // Filled once, and emptied only after streaming has stopped.
};

}  // namespace atv::recording

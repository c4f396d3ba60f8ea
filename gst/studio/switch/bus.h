// SPDX-License-Identifier: LGPL-2.1-or-later
// The programme bus: makes each frame from the inputs, as the control panel stands.
#pragma once

#include <map>

#include "studio/switch/effects.h"
#include "studio/switch/selector.h"
#include "studio/switch/switch_input.h"

namespace atv {

enum class CutPoint { kFrame, kField };

struct SwitchSettings : SelectorOptions, EffectOptions {
  int active_input = -1;
  int next_input = -1;
  double lever = 0;
  CutPoint cut_point = CutPoint::kFrame;
  bool setup = true;
};

// The panel during a frame, or during one of its fields.
struct Panel {
  SwitchSettings settings;
  Selection selection;
};

// What a decoder assumes until it is told otherwise.
struct BusTags {
  bool setup = true;
  bool widescreen = false;

  bool operator==(const BusTags&) const = default;
};

// By the N of sink_N.
using SwitchInputs = std::map<unsigned, SwitchInput>;

class ProgrammeBus {
 public:
  ProgrammeBus(const RasterFormat& format, const SwitchInputs& inputs);

  const Retimer& retimer() const { return retimer_; }
  BusTags tags_of(const Panel& panel) const;
  // Once the inputs have advanced to this frame. There is one panel, or one for each field.
  void draw(std::span<const Panel> panels, std::int64_t frame, RasterView out);

 private:
  void draw_input(unsigned number, bool setup, const EffectTarget& target);
  ConstRasterView spare_input(unsigned number, bool setup, EffectTarget target);
  // Null if the input is black.
  const FrameTiming* timing_of(unsigned number) const;
  bool can_mix(unsigned number) const;
  bool shows_only_a_flagged_input(std::span<const Panel> panels) const;
  Sequence sequence_for(const Panel& panel, std::int64_t frame) const;
  void mix(const Panel& panel, const EffectTarget& target);

  RasterFormat format_;
  const SwitchInputs& inputs_;
  Retimer retimer_;
  std::optional<Conformer> conformer_;
  Effects effects_;
  RasterImage spare_;
  std::optional<unsigned> spare_number_;  // The input that it holds for this frame.
  bool seen_frame_ = false, seen_burst_ = false;
};

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/switch/bus.h"

namespace atv {

ProgrammeBus::ProgrammeBus(const RasterFormat& format, const SwitchInputs& inputs)
    : format_(format),
      inputs_(inputs),
      retimer_(format),
      effects_(format),
      spare_(format.width, format.lines()) {}

BusTags ProgrammeBus::tags_of(const Panel& panel) const {
  const auto found = inputs_.find(panel.selection.input);
  if (found == inputs_.end()) return {.setup = panel.settings.setup};
  return {found->second.setup().value_or(panel.settings.setup), found->second.is_widescreen()};
}

void ProgrammeBus::draw_input(unsigned number, bool setup, const EffectTarget& target) {
  const auto found = inputs_.find(number);
  if (found == inputs_.end() || !found->second.due().buffer) {
    retimer_.write_black(target.frame_number, target.colour, setup, target.raster);
    return;
  }
  const SwitchInput::Held& due = found->second.due();
  retimer_.retime(found->second.map(due).raster(), due.timing, target.frame_number, target.colour,
                  target.raster);
}

ConstRasterView ProgrammeBus::spare_input(unsigned number, bool setup, EffectTarget target) {
  target.raster = spare_.view();
  if (std::exchange(spare_number_, number) != number) draw_input(number, setup, target);
  return spare_.view();
}

bool ProgrammeBus::can_mix(unsigned number) const {
  const auto found = inputs_.find(number);
  return found == inputs_.end() || !found->second.due().timing.is_guest;
}

// A change of input that is under way has the mixer; otherwise the lever has it.
void ProgrammeBus::mix(const Panel& panel, const EffectTarget& target) {
  const auto& [settings, selection] = panel;
  const bool is_manual = selection.outgoing_share == 0;
  if (is_manual && (settings.next_input < 0 || settings.lever == 0)) return;
  const unsigned number = is_manual ? settings.next_input : selection.outgoing;
  if (!can_mix(number)) return;

  const ConstRasterView other = spare_input(number, settings.setup, target);
  const double share = is_manual ? settings.lever : selection.outgoing_share;
  if (settings.transition == Transition::kWipe) {
    effects_.wipe(settings, is_manual ? share : 1 - share, other, is_manual, target);
  } else {
    retimer_.mix(other, settings.transition == Transition::kCut ? std::round(share) : share,
                 target.first_row, target.row_step, target.raster);
  }
}

void ProgrammeBus::draw(std::span<const Panel> panels, std::int64_t frame, RasterView out) {
  for (const auto& [number, input] : inputs_) {
    seen_frame_ |= input.due().buffer != nullptr;
    seen_burst_ |= input.has_burst();
  }
  const BusTags tags = tags_of(panels.front());
  // Inputs that have never had a burst make a monochrome plant.
  EffectTarget target{.raster = out,
                      .frame_number = frame,
                      .first_row = 0,
                      .row_step = static_cast<int>(panels.size()),
                      .colour = seen_burst_ || !seen_frame_,
                      .setup = tags.setup,
                      .widescreen = tags.widescreen};
  spare_number_.reset();

  const unsigned first = panels.front().selection.input, second = panels.back().selection.input;
  const bool setup = panels.front().settings.setup;
  draw_input(first, setup, target);
  if (second != first) {
    const ConstRasterView later = spare_input(second, setup, target);
    for (int line = format_.scan->second_field_line; line <= format_.lines(); ++line)
      std::ranges::copy(later.line(line), out.line(line).begin());
  }

  for (const Panel& panel : panels) {
    if (can_mix(panel.selection.input)) {
      mix(panel, target);
      if (panel.settings.spotlight_radius > 0) effects_.spotlight(panel.settings, target);
    }
    ++target.first_row;
  }
}

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "studio/switch/bus.h"

namespace atv {

namespace {

// The input that is mixed with the one on the air. A change of input that is under way has the
// mixer; otherwise the lever has it.
std::optional<unsigned> second_input(const Panel& panel) {
  if (panel.selection.outgoing_share != 0) return panel.selection.outgoing;
  if (panel.settings.next_input < 0 || panel.settings.lever == 0) return std::nullopt;
  return panel.settings.next_input;
}

}  // namespace

ProgrammeBus::ProgrammeBus(const RasterFormat& format, const SwitchInputs& inputs)
    : format_(format),
      inputs_(inputs),
      retimer_(format),
      effects_(format),
      spare_(format.width, format.lines()) {
  if (format.signal == Signal::kCompressed) conformer_.emplace(format);
}

BusTags ProgrammeBus::tags_of(const Panel& panel) const {
  const auto found = inputs_.find(panel.selection.input);
  if (found == inputs_.end()) return {.setup = panel.settings.setup};
  return {found->second.setup().value_or(panel.settings.setup), found->second.is_widescreen()};
}

void ProgrammeBus::draw_input(unsigned number, bool setup, const EffectTarget& target) {
  const FrameTiming* timing = timing_of(number);
  if (timing == nullptr && conformer_) {
    copy_raster(effects_.black(target), target.raster);
  } else if (timing == nullptr) {
    retimer_.write_black(target.frame_number, target.colour, setup, target.raster);
  } else {
    const SwitchInput& input = inputs_.at(number);
    retimer_.retime(input.map(input.due()).raster(), *timing, target.frame_number, target.colour,
                    target.raster);
    if (conformer_) conformer_->conform(timing->components, target.sequence, target.raster);
  }
}

ConstRasterView ProgrammeBus::spare_input(unsigned number, bool setup, EffectTarget target) {
  target.raster = spare_.view();
  if (std::exchange(spare_number_, number) != number) draw_input(number, setup, target);
  return spare_.view();
}

const FrameTiming* ProgrammeBus::timing_of(unsigned number) const {
  const auto found = inputs_.find(number);
  if (found == inputs_.end() || !found->second.due().buffer) return nullptr;
  return &found->second.due().timing;
}

bool ProgrammeBus::can_mix(unsigned number) const {
  return timing_of(number) == nullptr || !timing_of(number)->is_guest;
}

bool ProgrammeBus::shows_only_a_flagged_input(std::span<const Panel> panels) const {
  return std::ranges::all_of(panels, [this](const Panel& panel) {
    const FrameTiming* timing = timing_of(panel.selection.input);
    return timing != nullptr && timing->is_flagged_monochrome && !second_input(panel);
  });
}

// That of the input which shows most, since the other's colour may have to be interpolated.
Sequence ProgrammeBus::sequence_for(const Panel& panel, std::int64_t frame) const {
  const FrameTiming* leading = timing_of(panel.selection.input);
  const auto second = second_input(panel);
  const double share =
      panel.selection.outgoing_share != 0 ? panel.selection.outgoing_share : panel.settings.lever;
  const FrameTiming* other = second ? timing_of(*second) : nullptr;
  if (other != nullptr && (leading == nullptr || share > 0.5)) leading = other;
  return leading != nullptr ? leading->components.sequence : Sequence{}.after(frame);
}

void ProgrammeBus::mix(const Panel& panel, const EffectTarget& target) {
  const auto& [settings, selection] = panel;
  const auto number = second_input(panel);
  if (!number || !can_mix(*number)) return;

  const bool is_manual = selection.outgoing_share == 0;
  const ConstRasterView other = spare_input(*number, settings.setup, target);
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
  EffectTarget target{
      .raster = out,
      .frame_number = frame,
      .first_row = 0,
      .row_step = static_cast<int>(panels.size()),
      .colour = (seen_burst_ || !seen_frame_) && !shows_only_a_flagged_input(panels),
      .setup = tags.setup,
      .widescreen = tags.widescreen,
      .sequence = sequence_for(panels.front(), frame)};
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

// SPDX-License-Identifier: LGPL-2.1-or-later
// What lies between a recording's rasters and the pads of its bin: the range, a disc's order, the
// stack, the decoder, and each stream that has to keep step with those.
#pragma once

#include <memory>

#include "auto/edits/edit_list.h"
#include "auto/recording/copies.h"
#include "auto/recording/range_cutter.h"

namespace atv::recording {

struct Reading {
  const Input& input;
  const Settings& settings;
  const Findings& findings;
  Range range;
  bool cuts;    // Otherwise only files of sound are cut to the range.
  bool orders;  // It is of a disc, whose frames are to be put in order.
};

// Each function gives the pad that has its stream. They throw an ElementError, or a FlowStop if the
// error has been posted.
class Branches {
 public:
  // The chain has just read the rasters.
  Branches(Chain& chain, GstBin* bin, const Reading& reading)
      : chain_(chain), bin_(bin), reading_(reading) {}

  // One of these two comes first. A copy has no other branch, and its rasters carry its FM sound.
  GstPad* add_pictures(const std::vector<SoundSource>& sound);
  GstPad* add_rasters_of_copy(const SoundSource* fm);

  GstPad* add_sound(const SoundSource& source);
  GstPad* add_teletext();

 private:
  void add_picture_queue();
  void add_long_queue();
  void cut(const Range& range, StreamKind kind);
  void cut_pictures();
  void order_pictures();
  void stack_pictures(const std::vector<SoundSource>& sound);
  void bind_fm(const SoundSource& source);
  void read_sound(const SoundSource& source);
  void follow_edits();
  // Null unless the stack gives this sound.
  const char* outlet_pad_for(const SoundSource& source) const;

  Chain& chain_;
  GstBin* bin_;
  Reading reading_;
  SharedSought sought_ = std::make_shared<Shared<Sought>>();
  std::vector<std::shared_ptr<edits::EditList>> edit_lists_;  // In the order of their making.
  GstElement* outlet_ = nullptr;
  const SoundSource* stacked_fm_ = nullptr;
};

}  // namespace atv::recording

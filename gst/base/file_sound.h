// SPDX-License-Identifier: LGPL-2.1-or-later
// The sound pads of a sink that writes frames at a constant rate.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "base/sound_input.h"
#include "core/sound/frame_follower.h"

namespace atv {

// The picture's thread waits for each pad's sound, so upstream needs a queue before every pad.
class FileSound {
 public:
  class Source {
   public:
    Source(Element& owner, GstPad* pad, int number);

    // In the pad's name.
    int number() const { return number_; }
    // Waits for a frame's sound, and throws a FlowStop if the picture flushes. Empty while the pad
    // has had only gaps.
    std::optional<SoundFormat> format(const FileFrame& frame);
    // After format(). Replaces `out` with interleaved samples of its first channels.
    void read(const FileFrame& frame, int rate_hz, int channels, std::vector<float>& out);
    // The same for a second reader, which keeps its own place.
    void read_with(SoundFollower& follower, const FileFrame& frame, int rate_hz, int channels,
                   std::vector<float>& out);
    // Instead, if the format is AC-3: the frames that start by this one's end.
    std::vector<Ac3Frame> read_ac3(const FileFrame& frame) {
      return input_.take_ac3(frame.time.end_ns);
    }

   private:
    friend class FileSound;

    Element& owner_;
    GstPad* pad_;
    int number_;
    SoundInput input_;
    SoundFollower follower_;
  };
  using Sources = std::vector<std::shared_ptr<Source>>;

  explicit FileSound(Element& owner) : owner_(owner) {}

  // For the element's virtual functions. `name` may be null, and change_state() comes before the
  // parent's.
  GstPad* request_pad(GstPadTemplate* pad_template, const gchar* name);
  void release_pad(GstPad* pad);
  void change_state(GstStateChange transition);
  // For every event of the picture's pad.
  void follow(GstEvent* event);

  // In the order of their numbers.
  Sources sources() const { return pads_.get().sources; }

  // The rest run on the picture's thread.
  // How many frames are missing before this timestamp.
  std::int64_t missing_before(GstClockTime timestamp) const;
  // For each frame that is written. One that stands in for a missing frame has no buffer.
  FileFrame next_frame(const GstBuffer* picture, Rational rate);
  // The frames that follow count from 0, and may have another rate.
  void start_next_file();

 private:
  struct Pads {
    Sources sources;
    bool is_started = false;
  };

  Element& owner_;
  Shared<Pads> pads_;

  GstSegment segment_{};
  std::optional<FrameTimeline> timeline_;
  std::optional<std::int64_t> next_number_;
};

}  // namespace atv

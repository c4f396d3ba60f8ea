// SPDX-License-Identifier: LGPL-2.1-or-later
// A source pad for a disc's digital sound or its AC-3, which are never resampled. Their timestamps
// follow the picture's, so a disc that runs fast gives more than its stated rate.
#pragma once

#include <optional>

#include "base/side_pad.h"
#include "core/digital/digital_tracks.h"

namespace atv {

// Flags in the caps. With the first, a file's sink copies the samples that go with each frame.
inline constexpr const char* kLockedField = "locked-to-picture";
inline constexpr const char* kDtsField = "dts";

// The fields that discdec and tbcsrc share in their `stats`.
struct DigitalStats {
  DigitalContent content = DigitalContent::kNone;
  bool has_emphasis = false;
  ErrorCounts errors;

  void follow(const DigitalSound& sound, const ErrorCounts& counted);
  void write_to(GstStructure* fields) const;
};

// Streaming thread only. Times are the buffers' own timestamps, and those of the engines count from
// `origin`.
class DigitalPad {
 public:
  // kRecorded is kPcm with any emphasis left in.
  enum class Kind { kPcm, kRecorded, kAc3 };

  DigitalPad(GstPad* pad, Kind kind);

  static CapsPtr caps(Kind kind);
  GstPad* pad() const { return pad_; }

  // For each event of the picture's. Says whether it is for the picture alone.
  bool keeps_to_picture(GstEvent* event);
  // Sends the usual caps, unless the pad has some.
  void announce();

  GstFlowReturn push(const DigitalTracks& tracks, GstClockTime origin, const GstSegment& segment);
  // Silence, or for AC-3 a gap, from wherever the stream has reached.
  GstFlowReturn push_blank(GstClockTime start, GstClockTime end, const GstSegment& segment);
  void stop() noexcept { reached_.reset(); }

 private:
  GstFlowReturn push_pcm(const DigitalSound& sound, GstClockTime origin, const GstSegment& segment);
  GstFlowReturn push_ac3(const Ac3Sound& sound, GstClockTime origin, const GstSegment& segment);
  void set_caps(int channels, bool is_dts);
  BufferPtr stamped(std::span<const std::byte> bytes, GstClockTime start, GstClockTime end,
                    bool follows);

  GstPad* pad_;
  Kind kind_;
  std::pair<int, bool> stated_;  // The arguments of set_caps().
  std::optional<GstClockTime> reached_;
};

}  // namespace atv

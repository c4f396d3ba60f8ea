// SPDX-License-Identifier: LGPL-2.1-or-later
// Reads every service of a raster. Each line is tried for whatever it might carry.
#pragma once

#include "core/standards/levels.h"
#include "vbi/slicer.h"
#include "vbi/teletext_receiver.h"
#include "vbi/words.h"

namespace atv::vbi {

struct Services {
  bool captions = true;
  bool timecode = true;
  bool aspect = true;
  bool disc = true;
  bool teletext = true;
};

struct Reading {
  Fields fields;
  std::vector<PlacedPacket> packets;
};

// One thread at a time.
class Reader {
 public:
  explicit Reader(const RasterFormat& format);

  // Of a composite raster, or the luminance of a Y/C one. Valid until the next call.
  const Reading& read(ConstRasterView raster, const Services& wanted);
  void reset() noexcept;

 private:
  enum Service { kCaption, kShortCaption, kVitc, kAspect, kDisc, kNothing };
  static constexpr int kLastLine = 24;

  // What a line has carried lately.
  struct Habit {
    Service service = kNothing;
    int frames_left = 0;
    bool teletext = false;
  };

  struct Found {
    Service service;
    int field, line;
    Slice slice;
    bool sure;  // Otherwise it counts only if a repeat bears it out.
  };

  bool may_carry(Service service, int field, int line, const Services& wanted) const;
  bool slice_line(int field, int line, const Services& wanted);
  bool try_service(Service service, int field, int line);
  bool passes_checks(Found& found, bool known) const;
  void take_captions();
  void take_time_code();
  void take_aspect();
  void take_disc_codes();

  RasterFormat format_;
  PorchMeter porch_;
  LineSums sums_;
  std::vector<Slicer> slicers_;  // By Service.
  std::optional<TeletextReceiver> teletext_;
  std::vector<Found> found_;
  Reading reading_;

  std::array<std::array<Habit, kLastLine + 1>, 2> habits_{};
  std::optional<TimeCode> last_time_;
  std::optional<unsigned> last_aspect_word_;
};

}  // namespace atv::vbi

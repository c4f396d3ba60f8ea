// SPDX-License-Identifier: LGPL-2.1-or-later
// The frame synchroniser: puts an input in step with the station's syncs and subcarrier.
#pragma once

#include "core/standards/frame_carrier.h"
#include "core/standards/levels.h"
#include "studio/switch/conformer.h"

namespace atv {

struct FrameTiming {
  double sync_delay_samples;
  std::optional<FrameCarrier> carrier;
  // Its colour is not the raster's own system, so it has no use for the station's subcarrier.
  bool is_guest = false;
  bool is_flagged_monochrome = false;
  ComponentState components{};  // Of compressed components.
};

// Chooses by how many whole frames to delay one input, which costs it nothing. Tell it every frame.
class SequenceFollower {
 public:
  // `timing` is empty when there is no usable frame for this number.
  void follow(const RasterFormat& format, const std::optional<FrameTiming>& timing,
              std::int64_t frame_number) noexcept;
  int delay_frames() const { return delay_frames_; }

 private:
  std::optional<int> expected_place_;
  int delay_frames_ = 0;
};

// Mends what a delay of whole frames leaves. One thread at a time.
class Retimer {
 public:
  explicit Retimer(const RasterFormat& format);

  // Empty for a frame without syncs.
  std::optional<FrameTiming> measure(ConstRasterView raster) const noexcept;

  double porch_codes(ConstRasterView raster) const noexcept {
    return porch_meter_.frame_level(raster);
  }

  // Moves the syncs onto the station's, and burst and picture onto its subcarrier. A frame that is
  // in step already is copied exactly. With `colour`, one without a burst is given the station's.
  void retime(ConstRasterView in, const FrameTiming& timing, std::int64_t frame_number, bool colour,
              RasterView out) noexcept;

  void write_black(std::int64_t frame_number, bool colour, bool setup, RasterView out) noexcept;

  // Mixes a share of another frame's burst and picture into `out`. Its syncs, and any sound in
  // them, and its field blanking stay as they are.
  void mix(ConstRasterView other, double share, int first_row, int row_step,
           RasterView out) noexcept;

 private:
  // Taps that advance a signal by any number of samples.
  struct Shift {
    explicit Shift(double samples);

    static constexpr int kReach = 16;
    int whole;
    bool exact;
    std::array<float, 2 * kReach> taps{};
  };

  void shift_part(ConstRasterView in, int line, int from, int to, const Shift& shift,
                  std::span<std::uint16_t> out) noexcept;
  int end_of_picture(int line) const noexcept;
  void write_bursts(std::int64_t frame_number, RasterView out) const noexcept;

  RasterFormat format_;
  PorchMeter porch_meter_;
  std::optional<CarrierReader> carrier_reader_;
  std::optional<BurstWriter> burst_;
  std::array<RasterImage, 2> black_;  // Without and with setup.
  int after_sync_;                    // The first column that belongs to burst and picture.
  FloatRows rows_;
};

}  // namespace atv

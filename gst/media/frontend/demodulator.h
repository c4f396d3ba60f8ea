// SPDX-License-Identifier: LGPL-2.1-or-later
// Blocks of RF in; video, dropouts and the narrow bands of colour or sound out. A block depends on
// no other, so threads may share them.
#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <map>

#include "core/dsp/filter_bank.h"
#include "core/dsp/sample_format.h"
#include "core/threads/worker_pool.h"
#include "media/formats/shaping.h"

namespace atv::media {

// In video samples.
struct Gap {
  std::int64_t first, end;
};

// The narrow bands that may lie beside the video carrier. kEfm is real, with its samples in pairs.
enum class BandName { kColour, kLeftSound, kRightSound, kEfm, kAc3 };

// What a run of blocks gave.
struct Batch {
  struct Block {
    double power = 0;
    bool is_steady = false;  // As a carrier is, and noise is not.
    // Sums for the slope of the log of the envelope against frequency in MHz.
    double frequency_squares = 0, products = 0;
    std::vector<Gap> gaps;  // From the block's start.
  };

  std::vector<Block> blocks;
  std::vector<float> video;  // Blanking is 0, and sync to white is 1.
  std::map<BandName, IqBuffer> bands;
};

// One band of a real stream, from the transform of its samples taken in pairs as I and Q. That is
// half as long as a plain one.
class RealBand {
 public:
  RealBand(const BlockGrid& pairs, double least_rate_hz, double centre_hz,
           const Response& response);
  // A low band that stays real, at twice the grid's rate: even samples are I, and odd ones Q.
  static RealBand in_pairs(const BlockGrid& pairs, double least_rate_hz, const Response& response);

  const BlockGrid& grid() const { return grid_; }
  // What moves to 0 Hz: nearly `centre_hz`.
  double shift_hz() const { return shift_hz_; }
  // `mirror` is the spectrum's conjugate, back to front.
  void add(ConstIqView spectrum, ConstIqView mirror, IqView to) const noexcept;

 private:
  BlockGrid grid_;
  double shift_hz_;
  std::vector<BandFilter> direct_, mirrored_;
};

class Demodulator {
 public:
  Demodulator(const RfFormat& rf_format, const std::optional<SubEmphasis>& sub_emphasis,
              const SampleFormat& format, double rate_hz, int threads);

  // Of the input.
  int hop() const { return 2 * pairs_.hop(); }
  int margin() const { return 2 * pairs_.margin(); }
  const BlockGrid& video_grid() const { return carrier_.grid(); }
  const RealBand& band(BandName name) const { return bands_.at(name); }
  // Of a good stretch of the last batch, in the units of the bands.
  double carrier_amplitude() const { return std::sqrt(power_); }
  // How fast the head or pickup falls off about the carrier.
  double roll_off_db_per_mhz() const { return roll_off_; }

  // `samples` starts margin() before the first block. It and `out` must last until finish(), and
  // the caller is free meanwhile.
  void start(const std::byte* samples, int blocks, bool fill_gaps, Batch& out);
  void finish() noexcept { pool_.finish(); }
  // Follows the level and the roll-off, by this share of their errors. Not between those two.
  void adapt(const Batch& batch, double share);

 private:
  struct Scratch {
    Fft pairs_fft, video_fft;
    std::map<BandName, BlockOutput> bands;
    std::vector<float> real, turns, power, video;
    IqBuffer pairs, spectrum, mirror, band, carrier, products;
  };

  void add_bands();
  RealBand carrier_band() const;
  std::vector<SlowPole> slow_poles() const;
  VideoFilter video_filter() const;
  void transform(const std::byte* samples, Scratch& scratch) const noexcept;
  void measure(const Scratch& scratch, Batch::Block& block) const noexcept;
  void find_gaps(Scratch& scratch, Batch::Block& block) const noexcept;
  void remove_emphasis(Scratch& scratch, std::span<float> out) const noexcept;
  void run_block(int index, Scratch& scratch) noexcept;

  const RfFormat& rf_format_;
  std::optional<SubEmphasis> sub_emphasis_;
  SampleFormat format_;
  BlockGrid pairs_;
  double roll_off_ = 0, equalised_roll_off_ = 0;
  RealBand carrier_;
  std::map<BandName, RealBand> bands_;
  std::vector<SlowPole> slow_poles_;
  VideoFilter video_filter_;
  double power_ = 0;  // Of a good carrier.

  std::vector<Scratch> scratch_;
  const std::byte* samples_ = nullptr;
  bool fill_gaps_ = true;
  Batch* out_ = nullptr;
  const std::function<void(int, int)> job_ = [this](int index, int thread) {
    run_block(index, scratch_[thread]);
  };
  WorkerPool pool_;  // Last, so that its threads end first.
};

}  // namespace atv::media

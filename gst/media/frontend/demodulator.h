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
#include "media/frontend/head_response.h"
#include "media/frontend/stray_carriers.h"

namespace atv::media {

// In video samples.
struct Gap {
  std::int64_t first, end;
};

// The narrow bands that may lie beside the video carrier. kEfm is real, with its samples in pairs.
enum class BandName { kColour, kLeftSound, kRightSound, kTapeSound, kEfm, kAc3 };

inline constexpr int kSamplesInLevel = 32;

// What a run of blocks gave.
struct Batch {
  struct Block {
    double power = 0;
    bool is_steady = false;  // As a carrier is, and noise is not.
    SlopeSums slope;
    std::vector<Gap> gaps;  // From the block's start.
  };

  std::int64_t first_block = 0;  // From the start of playing.
  std::vector<Block> blocks;
  std::vector<float> video;  // Blanking is 0, and sync to white is 1.
  // Of a tape: the log of the carrier's size, as it would be at blanking level, for every
  // kSamplesInLevel of those.
  std::vector<float> levels;
  std::vector<float> sparse_video;  // A few of its samples, which are quick to search.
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
  const BlockGrid& video_grid() const { return video_grid_; }
  const RealBand& band(BandName name) const { return bands_.at(name); }
  // Of a good stretch of the last batch, in the units of the bands.
  double carrier_amplitude() const { return std::sqrt(power_); }
  // How fast the head or pickup falls off about the carrier.
  double roll_off_db_per_mhz() const { return response_.mean_db_per_mhz(); }
  std::optional<double> stray_carrier_hz() const { return strays_.strongest_hz(); }

  // `samples` starts margin() before the first block. It and `out` must last until finish(), and
  // the caller is free meanwhile.
  void start(const std::byte* samples, std::int64_t first_block, int blocks, bool fill_gaps,
             Batch& out);
  void finish() noexcept { pool_.finish(); }
  // Follows the level, the roll-off and stray carriers, by this share of their errors. After
  // finish(), while the samples last.
  void adapt(const Batch& batch, double share);
  // All three, to learn wholly from samples whose output is not wanted yet.
  void rehearse(const std::byte* samples, std::int64_t first_block, int blocks, Batch& out);

 private:
  // The filters for one roll-off.
  struct Equaliser {
    double lift_db_per_mhz, left_db_per_mhz;  // How much of it they level, and the rest.
    RealBand carrier;
    VideoFilter video;
  };

  struct Scratch {
    Fft pairs_fft, video_fft;
    std::map<BandName, BlockOutput> bands;
    std::vector<float> real, turns, power, video;
    IqBuffer pairs, spectrum, mirror, band, carrier, products;
  };

  void add_bands();
  RealBand colour_band() const;
  RealBand carrier_band(double lift_db_per_mhz, double left_db_per_mhz) const;
  std::vector<SlowPole> slow_poles() const;
  VideoFilter video_filter(double left_db_per_mhz) const;
  const Equaliser& equaliser_for(std::int64_t block);
  void transform(const std::byte* samples, Scratch& scratch) const noexcept;
  void measure(const Scratch& scratch, const Equaliser& equaliser,
               Batch::Block& block) const noexcept;
  void measure_levels(const Scratch& scratch, const Equaliser& equaliser, int index) const noexcept;
  void find_gaps(Scratch& scratch, Batch::Block& block) const noexcept;
  void remove_emphasis(Scratch& scratch, const VideoFilter& filter,
                       std::span<float> out) const noexcept;
  void run_block(int index, Scratch& scratch) noexcept;
  bool look_for_strays(const Batch& batch);

  const RfFormat& rf_format_;
  std::optional<SubEmphasis> sub_emphasis_;
  SampleFormat format_;
  BlockGrid pairs_, video_grid_;
  double carrier_shift_hz_;
  HeadResponse response_;
  StrayCarriers strays_;
  double equalised_roll_off_ = 0;
  std::map<int, Equaliser> equalisers_;  // By the steps above that.
  std::map<BandName, RealBand> bands_;
  std::vector<SlowPole> slow_poles_;
  double power_ = 0;  // Of a good carrier.

  std::vector<Scratch> scratch_;
  const std::byte* samples_ = nullptr;
  std::vector<const Equaliser*> block_equalisers_;
  bool fill_gaps_ = true;
  Batch* out_ = nullptr;
  const std::function<void(int, int)> job_ = [this](int index, int thread) {
    run_block(index, scratch_[thread]);
  };
  WorkerPool pool_;  // Last, so that its threads end first.
};

}  // namespace atv::media

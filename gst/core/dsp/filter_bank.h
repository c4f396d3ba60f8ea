// SPDX-License-Identifier: LGPL-2.1-or-later
// Long filters by overlap-save: one transform of each block serves any number of bands, and each
// band comes out at its own rate. Outputs line up with the input: nothing is delayed.
#pragma once

#include <functional>

#include "core/dsp/fft.h"
#include "core/dsp/iq_kernels.h"

namespace atv {

// How a stream is cut into blocks. Block b yields samples b * hop() to (b + 1) * hop().
struct BlockGrid {
  double rate_hz;
  int size;
  int margins;  // A block is this many times as long as the margin at each of its ends: 8 or 16.

  // The shortest blocks in which filters can look this far to each side.
  static BlockGrid reaching(double rate_hz, double reach_us, int margins);

  int margin() const { return size / margins; }
  int hop() const { return size - 2 * margin(); }
  double hop_seconds() const { return hop() / rate_hz; }
  double bin_hz() const { return rate_hz / size; }
  // A filter's edges spread this far to each side, to be some 70 dB down.
  double spread_hz() const { return 1.25 * rate_hz / margin(); }
  // The nearest frequency whose phase is the same at the start of every block.
  double nearest_shift_hz(double hz) const;

  // The same blocks at the lowest rate, by powers of two, that is at least this.
  BlockGrid at_least(double least_rate_hz) const;
};

// Gathers a stream into blocks.
class BlockInput {
 public:
  explicit BlockInput(const BlockGrid& grid);

  // Where the next samples go: at most `most`, and no more than complete the block. They count as
  // written. Once the block is full, the next call starts another.
  IqView take(std::size_t most) noexcept;
  bool is_full() const { return filled_ == grid_.size; }

  // The transform of a full block.
  ConstIqView spectrum() noexcept;

  // Calls on_block() for each block that these samples complete.
  template <typename Callback>
  void push(ConstIqView in, const Callback& on_block) {
    while (in.size() > 0) {
      const IqView room = take(in.size());
      std::copy_n(in.i.begin(), room.size(), room.i.begin());
      std::copy_n(in.q.begin(), room.size(), room.q.begin());
      in = in.subspan(room.size());
      if (is_full()) on_block();
    }
  }
  // The same for real samples. Do not mix the two.
  template <typename Callback>
  void push(std::span<const float> in, const Callback& on_block) {
    while (!in.empty()) {
      const IqView room = take(in.size());
      std::copy_n(in.begin(), room.size(), room.i.begin());
      in = in.subspan(room.size());
      if (is_full()) on_block();
    }
  }

 private:
  BlockGrid grid_;
  Fft fft_;
  IqBuffer samples_, spectrum_;
  int filled_;
  bool transformed_ = false;
};

// A gain between two frequencies, and nothing outside them.
struct Response {
  double low_hz, high_hz;
  std::function<std::complex<double>(double hz)> gain = [](double) { return 1.0; };

  Response shifted(double by_hz) const;
};

// 0 at `from`, 1 at `to` and beyond, and a raised cosine between. Either may be the greater.
double raised_cosine(double x, double from, double to);

// Carries a band from the spectrum of one grid into that of another with the same blocks.
class BandFilter {
 public:
  // The response is at the frequencies of `from`, and the band moves up by `shift_hz`, which must
  // be a nearest_shift_hz().
  BandFilter(const BlockGrid& from, const BlockGrid& to, const Response& response, double shift_hz);

  void add(ConstIqView from, IqView to) const noexcept;

 private:
  int first_bin_, shift_bins_;
  IqBuffer gains_;
};

// From the spectrum of a block back to samples.
class BlockOutput {
 public:
  explicit BlockOutput(const BlockGrid& grid);

  // Zeroed, for band filters to add to.
  IqView begin() noexcept { return spectrum_.zero(); }
  // The block's hop() samples.
  IqView finish() noexcept;
  // After finish(): the same with the margins, which grow less exact towards the block's ends.
  IqView whole() noexcept { return samples_.view(); }

 private:
  BlockGrid grid_;
  Fft fft_;
  IqBuffer spectrum_, samples_;
};

// One band of a stream, moved so that `centre_hz` lies at 0.
class BandReader {
 public:
  // The response is about the centre.
  BandReader(const BlockGrid& from, double least_rate_hz, double centre_hz,
             const Response& response);

  const BlockGrid& grid() const { return grid_; }
  // Takes each block's spectrum in turn. The result lasts until the next call.
  IqView read(ConstIqView spectrum) noexcept;

 private:
  BlockGrid grid_;
  BandFilter filter_;
  BlockOutput output_;
  Mixer fine_tuning_;
};

}  // namespace atv

// SPDX-License-Identifier: LGPL-2.1-or-later
// Finds carriers in a tape's RF that are no part of the picture: hi-fi sound from the other heads,
// or a tone from the deck or the capture card. It looks only during the field syncs, where a
// picture's own sidebands cannot be taken for them.
#pragma once

#include <optional>
#include <vector>

#include "core/dsp/fft.h"
#include "media/formats/formats.h"

namespace atv::media {

class StrayCarriers {
 public:
  // It works on blocks of `size` samples, a power of two.
  StrayCarriers(const RfFormat& format, double rate_hz, int size);

  // A block with a field sync in its middle. Returns whether notch_gain() has changed.
  bool look_at(std::span<const float> block);

  // Subtracts the steady tones. That takes far less of the picture with it than a filter would.
  void cancel_tones(std::span<float> block) const noexcept;
  // What a filter must do to keep the others out.
  double notch_gain(double hz) const;
  // Of the strongest, if there is any.
  std::optional<double> strongest_hz() const;

 private:
  struct Stray {
    double low_hz, high_hz, power;
    int looks_left;
    IqBuffer wave{};  // Of a tone.
  };

  std::vector<double> powers_of(std::span<const float> block);
  bool may_be_stray(double hz) const;
  Stray stray_in(std::span<const double> powers, int first_bin, int end_bin, double floor) const;
  bool remember(Stray stray);

  const RfFormat& format_;
  double rate_hz_, bin_hz_;
  Fft fft_;
  std::vector<float> window_;
  std::vector<Stray> tones_, notches_;
};

}  // namespace atv::media

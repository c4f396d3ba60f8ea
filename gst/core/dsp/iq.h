// SPDX-License-Identifier: LGPL-2.1-or-later
// Complex samples, with I and Q in separate arrays so that vector code needs no shuffles.
#pragma once

#include <complex>
#include <span>
#include <type_traits>

#include "core/dsp/plane.h"

namespace atv {

using Complex = std::complex<float>;

template <typename Sample>
struct IqSpan {
  std::span<Sample> i, q;

  std::size_t size() const { return i.size(); }
  Complex operator[](std::size_t n) const { return {i[n], q[n]}; }
  void set(std::size_t n, Complex value) const {
    i[n] = value.real();
    q[n] = value.imag();
  }
  IqSpan subspan(std::size_t first, std::size_t count = std::dynamic_extent) const {
    return {i.subspan(first, count), q.subspan(first, count)};
  }

  operator IqSpan<const Sample>() const requires(!std::is_const_v<Sample>) { return {i, q}; }
};

using IqView = IqSpan<float>;
using ConstIqView = IqSpan<const float>;

class IqBuffer {
 public:
  explicit IqBuffer(std::size_t size = 0) : i_(size), q_(size) {}

  std::size_t size() const { return i_.size(); }
  IqView view() { return {i_, q_}; }
  ConstIqView view() const { return {i_, q_}; }

  void reserve(std::size_t size) {
    i_.reserve(size);
    q_.reserve(size);
  }
  // New samples are 0.
  IqView resize(std::size_t size) {
    i_.resize(size);
    q_.resize(size);
    return view();
  }
  IqView zero() {
    std::ranges::fill(i_, 0.0F);
    std::ranges::fill(q_, 0.0F);
    return view();
  }
  void append(ConstIqView samples) {
    const std::size_t before = size();
    const IqView added = resize(before + samples.size()).subspan(before);
    std::ranges::copy(samples.i, added.i.begin());
    std::ranges::copy(samples.q, added.q.begin());
  }
  void drop_front(std::size_t count) {
    i_.erase(i_.begin(), i_.begin() + static_cast<std::ptrdiff_t>(count));
    q_.erase(q_.begin(), q_.begin() + static_cast<std::ptrdiff_t>(count));
  }

 private:
  AlignedVector<float> i_, q_;
};

}  // namespace atv

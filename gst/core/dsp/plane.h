// SPDX-License-Identifier: LGPL-2.1-or-later
// Two-dimensional samples: borrowed views, and scratch rows for the vector kernels.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <new>
#include <span>
#include <type_traits>
#include <vector>

namespace atv {

template <typename Sample>
struct Plane {
  Sample* data = nullptr;
  std::ptrdiff_t stride = 0;  // In samples.
  int width = 0;
  int height = 0;

  std::span<Sample> row(int y) const {
    return {data + y * stride, static_cast<std::size_t>(width)};
  }
  // A raster's lines count from 1.
  std::span<Sample> line(int number) const { return row(number - 1); }

  operator Plane<const Sample>() const requires(!std::is_const_v<Sample>) {
    return {data, stride, width, height};
  }
};

using RasterView = Plane<std::uint16_t>;
using ConstRasterView = Plane<const std::uint16_t>;

inline void copy_raster(ConstRasterView from, RasterView to) {
  for (int y = 0; y < from.height; ++y) std::ranges::copy(from.row(y), to.row(y).begin());
}

// A raster that owns its samples.
class RasterImage {
 public:
  RasterImage() = default;
  RasterImage(int width, int lines, std::uint16_t level = 0)
      : samples_(static_cast<std::size_t>(width) * lines, level), width_(width), lines_(lines) {}

  RasterView view() { return {samples_.data(), width_, width_, lines_}; }
  ConstRasterView view() const { return {samples_.data(), width_, width_, lines_}; }
  bool operator==(const RasterImage&) const = default;

 private:
  std::vector<std::uint16_t> samples_;
  int width_ = 0;
  int lines_ = 0;
};

inline constexpr int kMaxFloatLanes = 16;

template <typename T>
struct VectorAllocator {
  using value_type = T;
  static constexpr std::align_val_t kAlignment{kMaxFloatLanes * sizeof(float)};

  VectorAllocator() = default;
  template <typename U>
  explicit VectorAllocator(const VectorAllocator<U>&) {}

  T* allocate(std::size_t count) {
    return static_cast<T*>(::operator new(count * sizeof(T), kAlignment));
  }
  void deallocate(T* memory, std::size_t) { ::operator delete(memory, kAlignment); }
  bool operator==(const VectorAllocator&) const = default;
};

template <typename T>
using AlignedVector = std::vector<T, VectorAllocator<T>>;

// Zeroed rows that start on a vector boundary and have at least a vector of slack after them, so
// that kernels may read and write whole vectors. The slack must stay finite.
class FloatRows {
 public:
  FloatRows() = default;
  FloatRows(int width, int rows)
      : width_(width),
        rows_(rows),
        stride_((width / kMaxFloatLanes + 2) * kMaxFloatLanes),
        samples_(static_cast<std::size_t>(stride_) * rows) {}

  Plane<float> view() { return {samples_.data(), stride_, width_, rows_}; }
  Plane<const float> view() const { return {samples_.data(), stride_, width_, rows_}; }
  std::span<float> row(int y) { return view().row(y); }
  std::span<const float> row(int y) const { return view().row(y); }

  Plane<float> rows(int first, int count) { return {row(first).data(), stride_, width_, count}; }

 private:
  int width_ = 0;
  int rows_ = 0;
  int stride_ = 0;
  AlignedVector<float> samples_;
};

}  // namespace atv

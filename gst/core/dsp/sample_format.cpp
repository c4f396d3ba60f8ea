// SPDX-License-Identifier: LGPL-2.1-or-later
#include "core/dsp/sample_format.h"

#include <bit>
#include <cmath>
#include <cstdint>

// Highway, because each line is unpacked by itself, and ORC's calls are slow for so little.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/dsp/sample_format.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/dsp/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace atv::HWY_NAMESPACE {

// Past this, a float is no sample. Squares and sums of those below it stay finite.
constexpr float kLargestFloat = 1e12F;

template <typename Sample>
constexpr float kFullScale = 1U << (8 * sizeof(Sample) - 1);

// out[x] = (in[x] - its zero code) / full scale. A float is copied, or 0 if it is no sample.
template <typename Sample>
struct UnpackStep {
  const Sample* in;
  float* out;

  template <typename D>
  HWY_INLINE void operator()(D d, std::size_t x) const {
    const auto value = load_floats(d, in + x);
    if constexpr (std::is_same_v<Sample, float>) {
      hn::StoreU(hn::IfThenElseZero(hn::Lt(hn::Abs(value), hn::Set(d, kLargestFloat)), value), d,
                 out + x);
    } else {
      const auto zero = hn::Set(d, std::is_signed_v<Sample> ? 0.0F : -1.0F);
      hn::StoreU(hn::MulAdd(value, hn::Set(d, 1 / kFullScale<Sample>), zero), d, out + x);
    }
  }
};

// out[x] = gain * in[x] + offset; for an integer, limited to full scale and rounded to a code.
template <typename Sample>
struct PackStep {
  const float* in;
  float gain, offset;
  Sample* out;

  template <typename D>
  HWY_INLINE void operator()(D d, std::size_t x) const {
    const auto value = hn::MulAdd(hn::LoadU(d, in + x), hn::Set(d, gain), hn::Set(d, offset));
    if constexpr (std::is_same_v<Sample, float>) {
      hn::StoreU(value, d, out + x);
    } else {
      const auto zero = hn::Set(d, std::is_signed_v<Sample> ? 0.0F : kFullScale<Sample>);
      const auto limited = hn::Clamp(value, hn::Set(d, -1.0F), hn::Set(d, 1.0F));
      store_codes(hn::MulAdd(limited, hn::Set(d, kFullScale<Sample>), zero), d, out + x);
    }
  }
};

struct Unpack {
  const std::byte* in;
  std::span<float> out;

  template <typename Sample>
  HWY_INLINE void as() const {
    for_each_vector(out.size(),
                    UnpackStep<Sample>{reinterpret_cast<const Sample*>(in), out.data()});
  }
};

struct Pack {
  std::span<const float> in;
  float gain, offset;
  std::byte* out;

  template <typename Sample>
  HWY_INLINE void as() const {
    for_each_vector(in.size(),
                    PackStep<Sample>{in.data(), gain, offset, reinterpret_cast<Sample*>(out)});
  }
};

// Runs the job if the format is one that converters use.
template <typename Job>
HWY_INLINE bool run_if_common(const SampleFormat& format, const Job& job) {
  const bool native = format.big_endian == (std::endian::native == std::endian::big);
  const bool is_signed = format.kind == SampleFormat::Kind::kSigned;
  if (format.bytes == 1 && format.bits == 8) {
    is_signed ? job.template as<std::int8_t>() : job.template as<std::uint8_t>();
  } else if (native && format.bytes == 2 && format.bits == 16) {
    is_signed ? job.template as<std::int16_t>() : job.template as<std::uint16_t>();
  } else if (native && format.bytes == 4 && format.kind == SampleFormat::Kind::kFloat) {
    job.template as<float>();
  } else {
    return false;
  }
  return true;
}

void unpack(const SampleFormat& format, const std::byte* in, std::span<float> out) {
  if (run_if_common(format, Unpack{in, out})) return;

  const std::uint64_t half = std::uint64_t{1} << (format.bits - 1);
  const std::uint64_t sign = format.kind == SampleFormat::Kind::kSigned ? half : 0;
  const double scale = 1 / static_cast<double>(half);
  for (float& sample : out) {
    std::uint64_t word = 0;
    for (int n = 0; n < format.bytes; ++n) {
      word |= std::to_integer<std::uint64_t>(*in++)
              << 8 * (format.big_endian ? format.bytes - 1 - n : n);
    }
    double value = 0;
    if (format.kind != SampleFormat::Kind::kFloat) {
      value = static_cast<std::int64_t>((word ^ sign) & (2 * half - 1)) * scale - 1;
    } else if (format.bytes == 4) {
      value = std::bit_cast<float>(static_cast<std::uint32_t>(word));
    } else {
      value = std::bit_cast<double>(word);
    }
    sample = std::abs(value) < kLargestFloat ? static_cast<float>(value) : 0.0F;
  }
}

void pack(const SampleFormat& format, std::span<const float> in, float gain, float offset,
          std::byte* out) {
  if (run_if_common(format, Pack{in, gain, offset, out})) return;

  const double half = std::ldexp(1.0, format.bits - 1);
  const double zero = format.kind == SampleFormat::Kind::kUnsigned ? half : 0;
  for (const double sample : in) {
    const double value = gain * sample + offset;
    std::uint64_t word = 0;
    if (format.kind != SampleFormat::Kind::kFloat) {
      word = std::llrint(std::clamp(value * half, -half, half - 1) + zero);
    } else if (format.bytes == 4) {
      word = std::bit_cast<std::uint32_t>(static_cast<float>(value));
    } else {
      word = std::bit_cast<std::uint64_t>(value);
    }
    for (int n = 0; n < format.bytes; ++n) {
      *out++ = static_cast<std::byte>(word >> 8 * (format.big_endian ? format.bytes - 1 - n : n));
    }
  }
}

}  // namespace atv::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace atv {

HWY_EXPORT(unpack);
HWY_EXPORT(pack);

void unpack_samples(const SampleFormat& format, const std::byte* in,
                    std::span<float> out) noexcept {
  HWY_DYNAMIC_DISPATCH(unpack)(format, in, out);
}

void pack_samples(const SampleFormat& format, std::span<const float> in, float gain, float offset,
                  std::byte* out) noexcept {
  HWY_DYNAMIC_DISPATCH(pack)(format, in, gain, offset, out);
}

}  // namespace atv
#endif

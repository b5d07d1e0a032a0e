// The two-byte floating-point types. Every value of either is a float, so they are only ever read.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <type_traits>

namespace ballcover {

// IEEE 754's binary16.
struct Float16 {
  static constexpr std::uint16_t kExponent = 0x7C00;

  // The same value, if this type has it. Otherwise some other finite one.
  static Float16 near(float value) {
    const float size = std::min(std::abs(value), 65504.0F);
    const std::uint32_t magnitude = size < 0x1p-14F
                                        ? static_cast<std::uint32_t>(size * 0x1p24F)
                                        : (std::bit_cast<std::uint32_t>(size) - kRebias) >> 13;
    return {static_cast<std::uint16_t>(magnitude | (std::signbit(value) ? 0x8000U : 0U))};
  }

  // NOLINTNEXTLINE(google-explicit-constructor): it reads as any other type of value does.
  operator float() const {
    const std::uint32_t magnitude = bits & 0x7FFFU;
    const std::uint32_t rebias = magnitude >= kExponent ? 2 * kRebias : kRebias;
    const float size = magnitude < 0x400 ? static_cast<float>(magnitude) * 0x1p-24F
                                         : std::bit_cast<float>((magnitude << 13) + rebias);
    return std::bit_cast<float>(std::bit_cast<std::uint32_t>(size) | (bits & 0x8000U) << 16);
  }

  std::uint16_t bits;

 private:
  static constexpr std::uint32_t kRebias = (127 - 15) << 23;
};

// The upper half of a float.
struct BFloat16 {
  static constexpr std::uint16_t kExponent = 0x7F80;

  static BFloat16 near(float value) {
    return {static_cast<std::uint16_t>(std::bit_cast<std::uint32_t>(value) >> 16)};
  }

  // NOLINTNEXTLINE(google-explicit-constructor)
  operator float() const { return std::bit_cast<float>(std::uint32_t{bits} << 16); }

  std::uint16_t bits;
};

template <typename T>
concept Half = std::is_same_v<T, Float16> || std::is_same_v<T, BFloat16>;

}  // namespace ballcover

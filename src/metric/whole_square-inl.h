// The squared distance between rows of bytes. It is under 2^36, so a float64 sum in any order has
// the same value.
#if defined(BALLCOVER_METRIC_WHOLE_SQUARE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BALLCOVER_METRIC_WHOLE_SQUARE_INL_H
#undef BALLCOVER_METRIC_WHOLE_SQUARE_INL_H
#else
#define BALLCOVER_METRIC_WHOLE_SQUARE_INL_H
#endif

#include <type_traits>

#include "runtime/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ballcover::HWY_NAMESPACE {

#if HWY_TARGET != HWY_SCALAR

constexpr hn::Repartition<std::uint8_t, decltype(kInts)> kByteLanes;
using ByteLanes = hn::Vec<decltype(kByteLanes)>;

// A signed byte is first raised by 128.
template <typename Byte>
HWY_INLINE ByteLanes byte_gaps(const Byte* a, const Byte* b) {
  const ByteLanes raise = hn::Set(kByteLanes, std::is_signed_v<Byte> ? 0x80 : 0);
  const ByteLanes x = hn::LoadU(kByteLanes, reinterpret_cast<const std::uint8_t*>(a)) ^ raise;
  const ByteLanes y = hn::LoadU(kByteLanes, reinterpret_cast<const std::uint8_t*>(b)) ^ raise;
  return hn::SaturatedSub(x, y) | hn::SaturatedSub(y, x);
}

// Taking bytes in pairs widens them with no shuffle.
HWY_INLINE void add_byte_squares(ByteLanes gaps, Ints (&sums)[2]) {
  const hn::Repartition<std::uint16_t, decltype(kInts)> pairs;
  const hn::RebindToSigned<decltype(pairs)> shorts;
  const auto low = hn::BitCast(shorts, hn::BitCast(pairs, gaps) & hn::Set(pairs, 0xFF));
  const auto high = hn::BitCast(shorts, hn::ShiftRight<8>(hn::BitCast(pairs, gaps)));
  sums[0] = hn::ReorderWidenMulAccumulate(kInts, low, low, sums[0], sums[1]);
  sums[0] = hn::ReorderWidenMulAccumulate(kInts, high, high, sums[0], sums[1]);
}

#endif

template <typename Byte>
HWY_INLINE double whole_square(const Byte* a, const Byte* b, std::size_t size) {
  std::int64_t total = 0;
  std::size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
  constexpr std::size_t kWide = hn::MaxLanes(kByteLanes);
  constexpr std::size_t kSquaresIn31Bits = std::size_t{1} << 15;
  while (size >= kWide && i < size) {
    Ints sums[2] = {hn::Zero(kInts), hn::Zero(kInts)};
    const std::size_t end = HWY_MIN(size, i + kSquaresIn31Bits);
    for (; i + kWide <= end; i += kWide) add_byte_squares(byte_gaps(a + i, b + i), sums);
    if (i < end) {  // The last vector overlaps the one before, so that no read passes the end.
      const std::size_t last = size - kWide;
      add_byte_squares(
          hn::IfThenZeroElse(hn::FirstN(kByteLanes, i - last), byte_gaps(a + last, b + last)),
          sums);
      i = end;
    }
    total += sum_of_lanes(kInts, sums[0] + sums[1]);
  }
#endif
  for (; i < size; ++i) {
    const auto gap = static_cast<std::int16_t>(a[i] - b[i]);
    total += static_cast<std::uint16_t>(gap * gap);
  }
  return static_cast<double>(total);
}

}  // namespace ballcover::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

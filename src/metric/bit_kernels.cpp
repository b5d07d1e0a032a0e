#include "metric/bit_kernels.h"

#include "runtime/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "metric/bit_kernels.cpp"
#include <hwy/foreach_target.h>

#include "runtime/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ballcover::HWY_NAMESPACE {
namespace {

constexpr hn::RebindToUnsigned<decltype(kInts)> kWords;
using Words = hn::Vec<decltype(kWords)>;

// A carry-save adder: adds a and b to `sum` in each bit, and returns the carries.
HWY_INLINE Words add_bits(Words& sum, Words a, Words b) {
  const Words odd = hn::Xor(a, b);
  const Words carry = hn::IfVecThenElse(odd, sum, a);
  sum = hn::Xor(odd, sum);
  return carry;
}

// The bits that each row shares with the query. The adders leave one word in eight to be counted.
HWY_INLINE Words common_bits(const std::uint32_t* words, std::size_t stride,
                             std::span<const QueryWord> query) {
  Words ones = hn::Zero(kWords);
  Words twos = ones;
  Words fours = ones;
  Words total = ones;
  for (std::size_t first = 0; first < query.size(); first += kWordsAtOnce) {
    Words common[kWordsAtOnce];
    for (std::size_t i = 0; i < kWordsAtOnce; ++i) {
      const QueryWord word = query[first + i];
      common[i] =
          hn::And(hn::LoadU(kWords, words + word.number * stride), hn::Set(kWords, word.bits));
    }
    for (std::size_t i = 0; i < 4; ++i)
      common[i] = add_bits(ones, common[2 * i], common[2 * i + 1]);
    for (std::size_t i = 0; i < 2; ++i)
      common[i] = add_bits(twos, common[2 * i], common[2 * i + 1]);
    total = total + hn::PopulationCount(add_bits(fours, common[0], common[1]));
  }
  total = total + total + hn::PopulationCount(fours);
  total = total + total + hn::PopulationCount(twos);
  return total + total + hn::PopulationCount(ones);
}

}  // namespace

std::uint32_t differing_bits(const BitColumns& rows, const BitQuery& query, bool relative,
                             float factor, float cutoff, float* out) {
  std::uint32_t passed = 0;
  for (std::size_t lane = 0; lane < 32; lane += kLanes) {
    const Words common = common_bits(rows.words + lane, rows.stride, query.words);
    const Words together = hn::LoadU(kWords, rows.counts + lane) + hn::Set(kWords, query.count);
    Floats value = hn::ConvertTo(kFloats, hn::BitCast(kInts, together - common - common)) *
                   hn::Set(kFloats, factor);
    if (relative)
      value = value /
              hn::Max(hn::ConvertTo(kFloats, hn::BitCast(kInts, together)), hn::Set(kFloats, 1));
    hn::StoreU(value, kFloats, out + lane);
    passed |= mask_bits(kFloats, hn::Le(value, hn::Set(kFloats, cutoff))) << lane;
  }
  return passed;
}

}  // namespace ballcover::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ballcover {

std::uint32_t differing_bits(const BitColumns& rows, const BitQuery& query, bool relative,
                             float factor, float cutoff, float* out) {
  return BALLCOVER_KERNEL(differing_bits)(rows, query, relative, factor, cutoff, out);
}

}  // namespace ballcover
#endif

#include "metric/bit_kernels.h"

#include "runtime/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "metric/bit_kernels.cpp"
#include <hwy/foreach_target.h>

#include "runtime/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ballcover::HWY_NAMESPACE {
namespace {

using Words = hn::Vec<decltype(kWords)>;

// A carry-save adder: adds a and b to `sum` in each bit, and returns the carries.
HWY_INLINE Words add_bits(Words& sum, Words a, Words b) {
  const Words odd = hn::Xor(a, b);
  const Words carry = hn::OrAnd(hn::And(a, b), odd, sum);
  sum = hn::Xor(odd, sum);
  return carry;
}

// Counts the set bits of each lane. The adders leave one word in eight to be counted the slow way.
struct BitCounter {
  Words ones;
  Words twos;
  Words fours;
  Words eights;

  HWY_INLINE void add(Words (&words)[kWordsAtOnce]) {
    for (std::size_t i = 0; i < 4; ++i) words[i] = add_bits(ones, words[2 * i], words[2 * i + 1]);
    for (std::size_t i = 0; i < 2; ++i) words[i] = add_bits(twos, words[2 * i], words[2 * i + 1]);
    eights = eights + hn::PopulationCount(add_bits(fours, words[0], words[1]));
  }

  [[nodiscard]] HWY_INLINE Words total() const {
    Words sum = eights + eights + hn::PopulationCount(fours);
    sum = sum + sum + hn::PopulationCount(twos);
    return sum + sum + hn::PopulationCount(ones);
  }
};

}  // namespace

std::uint32_t differing_bits(const BitColumns& rows, const BitQuery& query, bool relative,
                             float factor, float cutoff, float* out) {
  std::uint32_t passed = 0;
  for (std::size_t first = 0; first < 32; first += 2 * kLanes) {
    const Words zero = hn::Zero(kWords);
    BitCounter counters[2] = {{zero, zero, zero, zero}, {zero, zero, zero, zero}};
    for (const QueryWord* word = query.words.data();
         word < query.words.data() + query.words.size();) {
      Words common[2][kWordsAtOnce];
      for (std::size_t i = 0; i < kWordsAtOnce; ++i, ++word) {
        const std::uint32_t* words = rows.words + first + word->offset;
        const Words bits = hn::Set(kWords, word->bits);
        common[0][i] = hn::And(hn::LoadU(kWords, words), bits);
        common[1][i] = hn::And(hn::LoadU(kWords, words + kLanes), bits);
      }
      counters[0].add(common[0]);
      counters[1].add(common[1]);
    }
    for (std::size_t v = 0, lane = first; v < 2; ++v, lane += kLanes) {
      const Words common = counters[v].total();
      const Words together = hn::LoadU(kWords, rows.counts + lane) + hn::Set(kWords, query.count);
      Floats value = hn::ConvertTo(kFloats, hn::BitCast(kInts, together - common - common)) *
                     hn::Set(kFloats, factor);
      if (relative)
        value = value /
                hn::Max(hn::ConvertTo(kFloats, hn::BitCast(kInts, together)), hn::Set(kFloats, 1));
      hn::StoreU(value, kFloats, out + lane);
      passed |= mask_bits(kFloats, hn::Le(value, hn::Set(kFloats, cutoff))) << lane;
    }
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

// A first pass over a block, in 8-bit integers, which takes half the time of a float32 tile or
// less. It only chooses the queries that go on to that tile. "The byte filter" in docs/exactness.md
// has its margin.
#if defined(BALLCOVER_SCAN_BYTE_FILTER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BALLCOVER_SCAN_BYTE_FILTER_INL_H
#undef BALLCOVER_SCAN_BYTE_FILTER_INL_H
#else
#define BALLCOVER_SCAN_BYTE_FILTER_INL_H
#endif

#include <algorithm>
#include <cmath>

#include "scan/distances-inl.h"
#include "scan/tile_kernels.h"

HWY_BEFORE_NAMESPACE();
namespace ballcover::HWY_NAMESPACE {

#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_SSE4

class ByteFilter {
 public:
  // Whether it is worth trying on a list, for so many queries.
  static bool suits(std::size_t width, std::size_t queries, ByteScratch& scratch) {
    if (width < kNarrowest || width > kWidest || queries < kFewestQueries) return false;
    if (scratch.lists_to_skip == 0) return true;
    --scratch.lists_to_skip;
    return false;
  }

  ByteFilter(std::size_t width, const float* centre, ByteScratch& scratch)
      : width_(width),
        pairs_(2 * divide_up(width, 4)),
        stride_(round_up(width, 2 * kLanes) / 2 + 2),
        centre_(centre),
        scratch_(scratch) {}

  // `centred` has the queries' sketches less the centre.
  HWY_INLINE void begin(std::span<const Visitor> visitors, const float* centred,
                        const Collector& collector) {
    float reaches = 0;
    float lengths = 0;
    for (const Visitor& visitor : visitors) {
      reaches += std::sqrt(visitor.cutoff);
      lengths += visitor.farthest;
    }
    const auto count = static_cast<float>(visitors.size());
    scale_ = HWY_MIN(kUsualReach * count / reaches, kUsualLength * count / lengths);
    // Clamping would hide most of the distance of queries that lie far out along one axis.
    scale_ = std::min(scale_, kLargest / usual_largest(centred, visitors.size()));
    // Rounding errors are nearly uniform, so about one point in 30,000 has more than this.
    const auto width = static_cast<float>(width_);
    point_error_ = std::sqrt(width / 12) * (1 + 1.8F / std::sqrt(width));
    is_on_ = scale_ < 0x1p60F && scale_ * reaches / count > kReachPerError * point_error_;
    if (!is_on_) return;

    queries_ = scratch_.queries.ensure(visitors.size() * stride_);
    block_ = scratch_.block.ensure((pairs_ + 1) * kBlock);
    chosen_ = scratch_.chosen.ensure(visitors.size() + kRows);
    for (std::size_t i = 0; i < visitors.size(); ++i)
      take_query(centred + i * width_, std::sqrt(collector.sketch_cutoff(*visitors[i].shortlist)),
                 queries_ + i * stride_);
  }

  // Those of the members that may have a point of the block within reach.
  HWY_INLINE std::span<const std::uint32_t> filter(const float* sketches,
                                                   std::span<const std::uint32_t> members) {
    if (!is_on_ || members.size() < kFewestQueries || !take_block(sketches)) return members;
    std::uint32_t* end = chosen_;
    std::size_t i = 0;
    for (; i + kRows <= members.size(); i += kRows) end = tile<kRows>(&members[i], end);
    for (; i < members.size(); ++i) end = tile<1>(&members[i], end);
    tried_ += members.size();
    passed_ += static_cast<std::size_t>(end - chosen_);
    if (++blocks_ >= kTrialBlocks) judge();
    return {chosen_, end};
  }

 private:
  static constexpr hn::CappedTag<std::int16_t, 2 * kLanes> kShorts{};
  using Shorts = hn::Vec<decltype(kShorts)>;
  // In a loop, GCC copies every sum that has an intrinsic's own type.
  using Sums = std::uint16_t __attribute__((vector_size(sizeof(Shorts))));
  static HWY_INLINE Sums as_sums(Shorts values) { return reinterpret_cast<Sums>(values.raw); }
  static HWY_INLINE Shorts as_shorts(Sums sums) {
    return Shorts{reinterpret_cast<decltype(Shorts::raw)>(sums)};
  }

  static constexpr std::size_t kVectors = kBlock / (2 * kLanes);
  static constexpr std::size_t kRows = 8 / kVectors;

  static constexpr std::size_t kNarrowest = 12;
  static constexpr std::size_t kWidest = 1024;
  static constexpr std::size_t kFewestQueries = 40;  // To repay rounding a block.
  static constexpr std::size_t kTrialBlocks = 3;

  // Two products of 2 kLargest and kLargest fit 16 bits, where the instruction would saturate.
  static constexpr int kLargest = 90;

  // Sums wrap at a distance of 362 steps, which only lets more through. These keep most under it.
  static constexpr float kUsualReach = 170;
  static constexpr float kUsualLength = 200;
  static constexpr float kReachPerError = 20;

  // Adding it leaves a rounded number in a float's lowest bits.
  static constexpr float kRounder = 0x1.8p23F;
  static constexpr float kMargin = 1 + 0x1p-10F;

  // Of unsigned bytes with signed ones, added in pairs. Highway 1.0.3 has no name for it.
  static HWY_INLINE Shorts products(Shorts points, Shorts query) {
#if HWY_TARGET == HWY_AVX3
    return Shorts{_mm512_maddubs_epi16(points.raw, query.raw)};
#elif HWY_TARGET == HWY_AVX2
    return Shorts{_mm256_maddubs_epi16(points.raw, query.raw)};
#else
    return Shorts{_mm_maddubs_epi16(points.raw, query.raw)};
#endif
  }

  // A query's word holds a 16-bit value twice, since only a 32-bit broadcast is a plain load.
  static HWY_INLINE Shorts broadcast(std::int32_t word) {
    return hn::BitCast(kShorts, hn::Set(kInts, word));
  }
  static std::int32_t twice(std::int32_t value) {
    return static_cast<std::int32_t>((static_cast<std::uint32_t>(value) & 0xFFFF) * 0x10001);
  }

  // The mean, over a sample of the queries, of each one's largest coordinate.
  [[nodiscard]] float usual_largest(const float* centred, std::size_t queries) const {
    constexpr std::size_t kSample = 16;
    static_assert(kSample <= kFewestQueries);
    float sum = 0;
    for (std::size_t q = 0; q < kSample; ++q, centred += queries / kSample * width_) {
      float largest = 0;
      for (std::size_t i = 0; i < width_; ++i) largest = HWY_MAX(largest, std::abs(centred[i]));
      sum += largest;
    }
    return sum / kSample;
  }

  // Returns the nearest whole steps, and adds the squared error of that to `errors`.
  HWY_INLINE Floats steps_of(Floats centred, Floats& errors) const {
    const Floats exact = hn::Clamp(centred * hn::Set(kFloats, scale_), hn::Set(kFloats, -kLargest),
                                   hn::Set(kFloats, kLargest));
    const Floats steps = exact + hn::Set(kFloats, kRounder) - hn::Set(kFloats, kRounder);
    errors = hn::MulAdd(steps - exact, steps - exact, errors);
    return steps;
  }

  // Writes the query's limit, the start of its sums, and its negated steps in pairs.
  HWY_INLINE void take_query(const float* centred, float reach, std::int32_t* out) const {
    const hn::Rebind<std::int8_t, decltype(kInts)> bytes;
    const hn::Rebind<std::uint16_t, decltype(kInts)> pairs;
    HWY_ALIGN std::uint16_t rounded[kWidest / 2];
    Floats errors = hn::Zero(kFloats);
    Floats terms = hn::Zero(kFloats);
    for (std::size_t i = 0; i < 2 * (stride_ - 2); i += kLanes) {
      const Floats values =
          i < width_ ? hn::IfThenElseZero(hn::FirstN(kFloats, HWY_MIN(width_ - i, kLanes)),
                                          hn::LoadU(kFloats, centred + i))
                     : hn::Zero(kFloats);
      const Floats steps = steps_of(values, errors);
      terms = hn::MulAdd(steps, steps, terms) + steps * hn::Set(kFloats, 2 * kLargest);
      hn::StoreU(hn::DemoteTo(bytes, hn::ConvertTo(kInts, hn::Neg(steps))), bytes,
                 reinterpret_cast<std::int8_t*>(rounded) + i);
    }
    for (std::size_t i = 0; i < stride_ - 2; i += kLanes) {
      const Ints pair = hn::PromoteTo(kInts, hn::LoadU(pairs, rounded + i));
      hn::StoreU(pair | hn::ShiftLeft<16>(pair), kInts, out + 2 + i);
    }
    const float limit =
        (reach * scale_ + std::sqrt(sum_of_lanes(kFloats, errors)) + point_error_) * kMargin;
    // Sums are held 2^15 low, so that a signed comparison orders them as unsigned.
    out[0] = twice(static_cast<std::int32_t>(HWY_MIN(limit * limit / 2 + 1, 65535.0F)) - 32768);
    out[1] = twice((sum_of_lanes(kInts, hn::ConvertTo(kInts, terms)) >> 1) + 1 - 32768);
  }

  // Writes the points' steps in pairs, each plus kLargest, and then their half squares. Returns
  // whether every point's error is within `point_error_`.
  HWY_INLINE bool take_block(const float* sketches) {
    const hn::Rebind<std::uint16_t, decltype(kInts)> pairs;
    const Floats offset = hn::Set(kFloats, kRounder + kLargest);
    const Ints low = hn::Set(kInts, 0xFFFF);
    Floats worst = hn::Zero(kFloats);
    for (std::size_t lane = 0; lane < kBlock; lane += kLanes) {
      Floats errors[2] = {hn::Zero(kFloats), hn::Zero(kFloats)};
      Floats squares[2] = {hn::Zero(kFloats), hn::Zero(kFloats)};
      for (std::size_t pair = 0; pair < pairs_; ++pair) {
        Ints bits[2];
        for (std::size_t half = 0; half < 2; ++half) {
          const std::size_t i = 2 * pair + half;
          const Floats steps = i < width_
                                   ? steps_of(hn::Load(kFloats, sketches + i * kBlock + lane) -
                                                  hn::Set(kFloats, centre_[i]),
                                              errors[half])
                                   : hn::Zero(kFloats);
          squares[half] = hn::MulAdd(steps, steps, squares[half]);
          bits[half] = hn::BitCast(kInts, steps + offset);
        }
        hn::Store(hn::DemoteTo(pairs, (bits[0] | hn::ShiftLeft<8>(bits[1])) & low), pairs,
                  block_ + pair * kBlock + lane);
      }
      hn::Store(hn::DemoteTo(
                    pairs, hn::ShiftRight<1>(hn::ConvertTo(kInts, squares[0] + squares[1])) & low),
                pairs, block_ + pairs_ * kBlock + lane);
      worst = hn::Max(worst, errors[0] + errors[1]);
    }
    return hn::AllTrue(kFloats, hn::Le(worst, hn::Set(kFloats, point_error_ * point_error_)));
  }

  [[nodiscard]] HWY_INLINE Shorts points_at(std::size_t pair, std::size_t vector) const {
    return hn::BitCast(kShorts, hn::Load(hn::RebindToUnsigned<decltype(kShorts)>(),
                                         block_ + pair * kBlock + vector * 2 * kLanes));
  }

  // Appends the members that some point passes. A sum is half a squared distance in steps.
  template <std::size_t kCount>
  HWY_INLINE std::uint32_t* tile(const std::uint32_t* members, std::uint32_t* chosen) const {
    const std::int32_t* queries[kCount];
    Sums sums[kCount][kVectors];
    for (std::size_t row = 0; row < kCount; ++row) {
      queries[row] = queries_ + members[row] * stride_;
      for (std::size_t v = 0; v < kVectors; ++v)
        sums[row][v] = as_sums(points_at(pairs_, v)) + as_sums(broadcast(queries[row][1]));
    }
    std::size_t pair = 0;
    do {
      for (std::size_t row = 0; row < kCount; ++row) {
        const Shorts first = broadcast(queries[row][2 + pair]);
        const Shorts second = broadcast(queries[row][3 + pair]);
        for (std::size_t v = 0; v < kVectors; ++v)
          sums[row][v] += as_sums(products(points_at(pair, v), first)) +
                          as_sums(products(points_at(pair + 1, v), second));
      }
    } while ((pair += 2) < pairs_);
    for (std::size_t row = 0; row < kCount; ++row) {
      Shorts least = as_shorts(sums[row][0]);
      for (std::size_t v = 1; v < kVectors; ++v) least = hn::Min(least, as_shorts(sums[row][v]));
      *chosen = members[row];
      chosen += hn::AllTrue(kShorts, least > broadcast(queries[row][0])) ? 0 : 1;
    }
    return chosen;
  }

  // Where it lets too many through it stops, and sits out twice as many lists as the last time.
  void judge() {
    is_on_ = 5 * passed_ < 2 * tried_;
    if (!is_on_)
      scratch_.lists_to_skip = scratch_.last_skip = HWY_MIN(2 * scratch_.last_skip + 1, 63);
    if (is_on_ && blocks_ == 4 * kTrialBlocks) scratch_.last_skip = 0;
  }

  std::size_t width_;
  std::size_t pairs_;
  std::size_t stride_;
  const float* centre_;
  ByteScratch& scratch_;

  bool is_on_ = false;
  float scale_ = 0;  // Steps in a unit of length.
  float point_error_ = 0;
  std::int32_t* queries_ = nullptr;
  std::uint16_t* block_ = nullptr;
  std::uint32_t* chosen_ = nullptr;
  std::size_t blocks_ = 0;
  std::size_t tried_ = 0;
  std::size_t passed_ = 0;
};

#else

// This target has no instruction that would make it pay.
class ByteFilter {
 public:
  static bool suits(std::size_t /*width*/, std::size_t /*queries*/, ByteScratch& /*scratch*/) {
    return false;
  }
  ByteFilter(std::size_t /*width*/, const float* /*centre*/, ByteScratch& /*scratch*/) {}
  void begin(std::span<const Visitor> /*visitors*/, const float* /*centred*/,
             const Collector& /*collector*/) {}
  std::span<const std::uint32_t> filter(const float* /*sketches*/,
                                        std::span<const std::uint32_t> members) {
    return members;
  }
};

#endif

}  // namespace ballcover::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

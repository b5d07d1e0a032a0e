// A query's head code for one list, and the test that a point's code must pass. With t the query's
// step for a stage, and s and h the point's step and half square, the stage adds to a sum
//
//   h - s (t product + widening)
//
// The point passes if that sum is at most the stage's cutoff. "Codes" in
// docs/internals/exactness.md derives `widening` and `cutoff`.
#if defined(BALLCOVER_SCAN_HEAD_QUERY_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BALLCOVER_SCAN_HEAD_QUERY_INL_H
#undef BALLCOVER_SCAN_HEAD_QUERY_INL_H
#else
#define BALLCOVER_SCAN_HEAD_QUERY_INL_H
#endif

#include "scan/byte_product-inl.h"
#include "scan/tile_kernels.h"

HWY_BEFORE_NAMESPACE();
namespace ballcover::HWY_NAMESPACE {

// One stage of a query's code. Its numbers follow it in memory.
struct alignas(32) QueryStage {
  float step;
  float widening;  // The first stage has it all.
  float cutoff;
  std::int32_t start;  // Of the products' sums.

  // The query's squared length up to the end of this stage: as it is coded, and as it is.
  float coded_square;
  float square;

  float error;     // Of the whole code, in the first stage.
  float leftover;  // As in OpenQuery, in the last stage.

  [[nodiscard]] const std::int32_t* quads() const {
    return reinterpret_cast<const std::int32_t*>(this + 1);
  }
};

// The codes of a list's visitors, with all their first stages together, then their second, and so
// on. `Version` is one of byte_product-inl.h.
template <typename Version>
class HeadQueries {
 public:
  HeadQueries(std::size_t count, std::size_t width, const Margins& margins,
              Buffer<std::byte>& storage)
      : margins_(margins),
        width_(width),
        stages_(stages_of(width)),
        stride_(sizeof(QueryStage) + round_up(HWY_MIN(width, kStage), sizeof(QueryStage))),
        stage_stride_(count * stride_),
        storage_(storage.ensure(stages_ * stage_stride_)) {}

  [[nodiscard]] HWY_INLINE QueryStage& at(std::size_t member, std::size_t stage) const {
    return *reinterpret_cast<QueryStage*>(storage_ + stage * stage_stride_ + member * stride_);
  }

  // `centred` ends with zeros to the end of a quad and of a vector.
  HWY_INLINE void code(std::size_t member, const float* centred) const {
    Floats errors = hn::Zero(kFloats);
    float coded_square = 0;
    float square = 0;
    for (std::size_t stage = 0; stage < stages_; ++stage, centred += kStage) {
      QueryStage& query = at(member, stage);
      code_stage({centred, quads_in_stage(width_, stage) * kQuad}, query, errors);
      query.coded_square = coded_square += query.coded_square;
      query.square = square += query.square;
    }
    at(member, 0).error =
        code_error(sum_of_lanes(kFloats, errors), std::sqrt(coded_square), margins_);
  }

  // The test has two forms. In the near one the query's error counts in proportion to the reach,
  // and in the far one to the point's length.
  HWY_INLINE void set_test(std::size_t member, float reach, CodeBounds bounds) const {
    constexpr float kShortestFarReach = 0.6F;
    const float above = 1 + margins_.tile();
    const float below = 1 - margins_.tile();
    QueryStage& first = at(member, 0);
    const bool is_far = reach > kShortestFarReach * bounds.extent;
    const float widened = is_far ? reach : reach + first.error;
    first.widening = (widened * bounds.error + (is_far ? first.error * bounds.length : 0)) * above;
    for (std::size_t stage = 0; stage < stages_; ++stage) {
      QueryStage& query = at(member, stage);
      query.cutoff =
          0.5F * (widened * widened * above - (is_far ? query.square : query.coded_square) * below);
    }
  }

 private:
  // The lanes of a vector that hold the last two places of a quad.
  static HWY_INLINE auto high_places() {
    return hn::TestBit(hn::Iota(kInts, 0), hn::Set(kInts, 2));
  }

  static HWY_INLINE void code_stage(std::span<const float> values, QueryStage& query,
                                    Floats& errors) {
    const float step = smallest_step(values, query.square);
    const Floats inverse = hn::Set(kFloats, 1 / step);
    const hn::Rebind<std::int8_t, decltype(kInts)> bytes;
    Ints squares = hn::Zero(kInts);
    Ints totals = hn::Zero(kInts);
    for (std::size_t i = 0; i < values.size(); i += kLanes) {
      const Floats value = hn::Load(kFloats, values.data() + i);
      const Ints number = hn::NearestInt(value * inverse);
      const Floats error =
          hn::NegMulAdd(hn::ConvertTo(kFloats, number), hn::Set(kFloats, step), value);
      errors = hn::MulAdd(error, error, errors);
      squares = squares + number * number;
      totals = totals + number;
      hn::StoreU(hn::DemoteTo(bytes, number), bytes,
                 reinterpret_cast<std::int8_t*>(&query + 1) + i);
    }
    query.step = step;
    query.widening = 0;
    query.start = start_of(totals);
    query.coded_square = static_cast<float>(sum_of_lanes(kInts, squares)) * step * step;
  }

  // It finds the values' sum of squares on the way.
  static HWY_INLINE float smallest_step(std::span<const float> values, float& square) {
    Floats largest = hn::Zero(kFloats);
    Floats squares = hn::Zero(kFloats);
    for (std::size_t i = 0; i < values.size(); i += kLanes) {
      const Floats value = hn::Load(kFloats, values.data() + i);
      largest = hn::Max(largest, hn::Abs(value));
      squares = hn::MulAdd(value, value, squares);
    }
    const auto is_high = hn::RebindMask(kFloats, high_places());
    const float high = sum_of_lanes(kFloats, hn::IfThenElseZero(is_high, squares));
    const float low = sum_of_lanes(kFloats, hn::IfThenZeroElse(is_high, squares));
    square = low + high;
    return std::max({largest_lane(kFloats, largest) * (1 / Version::kLargest),
                     std::sqrt(HWY_MAX(low, high)) * (1 / (Version::kLongest - kLaneRounding)),
                     kSmallestStep});
  }

  static HWY_INLINE std::int32_t start_of(Ints totals) {
    if constexpr (Version::kIsShort) {  // Each total fits 16 bits, so one sum gives both.
      const std::int32_t both =
          sum_of_lanes(kInts, hn::IfThenElse(high_places(), hn::ShiftLeft<16>(totals), totals));
      const auto low = static_cast<std::int16_t>(both);
      return Version::start(low, (both - low) >> 16);
    } else {
      return Version::start(sum_of_lanes(kInts, totals), 0);
    }
  }

  Margins margins_;
  std::size_t width_;
  std::size_t stages_;
  std::size_t stride_;
  std::size_t stage_stride_;
  std::byte* storage_;
};

// What a stage adds to the sums of a vector of points. `steps` is followed by their half squares.
HWY_INLINE Floats stage_sums(const QueryStage& query, Ints products, const float* steps) {
  const Floats widened = hn::MulAdd(hn::ConvertTo(kFloats, products), hn::Set(kFloats, query.step),
                                    hn::Set(kFloats, query.widening));
  return hn::NegMulAdd(hn::Load(kFloats, steps), widened, hn::Load(kFloats, steps + kBlock));
}

// Adds what a query's leftover has beyond those of a vector of points. No code holds that length,
// and it is most of the distance from a query that lies far outside the data.
HWY_INLINE Floats with_leftovers(Floats sums, const QueryStage& last, const float* leftovers) {
  const Floats excess =
      hn::Max(hn::Set(kFloats, last.leftover) - hn::LoadU(kFloats, leftovers), hn::Zero(kFloats));
  return hn::MulAdd(excess * hn::Set(kFloats, 0.5F * (1 - kCodeMargin)), excess, sums);
}

}  // namespace ballcover::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

// Squared distances by direct differences, whose error is relative to the result.
#if defined(BALLCOVER_SCAN_DISTANCES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BALLCOVER_SCAN_DISTANCES_INL_H
#undef BALLCOVER_SCAN_DISTANCES_INL_H
#else
#define BALLCOVER_SCAN_DISTANCES_INL_H
#endif

#include "runtime/lanes-inl.h"
#include "scan/blocks.h"

HWY_BEFORE_NAMESPACE();
namespace ballcover::HWY_NAMESPACE {

constexpr std::size_t kBlockVectors = kBlock / kLanes;
constexpr std::size_t kNodeVectors = kFanout / kLanes;

// From one sketch to each of a block's.
HWY_INLINE void block_squares(const float* block, const float* sketch, std::size_t width,
                              Floats (&squares)[kBlockVectors]) {
  for (Floats& square : squares) square = hn::Zero(kFloats);
  for (std::size_t i = 0; i < width; ++i, block += kBlock) {
    const Floats coordinate = hn::Set(kFloats, sketch[i]);
    for (std::size_t v = 0; v < kBlockVectors; ++v) {
      const Floats difference = coordinate - hn::Load(kFloats, block + v * kLanes);
      squares[v] = hn::MulAdd(difference, difference, squares[v]);
    }
  }
}

// A sketch, and bounds on its distance to the representative of the list in hand.
struct Position {
  const float* sketch;
  float nearest;
  float farthest;
};

// Lower bounds on the squared distance from each of kQueries positions to the points under each
// child of a node: the distance to the child's box or to its ring, whichever is larger.
template <std::size_t kQueries>
HWY_INLINE void child_squares(const Blocks& blocks, std::size_t node, std::size_t box_width,
                              const Position* from, Floats (*squares)[kNodeVectors]) {
  const float* bounds = blocks.bounds_of(node);
  for (std::size_t q = 0; q < kQueries; ++q) {
    for (Floats& square : squares[q]) square = hn::Zero(kFloats);
  }
  for (std::size_t i = 0; i < box_width; ++i, bounds += 2 * kFanout) {
    for (std::size_t v = 0; v < kNodeVectors; ++v) {
      const Floats low = hn::Load(kFloats, bounds + v * kLanes);
      const Floats high = hn::Load(kFloats, bounds + kFanout + v * kLanes);
      for (std::size_t q = 0; q < kQueries; ++q) {
        const Floats coordinate = hn::Set(kFloats, from[q].sketch[i]);
        const Floats gap = hn::Min(hn::Max(coordinate, low), high) - coordinate;
        squares[q][v] = hn::MulAdd(gap, gap, squares[q][v]);
      }
    }
  }
  if (!blocks.has_rings) return;

  // The ring bound: |d(q,r) - d(x,r)| <= d(q,x).
  for (std::size_t v = 0; v < kNodeVectors; ++v) {
    const Floats inner = hn::Load(kFloats, bounds + v * kLanes);
    const Floats outer = hn::Load(kFloats, bounds + kFanout + v * kLanes);
    for (std::size_t q = 0; q < kQueries; ++q) {
      const Floats gap = hn::Max(hn::Max(inner - hn::Set(kFloats, from[q].farthest),
                                         hn::Set(kFloats, from[q].nearest) - outer),
                                 hn::Zero(kFloats));
      squares[q][v] = hn::Max(squares[q][v], gap * gap);
    }
  }
}

template <std::size_t kVectors>
HWY_INLINE std::uint32_t lanes_at_most(const Floats (&values)[kVectors], float limit) {
  std::uint32_t lanes = 0;
  for (std::size_t v = 0; v < kVectors; ++v) {
    lanes |= mask_bits(kFloats, hn::Le(values[v], hn::Set(kFloats, limit))) << (v * kLanes);
  }
  return lanes;
}

// Between two rows of floats, each difference first multiplied by `scale`.
HWY_INLINE float row_square(const float* a, const float* b, std::size_t size, float scale) {
  const Floats factor = hn::Set(kFloats, scale);
  Floats even = hn::Zero(kFloats);
  Floats odd = hn::Zero(kFloats);
  std::size_t i = 0;
  for (; i + 2 * kLanes <= size; i += 2 * kLanes) {
    const Floats first = (hn::LoadU(kFloats, a + i) - hn::LoadU(kFloats, b + i)) * factor;
    const Floats second =
        (hn::LoadU(kFloats, a + i + kLanes) - hn::LoadU(kFloats, b + i + kLanes)) * factor;
    even = hn::MulAdd(first, first, even);
    odd = hn::MulAdd(second, second, odd);
  }
  if (i + kLanes <= size) {
    const Floats difference = (hn::LoadU(kFloats, a + i) - hn::LoadU(kFloats, b + i)) * factor;
    even = hn::MulAdd(difference, difference, even);
    i += kLanes;
  }
  float sum = 0;
  if (size >= kLanes) {  // The last vector overlaps the one before, so that no read passes the end.
    const std::size_t last = size - kLanes;
    const Floats difference =
        hn::IfThenZeroElse(hn::FirstN(kFloats, i - last),
                           (hn::LoadU(kFloats, a + last) - hn::LoadU(kFloats, b + last)) * factor);
    return sum_of_lanes(kFloats, hn::MulAdd(difference, difference, odd) + even);
  }
  for (; i < size; ++i) {
    const float difference = (a[i] - b[i]) * scale;
    sum += difference * difference;
  }
  return sum;
}

// The same in float64, for any mix of types and any scale.
template <typename A, typename B>
HWY_INLINE float wide_row_square(const A* a, const B* b, std::size_t size, double scale) {
  const double shrink = HWY_MIN(scale, 1.0);  // As in the frame: no needless overflow.
  const double grow = HWY_MAX(scale, 1.0);
  Doubles sums = hn::Zero(kDoubles);
  std::size_t i = 0;
  for (; i + kDoubleLanes <= size; i += kDoubleLanes) {
    const Doubles difference = hn::MulSub(load_doubles(a + i), hn::Set(kDoubles, shrink),
                                          load_doubles(b + i) * hn::Set(kDoubles, shrink)) *
                               hn::Set(kDoubles, grow);
    sums = hn::MulAdd(difference, difference, sums);
  }
  double sum = sum_of_lanes(kDoubles, sums);
  for (; i < size; ++i) {
    const double difference = (a[i] * shrink - b[i] * shrink) * grow;
    sum += difference * difference;
  }
  return static_cast<float>(HWY_MIN(sum, 0x1p127));
}

}  // namespace ballcover::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

// Squared distances by direct differences, whose error is relative to the result.
#if defined(BALLCOVER_SCAN_DISTANCES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BALLCOVER_SCAN_DISTANCES_INL_H
#undef BALLCOVER_SCAN_DISTANCES_INL_H
#else
#define BALLCOVER_SCAN_DISTANCES_INL_H
#endif

#include <bit>
#include <limits>

#include "metric/values-inl.h"
#include "scan/blocks.h"

HWY_BEFORE_NAMESPACE();
namespace ballcover::HWY_NAMESPACE {

constexpr std::size_t kBlockVectors = kBlock / kLanes;
constexpr std::size_t kNodeVectors = kFanout / kLanes;

// A length is summed a coordinate at a time, and then squared, whatever its norm.
template <Norm kNorm>
HWY_INLINE Floats add_coordinate(Floats sum, Floats difference) {
  if constexpr (kNorm == Norm::kEuclidean) return hn::MulAdd(difference, difference, sum);
  if constexpr (kNorm == Norm::kManhattan) return sum + hn::Abs(difference);
  return hn::Max(sum, hn::Abs(difference));
}

template <Norm kNorm>
HWY_INLINE Floats square_of(Floats sum) {
  if constexpr (kNorm == Norm::kEuclidean) return sum;
  const Floats length = hn::Min(sum, hn::Set(kFloats, kLongestLength));
  return length * length;
}

// Runs a statement with the constant kNorm set to `norm`. A lambda would not be compiled for the
// SIMD target.
#undef BALLCOVER_WITH_NORM
#define BALLCOVER_WITH_NORM(norm, ...)       \
  if ((norm) == Norm::kEuclidean) {          \
    constexpr Norm kNorm = Norm::kEuclidean; \
    __VA_ARGS__;                             \
  } else if ((norm) == Norm::kManhattan) {   \
    constexpr Norm kNorm = Norm::kManhattan; \
    __VA_ARGS__;                             \
  } else {                                   \
    constexpr Norm kNorm = Norm::kChebyshev; \
    __VA_ARGS__;                             \
  }

template <std::size_t kVectors>
HWY_INLINE std::uint32_t lanes_at_most(const Floats (&values)[kVectors], float cutoff) {
  std::uint32_t lanes = 0;
  for (std::size_t v = 0; v < kVectors; ++v) {
    lanes |= mask_bits(kFloats, hn::Le(values[v], hn::Set(kFloats, cutoff))) << (v * kLanes);
  }
  return lanes;
}

// The widest coordinates come first, so a block is given up after any stretch of them that puts all
// its lanes past the cutoff. Squares seldom get there in under half of them.
constexpr std::size_t kStretch = 16;

template <Norm kNorm>
HWY_INLINE void block_squares_in(const float* block, const float* sketch, std::size_t width,
                                 float cutoff, const float* next,
                                 Floats (&squares)[kBlockVectors]) {
  const bool halves = kNorm == Norm::kEuclidean && width >= kStretch;
  Floats sums[kBlockVectors];
  for (Floats& sum : sums) sum = hn::Zero(kFloats);
  for (std::size_t i = 0, stretch = halves ? divide_up(width, 2) : kStretch;;
       stretch = halves ? kStretch / 2 : kStretch) {
    for (const std::size_t end = HWY_MIN(i + stretch, width); i < end; ++i, block += kBlock) {
      if (next != nullptr) prefetch(next + i * kBlock, kBlock * sizeof(float));
      const Floats coordinate = hn::Set(kFloats, sketch[i]);
      for (std::size_t v = 0; v < kBlockVectors; ++v) {
        sums[v] =
            add_coordinate<kNorm>(sums[v], coordinate - hn::Load(kFloats, block + v * kLanes));
      }
    }
    for (std::size_t v = 0; v < kBlockVectors; ++v) squares[v] = square_of<kNorm>(sums[v]);
    if (i == width || lanes_at_most(squares, cutoff) == 0) return;
  }
}

// From one sketch to each of a block's. Squares over `cutoff` may be too low, but stay over it.
// It starts loading as much of the `next` block as it reads of this one.
HWY_INLINE void block_squares(const float* block, const float* sketch, SketchForm form,
                              Floats (&squares)[kBlockVectors],
                              float cutoff = std::numeric_limits<float>::infinity(),
                              const float* next = nullptr) {
  BALLCOVER_WITH_NORM(form.norm,
                      block_squares_in<kNorm>(block, sketch, form.width, cutoff, next, squares));
}

// The Euclidean squares of one vector of a block's lanes, with four sums in flight.
HWY_INLINE Floats lane_squares(const float* lanes, const float* sketch, std::size_t width) {
  Floats sums[4];
  for (Floats& sum : sums) sum = hn::Zero(kFloats);
  std::size_t i = 0;
  while (i + std::size(sums) <= width) {
    for (Floats& sum : sums) {
      sum = add_coordinate<Norm::kEuclidean>(
          sum, hn::Set(kFloats, sketch[i]) - hn::Load(kFloats, lanes + i * kBlock));
      ++i;
    }
  }
  for (; i < width; ++i) {
    sums[0] = add_coordinate<Norm::kEuclidean>(
        sums[0], hn::Set(kFloats, sketch[i]) - hn::Load(kFloats, lanes + i * kBlock));
  }
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

// block_squares() for histograms, whose length is twice the larger total less what the two have in
// common. `counted` has a bit for each of the sketch's coordinates that is not 0.
HWY_INLINE void histogram_squares(const float* block, const float* sketch, std::uint64_t counted,
                                  Floats (&squares)[kBlockVectors]) {
  Floats common[kBlockVectors];
  for (Floats& sum : common) sum = hn::Zero(kFloats);
  for (counted &= counted - 1; counted != 0; counted &= counted - 1) {
    const auto i = static_cast<std::size_t>(std::countr_zero(counted));
    for (std::size_t v = 0; v < kBlockVectors; ++v) {
      common[v] = common[v] + hn::Min(hn::Set(kFloats, sketch[i]),
                                      hn::Load(kFloats, block + i * kBlock + v * kLanes));
    }
  }
  for (std::size_t v = 0; v < kBlockVectors; ++v) {
    const Floats half =
        hn::Max(hn::Set(kFloats, sketch[0]), hn::Load(kFloats, block + v * kLanes)) - common[v];
    squares[v] = square_of<Norm::kManhattan>(half + half);
  }
}

// A sketch, and bounds on its distance to the representative of the list in hand.
struct BoxQuery {
  const float* sketch;
  float nearest;
  float farthest;
  const float* open_places = nullptr;  // If null, open boxes are not used.
};

template <Norm kNorm, std::size_t kQueries>
HWY_INLINE void box_squares(const float* bounds, std::size_t box_width, const BoxQuery* from,
                            Floats (*squares)[kNodeVectors]) {
  for (std::size_t q = 0; q < kQueries; ++q) {
    for (Floats& square : squares[q]) square = hn::Zero(kFloats);
  }
  for (std::size_t i = 0; i < box_width; ++i, bounds += 2 * kFanout) {
    for (std::size_t v = 0; v < kNodeVectors; ++v) {
      const Floats low = hn::Load(kFloats, bounds + v * kLanes);
      const Floats high = hn::Load(kFloats, bounds + kFanout + v * kLanes);
      for (std::size_t q = 0; q < kQueries; ++q) {
        const Floats coordinate = hn::Set(kFloats, from[q].sketch[i]);
        squares[q][v] = add_coordinate<kNorm>(squares[q][v],
                                              hn::Min(hn::Max(coordinate, low), high) - coordinate);
      }
    }
  }
  for (std::size_t q = 0; q < kQueries; ++q) {
    for (Floats& square : squares[q]) square = square_of<kNorm>(square);
  }
}

// Raises the squares to those of the open boxes. Each place is off by a rounding of its own size,
// which for a point is at most the query's and the gap's.
template <Norm kNorm>
HWY_NOINLINE void open_box_squares(const Blocks& blocks, std::size_t node, const float* places,
                                   Floats (&squares)[kNodeVectors]) {
  for (std::size_t v = 0; v < kNodeVectors; ++v) {
    const float* bounds = &blocks.open_bounds[node * blocks.open_width * 2 * kFanout + v * kLanes];
    Floats sum = hn::Zero(kFloats);
    for (std::size_t i = 0; i < blocks.open_width; ++i, bounds += 2 * kFanout) {
      const Floats place = hn::Set(kFloats, places[i]);
      const Floats gap =
          hn::Max(hn::Load(kFloats, bounds) - place, place - hn::Load(kFloats, bounds + kFanout));
      const Floats doubt = hn::Set(kFloats, 4 * kRoundoff * std::abs(places[i]));
      sum = add_coordinate<kNorm>(sum, hn::Max(gap - doubt, hn::Zero(kFloats)));
    }
    squares[v] = hn::Max(squares[v], square_of<kNorm>(sum));
  }
}

// Lower bounds on the squared distance from each of kQueries queries to the points under each
// child of a node: the distance to the child's box or to its ring, whichever is larger.
template <std::size_t kQueries>
HWY_INLINE void child_squares(const Blocks& blocks, std::size_t node, SketchForm box,
                              const BoxQuery* from, Floats (*squares)[kNodeVectors]) {
  const float* bounds = blocks.bounds_of(node);
  BALLCOVER_WITH_NORM(box.norm, box_squares<kNorm, kQueries>(bounds, box.width, from, squares))
  bounds += box.width * 2 * kFanout;
  for (std::size_t q = 0; HWY_UNLIKELY(blocks.open_width > 0) && q < kQueries; ++q) {
    if (from[q].open_places == nullptr) continue;
    BALLCOVER_WITH_NORM(box.norm,
                        open_box_squares<kNorm>(blocks, node, from[q].open_places, squares[q]))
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

// Between two rows of floats or bytes, each difference first multiplied by `scale`.
template <typename A, typename B>
HWY_INLINE float row_square(const A* a, const B* b, std::size_t size, float scale) {
  const Floats factor = hn::Set(kFloats, scale);
  Floats even = hn::Zero(kFloats);
  Floats odd = hn::Zero(kFloats);
  std::size_t i = 0;
  for (; i + 2 * kLanes <= size; i += 2 * kLanes) {
    const Floats first = (load_floats(a + i) - load_floats(b + i)) * factor;
    const Floats second = (load_floats(a + i + kLanes) - load_floats(b + i + kLanes)) * factor;
    even = hn::MulAdd(first, first, even);
    odd = hn::MulAdd(second, second, odd);
  }
  if (i + kLanes <= size) {
    const Floats difference = (load_floats(a + i) - load_floats(b + i)) * factor;
    even = hn::MulAdd(difference, difference, even);
    i += kLanes;
  }
  float sum = 0;
  if (size >= kLanes) {  // The last vector overlaps the one before, so that no read passes the end.
    const std::size_t last = size - kLanes;
    const Floats difference = hn::IfThenZeroElse(
        hn::FirstN(kFloats, i - last), (load_floats(a + last) - load_floats(b + last)) * factor);
    return sum_of_lanes(kFloats, hn::MulAdd(difference, difference, odd) + even);
  }
  for (; i < size; ++i) {
    const float difference = (static_cast<float>(a[i]) - static_cast<float>(b[i])) * scale;
    sum += difference * difference;
  }
  return sum;
}

// The same in float64, for any mix of types and any scale.
template <typename A, typename B>
HWY_INLINE float wide_row_square(const A* a, const B* b, std::size_t size, double scale) {
  const double shrink = HWY_MIN(scale, 1.0);  // As in the frame: no needless overflow.
  const double grow = HWY_MAX(scale, 1.0);
  Doubles sums[4];
  for (Doubles& sum : sums) sum = hn::Zero(kDoubles);
  std::size_t i = 0;
  while (i + kDoubleLanes <= size) {
    HWY_UNROLL(4)
    for (Doubles& sum : sums) {
      if (i + kDoubleLanes > size) break;
      const Doubles difference = hn::MulSub(load_doubles(a + i), hn::Set(kDoubles, shrink),
                                            load_doubles(b + i) * hn::Set(kDoubles, shrink)) *
                                 hn::Set(kDoubles, grow);
      sum = hn::MulAdd(difference, difference, sum);
      i += kDoubleLanes;
    }
  }
  double sum = sum_of_lanes(kDoubles, (sums[0] + sums[1]) + (sums[2] + sums[3]));
  for (; i < size; ++i) {
    const double difference = (a[i] * shrink - b[i] * shrink) * grow;
    sum += difference * difference;
  }
  return static_cast<float>(HWY_MIN(sum, 0x1p127));
}

}  // namespace ballcover::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

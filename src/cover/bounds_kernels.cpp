#include "cover/bounds_kernels.h"

#include <bit>
#include <cmath>

#include "runtime/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cover/bounds_kernels.cpp"
#include <hwy/foreach_target.h>

#include "scan/distances-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ballcover::HWY_NAMESPACE {
namespace {

using Lanes = hn::Mask<decltype(kFloats)>;

HWY_INLINE Floats above(Floats length, const Margins& margins) {
  return hn::MulAdd(length, hn::Set(kFloats, margins.growth()), hn::Set(kFloats, kUnderflow));
}

HWY_INLINE Lanes beyond_ball(Floats square, Floats reach, Floats radius, const Margins& margins) {
  const Floats farthest = above(reach + radius, margins);
  return square > farthest * farthest;
}

// One above() is for the spacing, and one because ownership was decided in float32.
HWY_INLINE Lanes beyond_bisector(Floats spacing, Floats home_length, Floats reach,
                                 const Margins& margins) {
  const Floats half = above(above(home_length + reach, margins), margins);
  return spacing > half + half;
}

HWY_INLINE Lanes beyond_plane(Floats square, Floats home_square, Floats spacing, Floats reach,
                              const Margins& margins) {
  const Floats doubt = hn::MulAdd(square + home_square, hn::Set(kFloats, margins.plane()),
                                  hn::Set(kFloats, kUnderflow * kUnderflow));
  return square - home_square - doubt > (reach + reach) * above(spacing, margins);
}

}  // namespace

std::size_t queries_needing_list(const BoundedQueries& queries, const float* representative,
                                 float radius, const float* spacings, const std::uint32_t* done,
                                 const Margins& margins, std::uint32_t* needing) {
  std::size_t count = 0;
  for (std::size_t first = 0; first < queries.count; first += kBlock) {
    std::uint32_t lanes = filled_lanes(queries.count - first) & ~done[first / kBlock];
    if (lanes == 0) continue;
    Floats spacing[kBlockVectors];
    for (std::size_t v = 0, i = first; v < kBlockVectors; ++v, i += kLanes) {
      const std::int32_t least = queries.homes[i];
      const Ints homes = hn::Load(kInts, queries.homes + i) - hn::Set(kInts, least);
      spacing[v] = hn::TableLookupLanes(hn::LoadU(kFloats, spacings + least),
                                        hn::IndicesFromVec(kFloats, homes));
      const Lanes skipped = beyond_bisector(spacing[v], hn::Load(kFloats, queries.home_lengths + i),
                                            hn::Load(kFloats, queries.reaches + i), margins);
      lanes &= ~(mask_bits(kFloats, skipped) << (v * kLanes));
    }
    if (lanes == 0) continue;

    Floats squares[kBlockVectors];
    block_squares(queries.blocks + first * queries.form.width, representative, queries.form,
                  squares);
    for (std::size_t v = 0, i = first; v < kBlockVectors; ++v, i += kLanes) {
      const Floats reach = hn::Load(kFloats, queries.reaches + i);
      const Lanes skipped =
          hn::Or(beyond_ball(squares[v], reach, hn::Set(kFloats, radius), margins),
                 beyond_plane(squares[v], hn::Load(kFloats, queries.home_squares + i), spacing[v],
                              reach, margins));
      lanes &= ~(mask_bits(kFloats, skipped) << (v * kLanes));
    }
    for (; lanes != 0; lanes &= lanes - 1) {
      needing[count++] =
          static_cast<std::uint32_t>(first + static_cast<std::size_t>(std::countr_zero(lanes)));
    }
  }
  return count;
}

std::uint32_t lists_needed_by_query(const float* squares, const float* spacings, const float* radii,
                                    float home_square, float reach, const Margins& margins) {
  const Floats home_length = hn::Set(kFloats, margins.above(std::sqrt(home_square)));
  const Floats reaches = hn::Set(kFloats, reach);
  std::uint32_t skipped = 0;
  for (std::size_t i = 0; i < kBlock; i += kLanes) {
    const Floats square = hn::LoadU(kFloats, squares + i);
    const Floats spacing = hn::LoadU(kFloats, spacings + i);
    const Lanes beyond =
        hn::Or(hn::Or(beyond_ball(square, reaches, hn::LoadU(kFloats, radii + i), margins),
                      beyond_bisector(spacing, home_length, reaches, margins)),
               beyond_plane(square, hn::Set(kFloats, home_square), spacing, reaches, margins));
    skipped |= mask_bits(kFloats, beyond) << i;
  }
  return ~skipped;
}

void take_roots(float* squares, std::size_t blocks) {
  for (std::size_t i = 0; i < blocks * kBlock; i += kLanes) {
    hn::StoreU(hn::Sqrt(hn::LoadU(kFloats, squares + i)), kFloats, squares + i);
  }
}

}  // namespace ballcover::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ballcover {

std::size_t queries_needing_list(const BoundedQueries& queries, const float* representative,
                                 float radius, const float* spacings, const std::uint32_t* done,
                                 const Margins& margins, std::uint32_t* needing) {
  return BALLCOVER_KERNEL(queries_needing_list)(queries, representative, radius, spacings, done,
                                                margins, needing);
}

std::uint32_t lists_needed_by_query(const float* squares, const float* spacings, const float* radii,
                                    float home_square, float reach, const Margins& margins) {
  return BALLCOVER_KERNEL(lists_needed_by_query)(squares, spacings, radii, home_square, reach,
                                                 margins);
}

void take_roots(float* squares, std::size_t blocks) {
  BALLCOVER_KERNEL(take_roots)(squares, blocks);
}

}  // namespace ballcover
#endif

// What the scan of a list shares with its tile.
#if defined(BALLCOVER_SCAN_VISIT_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BALLCOVER_SCAN_VISIT_INL_H
#undef BALLCOVER_SCAN_VISIT_INL_H
#else
#define BALLCOVER_SCAN_VISIT_INL_H
#endif

#include "scan/offer-inl.h"
#include "scan/tile_kernels.h"

HWY_BEFORE_NAMESPACE();
namespace ballcover::HWY_NAMESPACE {

// Some queries' visit to one list. A member is a visitor's place in `visitors`.
struct ListVisit {
  Collector& collector;
  const Blocks& blocks;
  const List& list;
  const float* centre;
  std::span<Visitor> visitors;
  TileScratch& scratch;
};

// Writes the sketch less the centre, with zeros to the end of a vector, and returns its square.
HWY_INLINE float centre_query(const float* sketch, const float* centre, std::size_t width,
                              float* centred) {
  Floats sums[2] = {hn::Zero(kFloats), hn::Zero(kFloats)};
  std::size_t i = 0;
  while (i + 2 * kLanes <= width) {
    for (Floats& sum : sums) {
      const Floats difference = hn::LoadU(kFloats, sketch + i) - hn::LoadU(kFloats, centre + i);
      hn::StoreU(difference, kFloats, centred + i);
      sum = hn::MulAdd(difference, difference, sum);
      i += kLanes;
    }
  }
  for (; i < width; i += kLanes) {
    const Floats difference =
        hn::IfThenElseZero(hn::FirstN(kFloats, HWY_MIN(width - i, kLanes)),
                           hn::LoadU(kFloats, sketch + i) - hn::LoadU(kFloats, centre + i));
    hn::StoreU(difference, kFloats, centred + i);
    sums[0] = hn::MulAdd(difference, difference, sums[0]);
  }
  return sum_of_lanes(kFloats, sums[0] + sums[1]);
}

}  // namespace ballcover::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

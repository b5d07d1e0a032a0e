#include "build/search_cost.h"

#include <algorithm>
#include <cmath>

#include "build/costs.h"
#include "scan/brute_force.h"

namespace ballcover {

std::size_t weighed_bytes(const Space& space, std::size_t row_bytes) {
  constexpr std::size_t kDearRow = std::size_t{1} << 16;
  return space.traits.is_custom ? kDearRow
                                : static_cast<std::size_t>(space.traits.cost * real(row_bytes));
}

namespace {

// To find k, a search reaches farther as fewer are allowed. Blocks with none cost nothing.
double cost_of_scan(const Cover& cover, double points, double allowed, double thinning) {
  const double usual = cover.is_deep() ? kDeepScanned : kLeastScanned + kFlatScannedShare * points;
  const double scanned = std::min(
      {usual * std::pow(thinning, cover.is_deep() ? kDeepThinningPower : kFlatThinningPower),
       points, allowed * kBlock});
  return cost_of({.distances = static_cast<std::uint64_t>(scanned)}, cover);
}

double cost_beside_scan(const Cover& cover) {
  const Sketcher& sketcher = *cover.sketcher;
  const std::size_t row_bytes = weighed_bytes(cover.space(), Rows(cover.rows.view()).row_bytes());
  return (cover.is_deep() ? 0 : kBatchPerQuery) +
         kProjectPerValue * real(sketcher.dimension() * sketcher.axis_count()) +
         (cover.refines ? kEarlySurvivors * refine_cost(row_bytes) : 0);
}

}  // namespace

double cost_of_query(const Cover& cover) {
  const double points = real(cover.rows.view().rows());
  return cost_beside_scan(cover) + cost_of_scan(cover, points, points, 1);
}

Way cheapest_way(const Cover& cover, const FilteredCall& call) {
  if (call.allowed == 0) return Way::kSkip;
  const double allowed = real(call.allowed);
  const double queries = real(call.queries);
  const double stored = real(call.stored);
  const Sketcher& sketcher = *cover.sketcher;
  const Rows rows(cover.rows.view());

  const double per_query = cost_beside_scan(cover);
  const double gathering = allowed * (kGatherPerRow + kGatherPerByte * real(rows.row_bytes()));

  // A cover with codes has no sketches to copy.
  const double recoding =
      cover.blocks.is_coded()
          ? real(sketcher.dimension()) * (kRoughPerValue * real(sketcher.axis_count()) + 1)
          : 0;

  const double selecting = call.must_select ? stored * kSelectPerPoint : 0;
  const double skipping =
      selecting + queries * (per_query + cost_of_scan(cover, stored, allowed,
                                                      call.k > 0 ? stored / allowed : 1));
  const double covering = gathering + allowed * (kArrangePerRow + recoding) +
                          queries * (per_query + cost_of_scan(cover, allowed, allowed, 1));
  // Brute force has no filter for the caller's own distance.
  if (call.k > 0 && !cover.space().traits.is_custom) {
    const double d = real(sketcher.dimension());
    const double per_pair =
        cover.blocks.norm != Norm::kEuclidean
            ? (d + kTileValuesPerPoint) * kHomePerValue
            : d * (scans_codes(sketcher.space(), call.queries) ? kCodePerValue : kTilePerValue) +
                  kTileValuesPerPoint * kTilePerValue;
    if (2 * gathering + queries * allowed * per_pair < std::min(skipping, covering))
      return Way::kBruteForce;
  }
  return covering < skipping ? Way::kNewCover : Way::kSkip;
}

double cost_of_building(const Cover& cover, std::size_t n) {
  const Sketcher& sketcher = *cover.sketcher;
  const std::size_t row_bytes = weighed_bytes(cover.space(), Rows(cover.rows.view()).row_bytes());
  return real(n) * (kArrangePerRow + kGatherPerRow + 4 * kGatherPerByte * real(row_bytes) +
                    kProjectPerValue * real(sketcher.dimension() * sketcher.axis_count()) +
                    kHomePerValue * real(cover.lists.size() * sketcher.width()));
}

double cost_of(const Work& work, const Cover& cover) {
  const double width = real(cover.sketcher->width());
  const double per_point = cover.is_deep()
                               ? (width + kWalkValuesPerPoint) * kWalkPerValue
                               : width * (cover.blocks.is_coded() ? kCodePerValue : kTilePerValue) +
                                     kTileValuesPerPoint * kTilePerValue;
  return real(work.distances) * per_point +
         real(work.full_distances) *
             refine_cost(weighed_bytes(cover.space(), Rows(cover.rows.view()).row_bytes()));
}

}  // namespace ballcover

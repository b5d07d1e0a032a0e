// The part of the collector that finishes queries on which the filters fail. That happens where
// rounding decides the order, as under the inner product beside a huge fill value.
#include <algorithm>
#include <vector>

#include "scan/collector.h"

namespace ballcover {
namespace {

// A candidate costs about as much as this many points of a plain scan that queries share. So one
// that gives up after that share of the points loses at most half its time.
constexpr std::size_t kScannedPerCandidate = 48;
constexpr std::size_t kFewestMeasured = 96;

constexpr std::size_t kRowsAtOnce = 128;
constexpr std::size_t kQueriesAtOnce = 250;

}  // namespace

void Collector::allow_floods() {
  scans_floods_ = space_->traits.has_cross_distances && request_->goal == Goal::kNearest &&
                  parts_[0].ties != nullptr && !request_->approximation.limits_lists();
}

// Ends the shortlist's scan if it has taken too many reference distances.
void Collector::check_flood(Shortlist& shortlist) const {
  if (!scans_floods_ || shortlist.scan_cutoff < 0) return;
  std::size_t rows = 0;
  for (const PartView& part : parts_) rows += part.ties->size(part.points);
  if (shortlist.nearest().measured <
      kFewestMeasured + 3 * request_->k + rows / kScannedPerCandidate)
    return;
  shortlist.nearest().is_flooded = true;
  shortlist.end_scan();
}

void Collector::scan_flooded(std::size_t count) {
  if (!std::exchange(scans_floods_, false)) return;
  std::vector<Shortlist*> flooded;
  std::vector<Point> queries;
  for (Shortlist& shortlist : std::span(shortlists_).first(count)) {
    if (!shortlist.nearest().is_flooded) continue;
    shortlist.candidates.size = 0;
    shortlist.matches.clear();  // They will be met again.
    shortlist.nearest().is_flooded = false;
    flooded.push_back(&shortlist);
    queries.push_back(shortlist.query.point);
  }
  if (flooded.empty()) return;

  Buffer<double> distances(kRowsAtOnce * std::min(kQueriesAtOnce, queries.size()));
  std::vector<std::uint32_t> rows;
  const auto take = [&](const PartView& part, Shortlist& shortlist, const double* own) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (own[i] > shortlist.threshold || !part.offers(rows[i], shortlist.query.excluded)) continue;
      const std::uint32_t id = part.points.lowest_id(rows[i]);
      if (own[i] < shortlist.threshold || id <= shortlist.nearest().last_id)
        shortlist.matches.push_back({own[i], id, rows[i] + part.first_position});
    }
    if (shortlist.matches.size() >= 2 * request_->k) keep_best(shortlist);
  };
  for (const PartView& part : parts_) {
    const std::size_t end = part.ties->first() + part.ties->size(part.points);
    for (std::size_t row = part.ties->first(); row < end;) {
      for (rows.clear(); row < end && rows.size() < kRowsAtOnce; ++row) {
        if (part.selected == nullptr || part.selected->contains(row))
          rows.push_back(static_cast<std::uint32_t>(row));
      }
      work.full_distances += rows.size() * queries.size();
      for (std::size_t first = 0; first < queries.size(); first += kQueriesAtOnce) {
        job_->checkpoint();
        const std::size_t size = std::min(kQueriesAtOnce, queries.size() - first);
        space_->cross_distances(part.points.rows, std::span(queries).subspan(first, size), rows,
                                distances.data());
        for (std::size_t i = 0; i < size; ++i)
          take(part, *flooded[first + i], &distances[i * rows.size()]);
      }
    }
  }
}

}  // namespace ballcover

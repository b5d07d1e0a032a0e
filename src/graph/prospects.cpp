#include "graph/prospects.h"

#include <cmath>

namespace ballcover {
namespace {

constexpr double kNoBound = std::numeric_limits<double>::infinity();
constexpr std::size_t kLengthenedAtOnce = std::size_t{1} << 13;

// Only an edge from outside a row's core distance can prove the others shortest, so a row keeps a
// few more than min_points.
constexpr std::size_t kSpareEdges = 1;
constexpr std::size_t kFewestEdges = 7;
constexpr std::size_t kMostEdges = 31;

std::size_t width_for(std::size_t min_points) {
  const std::size_t enough = min_points + kSpareEdges;
  return enough > kMostEdges ? kFewestEdges : std::max(kFewestEdges, enough);
}

// What comes first of all that a search for the k nearest within a radius did not find.
Match first_unfound(std::span<const Match> matches, std::size_t k, double radius) {
  if (matches.size() == k) return {matches.back().distance, matches.back().id + 1, 0};
  if (radius == kNoBound) return {kNoBound, std::numeric_limits<std::uint32_t>::max(), 0};
  return {std::nextafter(radius, kNoBound), 0, 0};
}

// The matches must include at least `wanted` other points.
double core_distance(const PointSet& points, std::uint32_t row, std::span<const Match> matches,
                     std::size_t wanted) {
  std::size_t seen = 0;
  for (const Match& match : matches) {
    if (wanted == 0) break;
    seen += points.copies(match.position) - (match.position == row ? 1 : 0);
    if (seen >= wanted) return match.distance;
  }
  return -kNoBound;
}

}  // namespace

Prospects::Prospects(RowSearch& rows, const Reachability& reachability, Job& job)
    : rows_(rows),
      alpha_(reachability.alpha),
      width_(width_for(reachability.min_points)),
      cores_(rows.size()),
      kept_(rows.size()),
      edges_(rows.size() * width_) {
  const auto take_core = [&](std::uint32_t row, std::span<const Match> found) {
    cores_[row] = core_distance(rows.points(), row, found, reachability.min_points - 1);
  };
  const std::vector<std::uint32_t> all = rows.all();
  if (reachability.min_points > width_) {  // Which edges to keep depends on every core distance.
    const Step half(job, 0.5);
    const std::size_t k = std::min<std::size_t>(reachability.min_points, rows.size());
    rows.find_nearest(all, k, kNoBound, take_core);
    rows.set_groups({all.begin(), all.end()});
    renew(all, k + kSpareEdges, kNoBound);
    return;
  }

  const std::size_t k = width_ + 1;  // One may be the row itself.
  rows.find_nearest(all, k, kNoBound, [&](std::uint32_t row, std::span<const Match> found) {
    take_core(row, found);
    Match* edges = &edges_[row * width_];
    Match after = first_unfound(found, k, kNoBound);
    std::uint16_t count = 0;
    for (const Match& match : found) {
      if (match.position == row) continue;
      if (count == width_) {
        after = match;
        break;
      }
      edges[count++] = match;
    }
    kept_[row] = {after.distance, after.id, 0, count};
  });
  job.parallel_for(rows.size(), kLengthenedAtOnce, [&](Chunk chunk) {
    for (std::size_t row = chunk.begin; row < chunk.end; ++row) {
      lengthen(row, {&edges_[row * width_], kept_[row].end});
    }
  });
}

// Turns a row's distances into lengths, and sorts the edges by those.
void Prospects::lengthen(std::size_t row, std::span<Match> edges) {
  const double own = core(row);
  for (Match& edge : edges) edge.distance = std::max({edge.distance, own, core(edge.position)});
  std::sort(edges.begin(), edges.end());
  Kept& kept = kept_[row];
  if (kept.length < own) kept = {own, 0, kept.next, kept.end};
}

void Prospects::renew(std::span<const std::uint32_t> rows, std::size_t k, Radius radii) {
  rows_.find_nearest(rows, k, radii, [&](const std::uint32_t& row, std::span<const Match> found) {
    const Match after =
        first_unfound(found, k, radii[static_cast<std::size_t>(&row - rows.data())]);
    const auto count = static_cast<std::uint16_t>(std::min(found.size(), width_));
    kept_[row] = {after.distance, after.id, 0, count};
    Match* edges = &edges_[row * width_];
    if (found.size() <= width_) {
      std::ranges::copy(found, edges);
      return lengthen(row, {edges, count});
    }
    std::vector<Match> all(found.begin(), found.end());
    lengthen(row, all);
    std::copy_n(all.begin(), count, edges);
    if (all[count] < beyond(row)) kept_[row] = {all[count].distance, all[count].id, 0, count};
  });
}

}  // namespace ballcover

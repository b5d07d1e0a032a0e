#include "index/upkeep.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <optional>

#include "build/cost_model.h"
#include "build/costs.h"
#include "build/search_cost.h"
#include "runtime/sample.h"
#include "search/search.h"

namespace ballcover {
namespace {

constexpr std::size_t kFewestChanges = 256;
constexpr std::size_t kProbes = 24;

// Once a sixteenth of the points are new, a mild loss is worth a build. A smaller share must lose
// so much that one query for each new point would repay it.
constexpr double kMildLoss = 1.6;
constexpr std::size_t kPointsPerChangeForMildLoss = 16;
constexpr std::size_t kMostPointsPerChange = 256;

// The cost of the average query at points whose ids are in [first, end), if any of those is left.
std::optional<double> cost_among(const Snapshot& snapshot, std::size_t first, std::size_t end,
                                 Job& job) {
  Random random(snapshot.seed);
  std::vector<std::vector<std::uint32_t>> drawn(snapshot.parts.size());
  std::size_t count = 0;
  for (const std::uint32_t offset : sample(end - first, kProbes, random)) {
    const std::optional<Whereabouts> found = find_point(snapshot.parts, first + offset);
    if (!found) continue;
    const PointSet points = snapshot.parts[found->part].cover().points();
    drawn[found->part].push_back(
        static_cast<std::uint32_t>(points.position_of_entry(found->entry)));
    ++count;
  }
  if (count == 0) return std::nullopt;
  NoAnswers dropped;
  const Request request{.goal = Goal::kNearest, .k = kTypicalK + 1, .answers = &dropped};
  Work work;
  for (std::size_t part = 0; part < drawn.size(); ++part) {
    if (drawn[part].empty()) continue;
    work += search(snapshot.parts, Rows(snapshot.parts[part].cover().rows.view(), drawn[part]),
                   request, job);
  }
  return cost_of(work, snapshot.main()) / real(count);
}

}  // namespace

bool has_drifted(const Snapshot& snapshot) {
  return snapshot.changes >= std::min(snapshot.surveyed, snapshot.size());
}

bool misfits_new_points(const Snapshot& snapshot, std::size_t added, Job& job) {
  const std::size_t n = snapshot.size();
  const std::size_t changes = std::min(snapshot.changes, snapshot.next_id);
  if (changes < std::max(kFewestChanges, n / kMostPointsPerChange) ||
      std::bit_width(changes) == std::bit_width(changes - std::min(changes, added))) {
    return false;
  }
  const Trial trial(job);
  const std::size_t newest = snapshot.next_id - std::max(changes / 2, std::min(added, changes));
  const std::optional<double> fresh = cost_among(snapshot, newest, snapshot.next_id, job);
  const std::optional<double> usual = cost_among(snapshot, 0, snapshot.next_id - changes, job);
  if (!fresh || !usual || *fresh < kMildLoss * *usual) return false;
  return changes >= n / kPointsPerChangeForMildLoss ||
         (*fresh - *usual) * real(changes) > cost_of_building(snapshot.main(), n);
}

std::size_t count_stretching(const Snapshot& snapshot) {
  std::size_t count = 0;
  for (const Part& part : snapshot.parts) {
    std::vector<std::uint32_t> positions;
    for (const Member member : part.members()) positions.push_back(member.position);
    if (!positions.empty())
      count += snapshot.space().count_stretching(Rows(part.cover().rows.view(), positions));
  }
  return count;
}

}  // namespace ballcover

#include "api/queries.h"

#include <algorithm>
#include <utility>

#include "api/checks.h"
#include "api/internals.h"
#include "index/grouping.h"
#include "search/device_search.h"

namespace ballcover {

Queries::Queries(const Snapshot& snapshot, const PointsView& rows, const Filters& filters, Job& job)
    : snapshot_(snapshot),
      filters_(filters),
      job_(job),
      size_(rows.rows()),
      points_(by_position(Rows(rows))) {
  check_like(rows, Role::kQuery, snapshot.model(), snapshot.space(), job);
  check_groups();
}

Queries::Queries(const Snapshot& snapshot, const Filters& filters, Job& job)
    : snapshot_(snapshot), filters_(filters), job_(job), size_(snapshot.size()), is_join_(true) {
  check_groups();
  if (snapshot.is_compact() && snapshot.next_id == size_ && !filters.allow) {
    points_ = snapshot.main().points();
    snapshot.space().check(points_.rows, Role::kQuery);
  } else {
    number_members();
  }
}

void Queries::check_groups() const {
  if (!filters_.has_groups()) return;
  if (filters_.same && filters_.other) refuse("same and other are both given; give one of them");
  const char* name = filters_.same ? "same" : "other";
  const Groups& groups = filters_.same ? *filters_.same : *filters_.other;
  if (groups.points.size() != snapshot_.next_id) {
    refuse(name, " has groups for ", groups.points.size(), " points, but needs ", snapshot_.next_id,
           ": one for each point that the index has ever held");
  }
  if (is_join_ && !groups.queries.empty())
    refuse(name, " has groups for queries, but here the points are their own queries");
  if (!is_join_ && groups.queries.size() != size_)
    refuse(name, " has groups for ", groups.queries.size(), " queries, but there are ", size_);
}

// The sets keep the order of the rows, in which neighbours lie close together.
void Queries::number_members() {
  own_ids_.reserve(size_);
  for (const Part& part : snapshot_.parts) {
    const std::vector<Member> members = part.members();
    if (members.empty()) continue;
    OwnSet& set = sets_.emplace_back(OwnSet{part.cover().rows.view()});
    std::vector<std::uint64_t> keys;  // An id above its place in the set.
    keys.reserve(members.size());
    for (const Member member : members) {
      keys.push_back(std::uint64_t{member.id} << 32 | set.positions.size());
      set.positions.push_back(member.position);
    }
    std::sort(keys.begin(), keys.end());
    set.numbers.resize(keys.size());
    for (const std::uint64_t key : keys) {
      set.numbers[static_cast<std::uint32_t>(key)] = static_cast<std::uint32_t>(own_ids_.size());
      own_ids_.push_back(static_cast<std::uint32_t>(key >> 32));
    }
    snapshot_.space().check(Rows(set.rows, set.positions), Role::kQuery);
    job_.checkpoint();
  }
}

Work Queries::search_by_groups(const Request& request) const {
  const Groups& given = filters_.same ? *filters_.same : *filters_.other;
  std::vector<std::int64_t> of_own_ids;
  of_own_ids.reserve(own_ids_.size());
  for (const std::uint32_t id : own_ids_) of_own_ids.push_back(given.points[id]);
  const Grouping groups(given.points, !is_join_       ? given.queries
                                      : sets_.empty() ? given.points.first(size_)
                                                      : of_own_ids);

  std::vector<PointSet> queries;
  for (const OwnSet& set : sets_) queries.push_back({Rows(set.rows, set.positions), set.numbers});
  if (sets_.empty()) queries.push_back(points_);
  const std::vector<Part> parts = Internals::allowed_parts(snapshot_, filters_.allow);
  return (filters_.same ? search_same_group : search_other_groups)(parts, groups, queries, request,
                                                                   job_);
}

void Queries::search(const Request& request, Work* work) const {
  if (filters_.has_groups()) {
    const Work done = size_ > 0 ? search_by_groups(request) : Work();
    if (work != nullptr) *work += done;
    return;
  }
  const std::optional<Allow>& allow = filters_.allow;
  std::optional<FilteredSearch> filtered;
  std::vector<Part> allowed;
  if (allow) allowed = Internals::allowed_parts(snapshot_, allow);
  // A device already holds the covers, so it always skips.
  if (allow && !snapshot_.team) filtered.emplace(std::exchange(allowed, {}), size_, request, job_);
  const auto run = [&](const PointSet& queries) {
    const Work done = filtered ? filtered->run(queries, request, job_)
                               : search_on(snapshot_.team, allow ? allowed : snapshot_.parts,
                                           queries, request, job_);
    if (work != nullptr) *work += done;
  };
  if (sets_.empty()) return run(points_);
  for (const OwnSet& set : sets_) {
    const Step step(job_, static_cast<double>(set.numbers.size()) / static_cast<double>(size_));
    run({Rows(set.rows, set.positions), set.numbers});
  }
}

}  // namespace ballcover

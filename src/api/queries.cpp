#include "api/queries.h"

#include <algorithm>
#include <utility>

#include "api/checks.h"
#include "api/internals.h"
#include "search/device_search.h"

namespace ballcover {

Queries::Queries(const Snapshot& snapshot, const PointsView& rows,
                 const std::optional<Allow>& allow, Job& job)
    : snapshot_(snapshot),
      allow_(allow),
      job_(job),
      size_(rows.rows()),
      points_(by_position(Rows(rows))) {
  check_like(rows, Role::kQuery, snapshot.model(), snapshot.space(), job);
}

Queries::Queries(const Snapshot& snapshot, const std::optional<Allow>& allow, Job& job)
    : snapshot_(snapshot), allow_(allow), job_(job), size_(snapshot.size()), is_join_(true) {
  if (snapshot.is_compact() && snapshot.next_id == size_ && !allow) {
    points_ = snapshot.main().points();
    snapshot.space().check(points_.rows, Role::kQuery);
  } else {
    number_members();
  }
}

// The groups keep the order of the rows, in which neighbours lie close together.
void Queries::number_members() {
  own_ids_.reserve(size_);
  for (const Part& part : snapshot_.parts) {
    const std::vector<Member> members = part.members();
    if (members.empty()) continue;
    Group& group = groups_.emplace_back(Group{part.cover().rows.view()});
    std::vector<std::uint64_t> keys;  // An id above its place in the group.
    keys.reserve(members.size());
    for (const Member member : members) {
      keys.push_back(std::uint64_t{member.id} << 32 | group.positions.size());
      group.positions.push_back(member.position);
    }
    std::sort(keys.begin(), keys.end());
    group.numbers.resize(keys.size());
    for (const std::uint64_t key : keys) {
      group.numbers[static_cast<std::uint32_t>(key)] = static_cast<std::uint32_t>(own_ids_.size());
      own_ids_.push_back(static_cast<std::uint32_t>(key >> 32));
    }
    snapshot_.space().check(Rows(group.rows, group.positions), Role::kQuery);
    job_.checkpoint();
  }
}

void Queries::search(const Request& request, Work* work) const {
  std::optional<FilteredSearch> filtered;
  std::vector<Part> allowed;
  if (allow_) allowed = Internals::allowed_parts(snapshot_, allow_);
  // A device already holds the covers, so it always skips.
  if (allow_ && !snapshot_.team) filtered.emplace(std::exchange(allowed, {}), size_, request, job_);
  const auto run = [&](const PointSet& queries) {
    const Work done = filtered ? filtered->run(queries, request, job_)
                               : search_on(snapshot_.team, allow_ ? allowed : snapshot_.parts,
                                           queries, request, job_);
    if (work != nullptr) *work += done;
  };
  if (groups_.empty()) return run(points_);
  for (const Group& group : groups_) {
    const Step step(job_, static_cast<double>(group.numbers.size()) / static_cast<double>(size_));
    run({Rows(group.rows, group.positions), group.numbers});
  }
}

}  // namespace ballcover

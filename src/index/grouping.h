// Search within each query's own group of points, or outside it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "ballcover/results.h"
#include "cover/part.h"
#include "runtime/job.h"
#include "scan/answers.h"

namespace ballcover {

// The caller's groups, numbered from 0. Points of groups that no query is in may share a number.
class Grouping {
 public:
  // The points' groups are by id, and are borrowed. The queries' are by number.
  Grouping(std::span<const std::int64_t> of_points, std::span<const std::int64_t> of_queries);

  // Every query's group is below this, and every point's at most this.
  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] std::int32_t of_query(std::size_t number) const { return of_queries_[number]; }
  [[nodiscard]] std::int32_t of_point(std::size_t id) const { return number(of_points_[id]); }
  [[nodiscard]] std::size_t queries() const { return of_queries_.size(); }
  [[nodiscard]] std::size_t end_id() const { return of_points_.size(); }

  // The ids whose groups are below count(), rising.
  [[nodiscard]] std::vector<std::uint32_t> numbered_ids() const;

 private:
  [[nodiscard]] std::int32_t number(std::int64_t group) const {
    if (!distinct_.empty()) return search(group);
    const std::uint64_t offset = static_cast<std::uint64_t>(group) - lowest_;
    return static_cast<std::int32_t>(offset < count_ ? offset : count_);
  }
  [[nodiscard]] std::int32_t search(std::int64_t group) const;

  std::span<const std::int64_t> of_points_;
  std::vector<std::int32_t> of_queries_;
  std::size_t count_ = 0;

  // A group's number is its offset from the lowest or, where they lie far apart, its rank.
  std::uint64_t lowest_ = 0;
  std::uint64_t spread_ = 0;  // From there to the highest.
  std::vector<std::int64_t> distinct_;
};

// Some of a set's queries, which keep their numbers.
struct QueryList {
  std::vector<std::uint32_t> rows;
  std::vector<std::uint32_t> numbers;

  void add(const PointSet& all, std::size_t entry) {
    rows.push_back(all.rows.row_number(all.position_of_entry(entry)));
    numbers.push_back(all.id_of_entry(entry));
  }
  [[nodiscard]] PointSet of(const PointSet& all) const {
    return {Rows(all.rows.source(), rows), numbers};
  }
};

// Both are as search(), but take a call's sets of queries together.
Work search_same_group(Parts parts, const Grouping& groups, std::span<const PointSet> queries,
                       const Request& request, Job& job);
Work search_other_groups(Parts parts, const Grouping& groups, std::span<const PointSet> queries,
                         const Request& request, Job& job);

}  // namespace ballcover

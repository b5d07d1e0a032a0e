// Every pair of a query and a point that lie within a radius of each other.
#pragma once

#include <cstdint>
#include <vector>

#include "ballcover/index.h"
#include "ballcover/results.h"
#include "cover/part.h"
#include "runtime/job.h"

namespace ballcover {

// Two sets of points, of which only one needs a cover. The distance must be symmetric.
struct CrossJoin {
  const Part& part;  // Whole, with the ids 0 to n - 1.
  Rows queries;
  bool is_self;  // Whether the queries are the part's own points, in the order of their ids.
};

// Which of a pair comes first.
enum class Lead { kQuery, kPoint };

// Sorted by (first, second). A self-join has each pair both ways round, and each point with itself.
Pairs cross_pairs(const CrossJoin& join, const Radius& radius, Lead lead, Job& job);

// Each pair of the part's own points once, as two ids side by side, the lower first. It is sorted.
std::vector<std::int64_t> pair_ids(const Part& part, double radius, Job& job);

}  // namespace ballcover

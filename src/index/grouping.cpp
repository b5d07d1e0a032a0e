#include "index/grouping.h"

#include <algorithm>

namespace ballcover {

Grouping::Grouping(std::span<const std::int64_t> of_points,
                   std::span<const std::int64_t> of_queries)
    : of_points_(of_points) {
  if (of_queries.empty()) return;
  const auto [lowest, highest] = std::ranges::minmax(of_queries);
  lowest_ = static_cast<std::uint64_t>(lowest);
  constexpr std::size_t kMostOffsets = std::size_t{1} << 30;
  const std::uint64_t spread = static_cast<std::uint64_t>(highest) - lowest_;
  if (spread < std::min(4 * of_queries.size(), kMostOffsets)) {
    count_ = spread + 1;
  } else {
    distinct_.assign(of_queries.begin(), of_queries.end());
    std::sort(distinct_.begin(), distinct_.end());
    distinct_.erase(std::unique(distinct_.begin(), distinct_.end()), distinct_.end());
    count_ = distinct_.size();
  }
  of_queries_.reserve(of_queries.size());
  for (const std::int64_t group : of_queries) of_queries_.push_back(number(group));
}

std::int32_t Grouping::search(std::int64_t group) const {
  const auto found = std::ranges::lower_bound(distinct_, group);
  const bool is_there = found != distinct_.end() && *found == group;
  return static_cast<std::int32_t>((is_there ? found : distinct_.end()) - distinct_.begin());
}

}  // namespace ballcover

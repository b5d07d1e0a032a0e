#include "index/grouping.h"

#include <algorithm>
#include <utility>

namespace ballcover {

Grouping::Grouping(std::span<const std::int64_t> of_points,
                   std::span<const std::int64_t> of_queries)
    : of_points_(of_points) {
  if (of_queries.empty()) return;
  const auto [lowest, highest] = std::ranges::minmax(of_queries);
  lowest_ = static_cast<std::uint64_t>(lowest);
  constexpr std::size_t kMostOffsets = std::size_t{1} << 30;
  spread_ = static_cast<std::uint64_t>(highest) - lowest_;
  if (spread_ < std::min(4 * of_queries.size(), kMostOffsets)) {
    count_ = spread_ + 1;
  } else {
    distinct_.assign(of_queries.begin(), of_queries.end());
    std::sort(distinct_.begin(), distinct_.end());
    distinct_.erase(std::unique(distinct_.begin(), distinct_.end()), distinct_.end());
    count_ = distinct_.size();
  }
  of_queries_.reserve(of_queries.size());
  for (const std::int64_t group : of_queries) of_queries_.push_back(number(group));
}

// For a lone query this is most of the call, so it passes over a run of other groups at a time.
std::vector<std::uint32_t> Grouping::numbered_ids() const {
  const std::uint64_t lowest = lowest_;
  const std::uint64_t spread = spread_;
  const auto is_in_spread = [=](std::int64_t group) {
    return static_cast<std::uint64_t>(group) - lowest <= spread;
  };
  std::vector<std::uint32_t> ids;
  for (auto next = of_points_.begin();
       (next = std::find_if(next, of_points_.end(), is_in_spread)) != of_points_.end(); ++next) {
    if (std::cmp_less(number(*next), count_))
      ids.push_back(static_cast<std::uint32_t>(next - of_points_.begin()));
  }
  return ids;
}

std::int32_t Grouping::search(std::int64_t group) const {
  const auto found = std::ranges::lower_bound(distinct_, group);
  const bool is_there = found != distinct_.end() && *found == group;
  return static_cast<std::int32_t>((is_there ? found : distinct_.end()) - distinct_.begin());
}

}  // namespace ballcover

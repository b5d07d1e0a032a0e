// One search for all the queries, in which each skips the rows and nodes of its own group.
#include <optional>
#include <utility>

#include "cover/row_groups.h"
#include "index/filter.h"
#include "index/grouping.h"
#include "search/search.h"

namespace ballcover {
namespace {

// Nothing, if the copies that share a row are not all of one group.
std::optional<std::vector<std::int32_t>> groups_of_rows(const Part& part, const Grouping& groups,
                                                        Job& job) {
  constexpr std::size_t kRowsAtOnce = std::size_t{1} << 16;
  const PartView view = part.view();
  std::vector<std::int32_t> of_rows;
  of_rows.reserve(view.points.rows.size() + kBlock);
  of_rows.resize(view.points.rows.size());
  std::atomic<bool> is_mixed = false;
  job.parallel_for(of_rows.size(), kRowsAtOnce, [&](Chunk chunk) {
    for (std::size_t row = chunk.begin; row < chunk.end; ++row) {
      if (view.selected != nullptr && !view.selected->contains(row)) continue;
      of_rows[row] = groups.of_point(view.points.lowest_id(row));
      if (view.points.copies(row) == 1) continue;
      view.points.each_id(row, [&](std::uint32_t id) {
        if (groups.of_point(id) != of_rows[row]) is_mixed.store(true, std::memory_order_relaxed);
      });
    }
  });
  if (is_mixed) return std::nullopt;
  return of_rows;
}

template <typename Search>
Work each_set(const Grouping& groups, std::span<const PointSet> queries, Job& job,
              const Search& search_set) {
  Work work;
  for (const PointSet& set : queries) {
    const Step step(job,
                    static_cast<double>(set.entries()) / static_cast<double>(groups.queries()));
    work += search_set(set);
  }
  return work;
}

}  // namespace

Work search_other_groups(Parts parts, const Grouping& groups, std::span<const PointSet> queries,
                         const Request& request, Job& job) {
  if (groups.count() <= 1) {  // All the queries want the same points, so no row need be split.
    std::vector<std::uint32_t> ids;
    for (std::uint32_t id = 0; id < groups.end_id(); ++id) {
      if (groups.of_point(id) != 0) ids.push_back(id);
    }
    const std::vector<Part> others = allowing(parts, ids);
    return each_set(groups, queries, job,
                    [&](const PointSet& set) { return search(others, set, request, job); });
  }

  std::vector<Part> unmixed;
  std::vector<RowGroups> row_groups;
  for (Part part : parts) {
    if (part.size() == 0 && !unmixed.empty()) continue;
    std::optional<std::vector<std::int32_t>> of_rows;
    while (!(of_rows = groups_of_rows(part, groups, job))) {  // Twice at most.
      const Step uncounted(job, 0);
      part = split_copies(
          part, [&](std::uint32_t id) { return groups.of_point(id); }, job);
    }
    row_groups.emplace_back(part.cover(), part.view().selected, std::move(*of_rows));
    unmixed.push_back(std::move(part));
  }
  PartViews searched;
  searched.take(unmixed);
  for (std::size_t i = 0; i < unmixed.size(); ++i) searched.views[i].groups = row_groups[i].view();

  std::vector<GroupRange> excluded(groups.queries());
  for (std::size_t i = 0; i < excluded.size(); ++i)
    excluded[i] = GroupRange::only(groups.of_query(i));
  Request excluding = request;
  excluding.excluded = excluded;
  return each_set(groups, queries, job,
                  [&](const PointSet& set) { return search(searched, set, excluding, job); });
}

}  // namespace ballcover

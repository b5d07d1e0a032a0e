// Each group is a small search of its own, in the cheapest of FilteredSearch's three ways. Nothing
// that is done for one group takes time in proportion to the whole index, unless it is large.
#include <algorithm>
#include <numeric>
#include <optional>
#include <utility>

#include "build/cost_model.h"
#include "build/search_cost.h"
#include "index/filter.h"
#include "index/grouping.h"
#include "runtime/lazy.h"
#include "scan/brute_force.h"
#include "search/search.h"

namespace ballcover {
namespace {

// Items sorted by group, and otherwise in the order in which they came.
template <typename Item>
class ByGroup {
 public:
  // `each` calls its argument with every group and item, and does the same when it is called again.
  template <typename Each>
  ByGroup(std::size_t groups, const Each& each) : starts_(groups + 2) {
    each([&](std::size_t group, const Item& /*item*/) { ++starts_[group + 2]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    items_.resize(starts_.back());
    each([&](std::size_t group, const Item& item) { items_[starts_[group + 1]++] = item; });
  }

  [[nodiscard]] std::span<const Item> operator[](std::size_t group) const {
    return std::span(items_).subspan(starts_[group], starts_[group + 1] - starts_[group]);
  }

 private:
  std::vector<std::size_t> starts_;
  std::vector<Item> items_;
};

struct QueryPlace {
  std::uint32_t set;
  std::uint32_t entry;
};

class SameGroupSearch {
 public:
  SameGroupSearch(Parts parts, const Grouping& groups, std::span<const PointSet> queries,
                  const Request& request)
      : parts_(parts),
        queries_(queries),
        request_(request),
        places_(groups.count(),
                [&](const auto& take) {
                  for (std::uint32_t set = 0; set < queries.size(); ++set) {
                    for (std::uint32_t entry = 0; entry < queries[set].entries(); ++entry) {
                      const std::int32_t group = groups.of_query(queries[set].id_of_entry(entry));
                      take(static_cast<std::size_t>(group), QueryPlace{set, entry});
                    }
                  }
                }),
        ids_(groups.count(), [&, ids = groups.numbered_ids()](const auto& take) {
          for (const std::uint32_t id : ids)
            take(static_cast<std::size_t>(groups.of_point(id)), id);
        }) {
    for (const Part& part : parts) {
      sources_.push_back(part.cover().rows.view());
      stored_ += part.cover().ids.size();
    }
  }

  [[nodiscard]] std::size_t queries_in(std::size_t group) const { return places_[group].size(); }
  [[nodiscard]] double pairs_in(std::size_t group) const {
    return static_cast<double>(queries_in(group)) * static_cast<double>(ids_[group].size() + 1);
  }

  Work run(std::size_t group, Job& job) const {
    const Scope scope = scope_of(group, job);
    Work work;
    for (std::span<const QueryPlace> left = places_[group]; !left.empty();) {
      const std::uint32_t set = left.front().set;
      const PointSet& all = queries_[set];
      QueryList some;
      for (; !left.empty() && left.front().set == set; left = left.subspan(1))
        some.add(all, left.front().entry);
      const Step step(
          job, static_cast<double>(some.rows.size()) / static_cast<double>(queries_in(group)));
      work += search_scope(scope, some.of(all), job);
    }
    return work;
  }

 private:
  // What a group's queries search: these parts, or else these points by brute force.
  struct Scope {
    std::vector<Part> parts{};
    Gathered points{};
  };

  Scope scope_of(std::size_t group, Job& job) const {
    Scope scope;
    std::vector<RowOf> rows;
    for (const std::uint32_t id : ids_[group]) {
      const std::optional<Whereabouts> found = find_point(parts_, id);
      if (!found) continue;
      const std::size_t row = parts_[found->part].cover().points().position_of_entry(found->entry);
      rows.push_back({static_cast<std::uint32_t>(found->part), static_cast<std::uint32_t>(row)});
      scope.points.ids.push_back(id);
    }
    if (rows.empty()) return scope;

    const Step uncounted(job, 0);
    const Cover& main = parts_[0].cover();
    const Way way = cheapest_way(main, {stored_, rows.size(), queries_in(group), request_.k, true});
    if (way == Way::kSkip) return {.parts = allowing(parts_, scope.points.ids)};
    scope.points.rows = StoredRows(sources_, rows, job);
    if (way == Way::kBruteForce) return scope;

    Cover cover = merge(main, {}, Arrivals{scope.points.rows.view(), 0},
                        {.n_representatives = lists_like(main, rows.size(), std::nullopt)}, job);
    for (std::uint32_t& id : cover.ids.span()) id = scope.points.ids[id];
    return {.parts = {Part(std::move(cover), parts_.back().end_id())}};
  }

  Work search_scope(const Scope& scope, const PointSet& queries, Job& job) const {
    if (!scope.parts.empty()) return search(scope.parts, queries, request_, job);
    if (!scope.points.ids.empty()) {
      // Fitting a frame to each group would take longer than scanning it.
      const Sketcher& sketcher = plain_.get([&] {
        const Cover& main = parts_[0].cover();
        const Rows rows(main.rows.view().rows() > 0 ? main.rows.view() : scope.points.rows.view());
        return plain_sketcher(main.sketcher->shared_space(), rows);
      });
      return scan_gathered(sketcher, scope.points, queries, request_, job);
    }
    for (const std::uint32_t number : queries.ids) request_.answers->deliver(number, {}, 0);
    return {};
  }

  Parts parts_;
  std::span<const PointSet> queries_;
  const Request& request_;
  ByGroup<QueryPlace> places_;
  ByGroup<std::uint32_t> ids_;
  std::vector<PointsView> sources_;
  std::size_t stored_ = 0;
  Lazy<Sketcher> plain_;
};

}  // namespace

// A group with a large share of the work gets all the threads. The others get one each.
Work search_same_group(Parts parts, const Grouping& groups, std::span<const PointSet> queries,
                       const Request& request, Job& job) {
  const SameGroupSearch searches(parts, groups, queries, request);
  double total = 0;
  for (std::size_t group = 0; group < groups.count(); ++group) total += searches.pairs_in(group);

  std::vector<Work> work(job.threads());
  std::vector<std::size_t> small;
  for (std::size_t group = 0; group < groups.count(); ++group) {
    if (searches.queries_in(group) == 0) continue;
    const double share = searches.pairs_in(group) / total;
    if (share * static_cast<double>(4 * job.threads()) < 1) {
      small.push_back(group);
    } else {
      const Step step(job, share);
      work[0] += searches.run(group, job);
    }
  }
  job.parallel_for(small.size(), 1, [&](Chunk chunk) {
    Job alone(job, Job::OnThisThread{});
    work[chunk.worker] += searches.run(small[chunk.begin], alone);
    job.advance(searches.pairs_in(small[chunk.begin]) / total);
  });
  return std::accumulate(work.begin(), work.end(), Work{},
                         [](Work sum, const Work& more) { return sum += more; });
}

}  // namespace ballcover

// One search serves all the queries, and each skips the rows and nodes of its own group. But that
// starts by looking up every point's group, which takes longer than a few queries do. So those
// first try a plain search for a few more than k, and throw their own group away.
#include <algorithm>
#include <atomic>
#include <cmath>
#include <optional>
#include <utility>

#include "build/cost_model.h"
#include "build/costs.h"
#include "build/search_cost.h"
#include "cover/row_groups.h"
#include "index/filter.h"
#include "index/grouping.h"
#include "search/search.h"

namespace ballcover {
namespace {

// Passes on the answers in which k points are left, or which hold all that there are.
class OutsidersOnly final : public Answers {
 public:
  OutsidersOnly(const Grouping& groups, const Request& request, std::size_t asked,
                std::span<std::uint8_t> answered, Job& job)
      : groups_(groups),
        request_(request),
        asked_(asked),
        answered_(answered),
        kept_(job.threads()) {}

  void deliver(std::size_t query, std::span<const Match> matches, std::size_t /*total*/) override {
    std::vector<Match>& kept = kept_[Job::current_worker()].matches;
    kept.clear();
    for (const Match& match : matches.first(std::min(asked_, matches.size()))) {
      if (groups_.of_point(match.id) != groups_.of_query(query)) kept.push_back(match);
    }
    if (kept.size() < request_.k && matches.size() >= asked_) return;
    request_.answers->deliver(query, kept, 0);
    answered_[query] = 1;
  }
  void expect(std::size_t query) override { request_.answers->expect(query); }

 private:
  struct alignas(kCacheLine) Kept {
    std::vector<Match> matches;
  };

  const Grouping& groups_;
  const Request& request_;
  std::size_t asked_;
  std::span<std::uint8_t> answered_;
  std::vector<Kept> kept_;
};

// How many to ask for, so that k are nearly always left if groups have nothing to do with places.
double likely_enough(const Grouping& groups, std::size_t k) {
  constexpr std::size_t kTrials = 128;
  std::size_t shared = 0;
  for (std::size_t i = 0; i < kTrials; ++i) {
    const std::int32_t own = groups.of_query(i * 7919 % groups.queries());
    shared += groups.of_point(i * groups.end_id() / kTrials) == own ? 1U : 0U;
  }
  const double share = real(shared) / (kTrials + 1);
  return (real(k) + 3 * std::sqrt(real(k) * share)) / (1 - share) + 1;
}

// Nothing, if the copies that share a row are not all of one group.
std::optional<std::vector<std::int32_t>> groups_of_rows(const Part& part, const Grouping& groups,
                                                        Job& job) {
  constexpr std::size_t kRowsAtOnce = std::size_t{1} << 16;
  const PartView view = part.view();
  const PointSet& points = view.points;
  std::vector<std::int32_t> of_rows = zeros<std::int32_t>(points.rows.size() + kBlock);
  of_rows.resize(points.rows.size());
  std::atomic<bool> is_mixed = false;
  job.parallel_for(of_rows.size(), kRowsAtOnce, [&](Chunk chunk) {
    if (!points.has_copies()) {
      for (std::size_t row = chunk.begin; row < chunk.end; ++row)
        of_rows[row] = groups.of_point(points.ids[row]);
      return;
    }
    for (std::size_t row = chunk.begin; row < chunk.end; ++row) {
      if (points.copies(row) == 0) continue;
      of_rows[row] = groups.of_point(points.lowest_id(row));
      points.each_id(row, [&](std::uint32_t id) {
        if (groups.of_point(id) != of_rows[row]) is_mixed.store(true, std::memory_order_relaxed);
      });
    }
  });
  if (is_mixed) return std::nullopt;
  return of_rows;
}

class OtherGroupsSearch {
 public:
  OtherGroupsSearch(Parts parts, const Grouping& groups, std::span<const PointSet> queries,
                    const Request& request, Job& job)
      : parts_(parts),
        groups_(groups),
        queries_(queries),
        request_(request),
        job_(job),
        answered_(groups.queries()),
        left_(groups.queries()) {}

  Work run() {
    if (request_.goal == Goal::kNearest) try_asking_for_more();
    if (left_ == 0) return work_;
    groups_.count() > 1 ? skip_own_groups() : skip_the_one_group();
    return work_;
  }

 private:
  // It goes on for as long as that is cheaper than the other way's start.
  void try_asking_for_more() {
    const Cover& main = parts_[0].cover();
    const double budget = 2 * kGroupPerPoint * real(main.ids.size());
    const Step uncounted(job_, 0);
    for (double more = likely_enough(groups_, request_.k);
         left_ > 0 && real(left_) * cost_of_query(main) * more / kTypicalK <= budget; more *= 4) {
      Request plain = request_;
      plain.k = static_cast<std::size_t>(more);
      OutsidersOnly answers(groups_, request_, plain.k, answered_, job_);
      plain.answers = &answers;
      PartViews searched;
      searched.take(parts_);
      search_the_rest(searched, plain);
      left_ = static_cast<std::size_t>(std::ranges::count(answered_, 0));
    }
  }

  void skip_own_groups() {
    std::vector<Part> unmixed;
    std::vector<RowGroups> row_groups;
    for (Part part : parts_) {
      if (part.size() == 0 && !unmixed.empty()) continue;
      std::optional<std::vector<std::int32_t>> of_rows;
      while (!(of_rows = groups_of_rows(part, groups_, job_))) {  // Twice at most.
        const Step uncounted(job_, 0);
        part = split_copies(
            part, [&](std::uint32_t id) { return groups_.of_point(id); }, job_);
      }
      row_groups.emplace_back(part.cover(), part.view().selected, std::move(*of_rows));
      unmixed.push_back(std::move(part));
    }
    PartViews searched;
    searched.take(unmixed);
    for (std::size_t i = 0; i < unmixed.size(); ++i)
      searched.views[i].groups = row_groups[i].view();

    std::vector<GroupRange> excluded(groups_.queries());
    for (std::size_t i = 0; i < excluded.size(); ++i)
      excluded[i] = GroupRange::only(groups_.of_query(i));
    Request excluding = request_;
    excluding.excluded = excluded;
    search_the_rest(searched, excluding);
  }

  // All the queries want the same points, so no row's copies need be split.
  void skip_the_one_group() {
    std::vector<std::uint32_t> ids;
    for (std::uint32_t id = 0; id < groups_.end_id(); ++id) {
      if (groups_.of_point(id) != 0) ids.push_back(id);
    }
    const std::vector<Part> others = allowing(parts_, ids);
    PartViews searched;
    searched.take(others);
    search_the_rest(searched, request_);
  }

  // The queries that have no answer yet.
  void search_the_rest(const PartViews& searched, const Request& request) {
    for (const PointSet& all : queries_) {
      const bool takes_all = left_ == groups_.queries();
      QueryList some;
      for (std::size_t entry = 0; !takes_all && entry < all.entries(); ++entry) {
        if (answered_[all.id_of_entry(entry)] == 0) some.add(all, entry);
      }
      if (!takes_all && some.numbers.empty()) continue;
      const PointSet queries = takes_all ? all : some.of(all);
      const Step step(job_, real(queries.entries()) / real(left_));
      work_ += search(searched, queries, request, job_);
    }
  }

  Parts parts_;
  const Grouping& groups_;
  std::span<const PointSet> queries_;
  const Request& request_;
  Job& job_;
  std::vector<std::uint8_t> answered_;  // By the queries' numbers.
  std::size_t left_;
  Work work_;
};

}  // namespace

Work search_other_groups(Parts parts, const Grouping& groups, std::span<const PointSet> queries,
                         const Request& request, Job& job) {
  return OtherGroupsSearch(parts, groups, queries, request, job).run();
}

}  // namespace ballcover

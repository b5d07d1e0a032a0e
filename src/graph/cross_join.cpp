#include "graph/cross_join.h"

#include <limits>
#include <numeric>
#include <utility>
#include <vector>

#include "graph/pair_bins.h"
#include "graph/radius_join.h"
#include "search/search.h"

namespace ballcover {
namespace {

class CrossAnswers final : public Answers {
 public:
  CrossAnswers(PairBins& bins, Lead lead) : bins_(bins), lead_(lead) {}

  void deliver(std::size_t query, std::span<const Match> matches, std::size_t /*total*/) override {
    if (matches.empty()) return;
    check_representable(query, matches.back());
    PairBins::Shelf& shelf = bins_.shelf(Job::current_worker());
    const auto own = static_cast<std::uint32_t>(query);
    for (const Match& match : matches) {
      shelf.add(lead_ == Lead::kQuery ? Pair{own, match.id, match.distance}
                                      : Pair{match.id, own, match.distance});
    }
  }

 private:
  PairBins& bins_;
  Lead lead_;
};

PairBins own_pairs(const Part& part, double radius, bool both_ways, Job& job) {
  Work work;
  return find_pairs({.parts = {&part, 1},
                     .team = {},
                     .radius = radius,
                     .max_results = std::numeric_limits<std::size_t>::max(),
                     .both_ways = both_ways},
                    job, work);
}

Pairs pairs_with_itself(const Part& part, double radius, Job& job) {
  PairBins bins = own_pairs(part, radius, true, job);
  for (std::uint32_t id = 0; id < part.size(); ++id) bins.shelf(0).add({id, id, 0});
  return bins.as_pairs(job);
}

}  // namespace

Pairs cross_pairs(const CrossJoin& join, const Radius& radius, Lead lead, Job& job) {
  if (join.part.size() == 0 || join.queries.size() == 0) return {};
  if (join.is_self && !radius.size()) return pairs_with_itself(join.part, radius[0], job);
  std::vector<std::uint32_t> firsts(lead == Lead::kQuery ? join.queries.size() : join.part.size());
  std::iota(firsts.begin(), firsts.end(), 0U);
  PairBins bins(std::move(firsts), job.threads());
  CrossAnswers answers(bins, lead);
  search({&join.part, 1}, join.queries,
         {.goal = Goal::kRange, .radius = radius, .answers = &answers}, job);
  return bins.as_pairs(job);
}

std::vector<std::int64_t> pair_ids(const Part& part, double radius, Job& job) {
  return own_pairs(part, radius, false, job).as_two_columns(job);
}

}  // namespace ballcover

#include "analysis/quality.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <vector>

#include "build/search_cost.h"
#include "search/search.h"

namespace ballcover {
namespace {

constexpr std::array kTriedEps{0.0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 1.0, 2.0, 4.0};

class Tuner {
 public:
  Tuner(Parts parts, PointsView queries, std::size_t k, double recall, Job& job)
      : parts_(parts),
        queries_(queries),
        recall_(recall),
        job_(job),
        found_{k, std::vector<double>(queries.rows() * k),
               std::vector<std::int64_t>(queries.rows() * k)} {}

  // For each eps in turn, the fewest lists that still reach the recall.
  Approximation run() {
    lowest_cost_ = search_with({});
    exact_ = found_;
    std::size_t too_few = 0;  // A larger eps needs no fewer lists.
    for (const double eps : kTriedEps) {
      if (!reaches({.eps = eps})) break;
      std::size_t enough = too_few + 1;
      for (; enough < size_of(parts_) && !reaches({eps, enough}); enough *= 2) too_few = enough;
      while (enough - too_few > 1 + enough / 16) {
        const std::size_t middle = (too_few + enough) / 2;
        (reaches({eps, middle}) ? enough : too_few) = middle;
      }
      job_.advance(1.0 / kTriedEps.size());
    }
    return best_;
  }

 private:
  // Returns the cost.
  double search_with(Approximation approximation) {
    const Step uncounted(job_, 0);
    NearestAnswers answers({found_.distances, found_.ids}, found_.k);
    const Work work = search(parts_, Rows(queries_),
                             {.goal = Goal::kNearest,
                              .k = found_.k,
                              .answers = &answers,
                              .approximation = approximation},
                             job_);
    return cost_of(work, parts_[0].cover());
  }

  bool reaches(Approximation approximation) {
    if (approximation.eps == 0 && !approximation.limits_lists()) return true;
    const double cost = search_with(approximation);
    const Recall recall = recall_of(found_, exact_);
    if (recall.mean - recall.standard_error < recall_) return false;
    if (cost < lowest_cost_) {
      lowest_cost_ = cost;
      best_ = approximation;
    }
    return true;
  }

  Parts parts_;
  PointsView queries_;
  double recall_;
  Job& job_;
  Neighbours found_;
  Neighbours exact_;
  Approximation best_;
  double lowest_cost_ = 0;
};

}  // namespace

Recall recall_of(const Neighbours& found, const Neighbours& exact) {
  const std::size_t k = exact.k;
  double sum = 0;
  double squares = 0;
  for (std::size_t first = 0; first < exact.ids.size(); first += k) {
    double wanted = 0;
    double hits = 0;
    for (std::size_t i = first; i < first + k; ++i) {
      wanted += exact.ids[i] >= 0 ? 1 : 0;
      hits += found.ids[i] >= 0 && found.distances[i] <= exact.distances[first + k - 1] ? 1 : 0;
    }
    const double share = wanted > 0 ? hits / wanted : 1;
    sum += share;
    squares += share * share;
  }
  const double count = static_cast<double>(exact.ids.size()) / static_cast<double>(k);
  const double mean = sum / count;
  return {mean, std::sqrt(std::max(squares / count - mean * mean, 0.0) / count)};
}

double mean_rank_of(const Neighbours& found, const Neighbours& exact, Parts parts,
                    PointsView queries, Job& job) {
  std::vector<std::uint32_t> askers;  // One count for each returned point that is out of place.
  std::vector<double> radii;
  double sum = 0;
  double returned = 0;
  for (std::size_t i = 0; i < found.ids.size(); ++i) {
    if (found.ids[i] < 0) continue;
    ++returned;
    if (found.distances[i] == exact.distances[i]) continue;
    askers.push_back(static_cast<std::uint32_t>(i / found.k));
    radii.push_back(std::nextafter(found.distances[i], -std::numeric_limits<double>::infinity()));
    sum -= static_cast<double>(i % found.k);
  }
  std::vector<std::int64_t> nearer(askers.size());
  CountAnswers answers(nearer);
  if (!askers.empty())
    search(parts, Rows(queries, askers), {Goal::kCount, 0, radii, &answers}, job);
  for (const std::int64_t count : nearer) sum += static_cast<double>(count);
  return returned > 0 ? sum / returned : 0;
}

Approximation cheapest_approximation(Parts parts, PointsView queries, std::size_t k, double recall,
                                     Job& job) {
  // A few queries can all come out right by luck, so they vouch for no more than this.
  const double vouched = 1 - 1 / static_cast<double>(queries.rows());
  if (recall > vouched) return {};
  return Tuner(parts, queries, k, recall, job).run();
}

}  // namespace ballcover

// There are two ways to weigh the pairs within a radius.
//
//   Visiting. One range search meets every pair, and adds it to the least radius that holds it.
//   That serves all the radii at once, but its time grows with the number of pairs.
//
//   Counting. A count takes whole nodes without opening them, so its time grows only with a ball's
//   surface. But it takes a search for each radius, and for each plane of the points' weights.
//
// So the small radii are visited and the large ones counted, and a trial on a few queries says
// where to change over. The sums are exact, so that choice changes no answer.
#include "graph/pair_counts.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <vector>

#include "graph/pair_weights.h"
#include "search/search.h"

namespace ballcover {
namespace {

constexpr std::size_t kCountTrialQueries = 64;
constexpr std::size_t kMostTrialRadii = 16;

// Rough nanoseconds, as on Zen 2. Only their ratios matter.
constexpr double kQueryCost = 350;
constexpr double kFilterCost = 1.5;  // For a point that the filter compares.
constexpr double kPairCost = 50;
constexpr double kUnsortedPairCost = 25;  // A self-join's matches are not sorted.
constexpr double kSelectionCost = 10;     // For each point, to make a plane's part.

// A flat cover holds the matches of a whole batch of queries until the batch ends.
constexpr std::size_t kMostHeldMatches = std::size_t{1} << 21;

Work count_in_balls(const Part& part, const PointSet& queries, double radius,
                    std::span<std::int64_t> counts, Job& job) {
  CountAnswers answers(counts);
  return search({&part, 1}, queries, {.goal = Goal::kCount, .radius = radius, .answers = &answers},
                job);
}

class PairCounter final : Answers {
 public:
  PairCounter(const PairCount& count, Job& job)
      : join_(count.join),
        own_(join_.part.view().points),
        radii_(count.radii),
        query_weights_(count.query_weights),
        point_weights_(count.point_weights),
        job_(job) {}

  ExactSums run() {
    ExactSums sums = no_sums();
    if (radii_.empty() || own_.entries() == 0 || join_.queries.size() == 0) return sums;
    const std::size_t visited = radii_to_visit();
    if (visited > 0) visit(radii_[visited - 1]);
    for (const ExactSums& each : by_worker_) sums += each;
    sums.accumulate(visited);
    if (visited < radii_.size()) count_from(visited, sums);
    return sums;
  }

 private:
  [[nodiscard]] ExactSums no_sums() const {
    return {radii_.size(), query_weights_.lowest() + point_weights_.lowest(),
            query_weights_.highest() + point_weights_.highest()};
  }

  // Tries ever fewer, until counting the rest would alone cost more than the best choice so far.
  [[nodiscard]] std::size_t radii_to_visit() const {
    const auto planes = static_cast<double>(point_weights_.planes().size());
    if (planes * static_cast<double>(radii_.size()) <= 1) return 0;
    const Trial trial(job_);
    const std::size_t queries = join_.queries.size();
    std::vector<std::uint32_t> tried(
        std::min(kCountTrialQueries, divide_up(queries, kMostTrialRadii)));
    for (std::size_t i = 0; i < tried.size(); ++i)
      tried[i] = join_.queries.row_number((2 * i + 1) * queries / (2 * tried.size()));
    std::vector<std::int64_t> counts(tried.size());
    const auto mean = [&](auto total) {
      return static_cast<double>(total) / static_cast<double>(tried.size());
    };

    // Costs are for one query.
    double counting = 0;
    double least = std::numeric_limits<double>::infinity();
    std::size_t best = 0;
    for (std::size_t end = radii_.size(); end > 0 && counting < least;) {
      const Work work = count_in_balls(join_.part, by_position({join_.queries.source(), tried}),
                                       radii_[end - 1], counts, job_);
      const double searching = kQueryCost + kFilterCost * mean(work.distances);
      const double pairs = mean(std::reduce(counts.begin(), counts.end()));
      const double visiting =
          join_.is_self ? searching + pairs * kUnsortedPairCost / 2 : searching + pairs * kPairCost;
      if (counting + visiting < least) {
        least = counting + visiting;
        best = end;
      }
      if (end == radii_.size() && planes > 1) {
        counting += planes * kSelectionCost * static_cast<double>(own_.entries()) /
                    static_cast<double>(queries);
      }
      const std::size_t step = std::min(end, divide_up(radii_.size(), kMostTrialRadii));
      counting += planes * static_cast<double>(step) * searching;
      end -= step;
    }
    return counting < least ? 0 : best;
  }

  void count_from(std::size_t first_radius, ExactSums& sums) const {
    // A cover's own order keeps neighbours together.
    const PointSet queries = join_.is_self ? own_ : by_position(join_.queries);
    std::vector<std::int64_t> counts(queries.entries());
    for (const Dyadic plane : point_weights_.planes()) {
      const Part part = point_weights_.having(plane, join_.part);
      for (std::size_t i = first_radius; i < radii_.size(); ++i) {
        job_.checkpoint();
        count_in_balls(part, queries, radii_[i], counts, job_);
        for (std::size_t query = 0; query < counts.size(); ++query)
          sums.add(i, query_weights_[query], {plane.whole * counts[query], plane.exponent});
      }
    }
  }

  // In a self-join, the queries are the cover's rows, and each looks only from its own on.
  void visit(double radius) {
    while (by_worker_.size() < job_.threads()) by_worker_.push_back(no_sums());
    const Rows& rows = join_.is_self ? own_.rows : join_.queries;
    std::vector<std::int64_t> counts(rows.size());
    if (!join_.part.cover().is_deep() && rows.size() * own_.entries() > kMostHeldMatches)
      count_in_balls(join_.part, by_position(rows), radius, counts, job_);

    std::vector<std::uint32_t> numbers(rows.size());
    std::iota(numbers.begin(), numbers.end(), 0U);
    for (std::size_t begin = 0, end = 0; begin < rows.size(); begin = end) {
      for (std::size_t held = 0; end < rows.size() && held < kMostHeldMatches; ++end)
        held += static_cast<std::size_t>(counts[end]);
      const PointSet queries{.rows = rows.slice(begin, end - begin),
                             .ids = std::span(numbers).subspan(begin, end - begin)};
      search({&join_.part, 1}, queries,
             {.goal = Goal::kRange,
              .radius = radius,
              .answers = this,
              .joins_forward = join_.is_self,
              .is_in_stored_order = join_.is_self},
             job_);
    }
  }

  void deliver(std::size_t query, std::span<const Match> matches, std::size_t total) override {
    ExactSums& sums = by_worker_[Job::current_worker()];
    point_weights_.expect(matches);
    if (join_.is_self) return add_rows(query, matches, total, sums);
    const Dyadic weight = query_weights_[query];
    std::size_t shell = 0;
    for (const Match& match : matches) {
      if (match.distance > radii_[shell]) shell = shell_of(match.distance);
      sums.add(shell, weight, point_weights_[match.id]);
    }
  }

  // The matches are later rows, and perhaps the query's own. They hold `total` points.
  void add_rows(std::size_t row, std::span<const Match> matches, std::size_t total,
                ExactSums& sums) const {
    query_weights_.expect(matches);
    own_.each_id(row, [&](std::uint32_t own) {
      if (own_.copies(row) > 1) job_.checkpoint();
      const Dyadic as_query = query_weights_[own];
      const Dyadic as_point = point_weights_[own];
      own_.each_id(row, [&](std::uint32_t copy) { sums.add(0, as_query, point_weights_[copy]); });
      for (const Match& match : matches) {
        if (match.position == row) continue;
        const std::size_t shell = shell_of(match.distance);
        const auto add = [&](std::uint32_t other) {
          sums.add(shell, as_query, point_weights_[other]);
          sums.add(shell, query_weights_[other], as_point);
        };
        total == matches.size() ? add(match.id) : own_.each_id(match.position, add);
      }
    });
  }

  // The first radius that holds this distance, by a binary search with no branch to mispredict.
  [[nodiscard]] std::size_t shell_of(double distance) const {
    std::size_t first = 0;
    for (std::size_t size = radii_.size(); size > 1; size -= size / 2)
      first += size / 2 * static_cast<std::size_t>(radii_[first + size / 2 - 1] < distance);
    return first;
  }

  const CrossJoin& join_;
  PointSet own_;
  std::span<const double> radii_;
  PairWeights query_weights_;
  PairWeights point_weights_;
  Job& job_;
  std::vector<ExactSums> by_worker_;  // Of the visited pairs, between a radius and the one before.
};

}  // namespace

ExactSums count_pairs(const PairCount& count, Job& job) { return PairCounter(count, job).run(); }

}  // namespace ballcover

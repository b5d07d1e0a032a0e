#include <gtest/gtest.h>

#include <cmath>

#include "support.h"

namespace ballcover::test {
namespace {

TEST(ExpansionRate, ItFindsTheIntrinsicDimensionAndNotTheColumns) {
  for (const std::size_t rank : {1U, 2U, 4U}) {
    const ExpansionRate found =
        expansion_rate(low_rank(8000, 12, rank, 0, Type::kFloat32, rank).view());
    EXPECT_NEAR(found.intrinsic_dimension, static_cast<double>(rank), 0.5);
    EXPECT_EQ(found.intrinsic_dimension, std::log2(found.rate));
  }
}

TEST(ExpansionRate, IdenticalPointsDoNotExpand) {
  EXPECT_EQ(expansion_rate({std::vector<float>(100, 2), 2}).rate, 1);
  EXPECT_EQ(expansion_rate({std::vector<float>(2), 2}).rate, 1);
}

// Recall and mean rank by their definitions.
void expect_measures(const Evaluation& result, const Neighbours& found, const PlainScan& scan,
                     std::size_t n) {
  const Neighbours all = scan.knn(n);
  double hits = 0;
  double ranks = 0;
  for (std::size_t i = 0; i < found.ids.size(); ++i) {
    const auto row = std::span(all.distances).subspan(i / found.k * n, n);
    hits += found.distances[i] <= row[found.k - 1] ? 1 : 0;
    const auto nearer = std::lower_bound(row.begin(), row.end(), found.distances[i]) - row.begin();
    ranks += std::max(0.0, static_cast<double>(nearer) - static_cast<double>(i % found.k));
  }
  EXPECT_GT(ranks, 0);
  EXPECT_NEAR(result.recall, hits / static_cast<double>(found.ids.size()), 1e-12);
  EXPECT_NEAR(result.mean_rank, ranks / static_cast<double>(found.ids.size()), 1e-12);
}

TEST(Evaluate, RecallAndRankFollowTheirDefinitions) {
  const Points distinct = uniform(1500, 6, Type::kFloat32, 1);
  const Points repeated(1500, 6, Type::kFloat32, [&](std::size_t row, std::size_t column) {
    return distinct.at(row % 150, column);
  });
  const Points queries = uniform(50, 6, Type::kFloat32, 2);
  for (const Points& points : {distinct, repeated}) {
    const PlainScan scan(points, queries);
    const Index index(points.view(), {.n_representatives = 30});
    const OneShotIndex one_shot(points.view(), {.list_size = 30});
    for (const std::size_t k : {1U, 12U}) {
      expect_measures(evaluate(index, queries.view(), k, {.max_lists = 1}),
                      index.knn(queries.view(), k, {.max_lists = 1}), scan, 1500);
      expect_measures(evaluate(one_shot, queries.view(), k), one_shot.knn(queries.view(), k), scan,
                      1500);
    }
    const Evaluation exact = evaluate(index, queries.view(), 5, {.max_distance = 0.3});
    EXPECT_EQ(exact.recall, 1);
    EXPECT_EQ(exact.mean_rank, 0);
    const OneShotIndex short_lists(distinct.view(), {.list_size = 30});
    const double distances = evaluate(short_lists, queries.view(), 1).distances_per_query;
    EXPECT_GT(distances, 30);  // The representatives, and some or all of one list.
    EXPECT_LE(distances, 60);
  }
}

TEST(Tune, ItsRecallHoldsOnOtherQueriesForLessWork) {
  for (const std::size_t rank : {3U, 12U}) {
    const Points all = low_rank(4600, 16, rank, 0.01, Type::kFloat32, rank);
    const Index index(all.view().slice(0, 4000));
    const PointsView seen = all.view().slice(4000, 300);
    const PointsView unseen = all.view().slice(4300, 300);
    const Evaluation tuned = evaluate(index, unseen, 10, tune(index, seen, 10, {.recall = 0.9}));
    EXPECT_GT(tuned.recall, 0.88);
    EXPECT_LT(tuned.recall, 0.97);
    EXPECT_LT(tuned.distances_per_query, evaluate(index, unseen, 10).distances_per_query);
  }
}

TEST(Tune, FullRecallOrTooFewQueriesGiveTheExactSearch) {
  const Points points = uniform(500, 8, Type::kFloat32, 3);
  const Index index(points.view());
  for (const KnnOptions& options :
       {tune(index, points.view(), 1, {.recall = 1}), tune(index, points.view().slice(0, 5), 1)}) {
    EXPECT_EQ(options.eps, 0);
    EXPECT_FALSE(options.max_lists);
  }
  EXPECT_EQ(refusal_of([&] { return tune(index, points.view(), 1, {.recall = 95}); }),
            "recall is 95, but must be above 0 and at most 1");
}

}  // namespace
}  // namespace ballcover::test

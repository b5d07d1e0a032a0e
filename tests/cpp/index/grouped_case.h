// Holds every search with `same` or `other` against the plain scan.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>

#include "support.h"

namespace ballcover::test {

using GroupList = std::vector<std::int64_t>;

template <typename Make>
GroupList groups_by(std::size_t count, const Make& make) {
  GroupList groups(count);
  for (std::size_t i = 0; i < count; ++i) groups[i] = static_cast<std::int64_t>(make(i));
  return groups;
}

template <typename Options>
Options grouped(bool same, Groups groups, Options options) {
  (same ? options.same : options.other) = groups;
  return options;
}

struct GroupedCase {
  const Index& index;
  GroupList groups;  // Of the points.
  double radius;
  std::size_t k = 7;
  std::vector<std::uint8_t> allowed{};  // If empty, all.

  [[nodiscard]] std::optional<Allow> allow() const {
    return allowed.empty() ? std::nullopt : std::optional(Allow::mask(allowed));
  }
  [[nodiscard]] std::vector<std::uint8_t> findable() const {
    std::vector<std::uint8_t> mask(groups.size());
    for (const std::int64_t id : index.ids()) {
      const auto place = static_cast<std::size_t>(id);
      mask[place] = allowed.empty() ? 1 : allowed[place];
    }
    return mask;
  }
  [[nodiscard]] PlainScan narrowed(const PlainScan& scan, const GroupList& asking,
                                   bool same) const {
    return scan.among(findable()).where([&](std::size_t point, std::size_t query) {
      return (groups[point] == asking[query]) == same;
    });
  }

  void expect_queries(PointsView queries, const GroupList& asking, const PlainScan& all) const {
    for (const bool same : {true, false}) {
      SCOPED_TRACE(same ? "same" : "other");
      const PlainScan scan = narrowed(all, asking, same);
      const Groups both{groups, asking};
      const Execution execution{3};
      expect_same(
          index.knn(queries, k,
                    grouped(same, both, KnnOptions{.allow = allow(), .execution = execution})),
          scan.knn(k));
      expect_same(
          index.range(queries, radius,
                      grouped(same, both, RangeOptions{.allow = allow(), .execution = execution})),
          scan.range(radius));
      EXPECT_EQ(index.count(queries, radius, grouped(same, both, CountOptions{allow(), execution})),
                scan.count(radius));
      const std::int64_t first = 0;
      expect_same(index.knn(queries.slice(0, 1), k,
                            grouped(same, {groups, std::span(asking).first(1)},
                                    KnnOptions{.allow = allow()})),
                  scan.of_queries({&first, 1}).knn(k));
    }
  }

  // `all` has a row for every id.
  void expect_self_joins(const PlainScan& all) const {
    for (const bool same : {true, false}) {
      SCOPED_TRACE(same ? "same" : "other");
      const PlainScan scan = narrowed(all.without_self(), groups, same);
      const RangeOptions options =
          grouped(same, {groups}, RangeOptions{.allow = allow(), .execution = {3}});
      expect_same(index.knn_self(k, grouped(same, {groups}, KnnOptions{.allow = allow()})),
                  scan.of_queries(index.ids()).knn(k));
      expect_same(index.range_self(radius, options), scan.of_queries(index.ids()).range(radius));

      const std::vector<std::uint8_t> live = findable();
      const RangeNeighbours later = scan.where([&](std::size_t point, std::size_t query) {
                                          return live[query] != 0 && point > query;
                                        })
                                        .range(radius);
      const Pairs pairs = index.pairs(radius, options);
      ASSERT_EQ(pairs.first.size(), later.ids.size());
      for (std::size_t i = 0; i < pairs.first.size(); ++i) {
        const auto first = static_cast<std::size_t>(pairs.first[i]);
        const auto begin = later.ids.begin() + later.offsets[first];
        const auto end = later.ids.begin() + later.offsets[first + 1];
        const auto found = std::find(begin, end, pairs.second[i]);
        ASSERT_NE(found, end);
        ASSERT_EQ(pairs.distances[i],
                  later.distances[static_cast<std::size_t>(found - later.ids.begin())]);
        ASSERT_TRUE(i == 0 || std::pair(pairs.first[i - 1], pairs.second[i - 1]) <
                                  std::pair(pairs.first[i], pairs.second[i]));
      }
    }
  }
};

}  // namespace ballcover::test

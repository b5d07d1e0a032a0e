// Rows that are stored in a narrower type.
#include <gtest/gtest.h>

#include "api/internals.h"
#include "plain_metrics.h"

namespace ballcover::test {
namespace {

Points whole_numbers(std::size_t rows, std::size_t columns, double lowest, Type type,
                     std::uint64_t seed) {
  const Points unit = uniform(rows, columns, Type::kFloat64, seed);
  return {rows, columns, type, [&](std::size_t row, std::size_t column) {
            return lowest + std::floor(256 * unit.at(row, column % 3));
          }};
}

template <typename Byte>
std::vector<Byte> as_bytes_of(const Points& points) {
  std::vector<Byte> values(points.size() * points.columns());
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = static_cast<Byte>(points.at(i / points.columns(), i % points.columns()));
  return values;
}

PointKind stored_kind(const Index& index) { return Internals::snapshot(index)->model().kind(); }

template <typename Byte>
void expect_exact_as(PointKind kind) {
  constexpr std::size_t kColumns = 19;
  const Points points =
      whole_numbers(400, kColumns, std::numeric_limits<Byte>::min(), Type::kFloat64, 1);
  const Points queries = points.slice(0, 8);
  const std::vector<Byte> values = as_bytes_of<Byte>(points);
  const PointsView view(values, kColumns);
  for (const MetricCase& tried : metric_cases(kColumns)) {
    const Index index = index_from(bytes_of(Index(view, {.metric = tried.metric})));
    EXPECT_EQ(stored_kind(index), kind);
    const PlainScan scan = scan_with(tried.distance, points, queries);
    expect_exact(index, queries, scan, 5);
    expect_exact(index, view.slice(0, queries.size()), scan, 5);
  }
  const Points between = uniform(20, kColumns, Type::kFloat32, 2);
  for (const Shape& shape : every_kind_of_shape(kColumns, 4))
    expect_exact(index_with_shape(view, shape), between, PlainScan(points, between), 5);
  expect_every_mode({}, view, view.slice(0, queries.size()), PlainScan(points, queries));
}

TEST(Bytes, StayOneByteAValueInEveryMetric) {
  expect_exact_as<std::uint8_t>(PointKind::kUint8);
  expect_exact_as<std::int8_t>(PointKind::kInt8);
}

TEST(Bytes, LongRowsAreNarrowedOnlyWhereEveryValueFits) {
  const Points queries = uniform(5, 20, Type::kFloat64, 2);
  for (const auto& [lowest, last, kind] : {std::tuple(0.0, 255.0, PointKind::kUint8),
                                           {-128, 127, PointKind::kInt8},
                                           {0, 256, PointKind::kFloat32},
                                           {0, -1, PointKind::kFloat32},
                                           {-128, 0.5, PointKind::kFloat32},
                                           {0, 1 + 0x1p-52, PointKind::kFloat64},
                                           {0, 1e300, PointKind::kFloat64},
                                           {0, 1e-300, PointKind::kFloat64}}) {
    const Points whole = whole_numbers(300, 20, lowest, Type::kFloat64, 1);
    const Points points(300, 20, Type::kFloat64,
                        [&, odd = last](std::size_t row, std::size_t column) {
                          return row == 299 && column == 19 ? odd : whole.at(row, column);
                        });
    const Index index(points.view());
    EXPECT_EQ(stored_kind(index), kind) << last;
    expect_exact(index, queries, PlainScan(points, queries), 300);
    expect_same(index_from<OneShotIndex>(bytes_of(OneShotIndex(points.view(), {.list_size = 300})))
                    .knn(queries.view(), 3),
                PlainScan(points, queries).knn(3));
  }
}

TEST(Bytes, AnIndexWidensOnlyForPointsThatDoNotFit) {
  const Points whole = whole_numbers(90, 4, 0, Type::kFloat64, 1);
  const Points all(90, 4, Type::kFloat64, [&](std::size_t row, std::size_t column) {
    return row < 60 ? whole.at(row, column) : whole.at(row, column) - 99.1;
  });
  const std::vector<std::uint8_t> first = as_bytes_of<std::uint8_t>(all.slice(0, 30));
  Index index(PointsView(first, 4));
  (void)index.add(all.view().slice(30, 30));
  EXPECT_EQ(stored_kind(index), PointKind::kUint8);
  (void)index.add(all.view().slice(60, 30));
  expect_same(index.knn_self(89), PlainScan(all).knn(89));
}

// Rows this long pass 2^31 in their sums, and end within a vector.
TEST(Bytes, WholeNumberedQueriesMeetTheLongestDifferencesExactly) {
  constexpr std::size_t kColumns = 70'001;
  for (const double lowest : {0.0, -128.0}) {
    const Points points(6, kColumns, Type::kFloat32, [&](std::size_t row, std::size_t column) {
      return lowest + (column < row * 14'000 || column % (row + 2) == 0 ? 255 : 0);
    });
    const Points queries(5, kColumns, Type::kFloat64, [&](std::size_t row, std::size_t column) {
      const std::array last{0.0, 255.0, 256.0, -1.0, 0.5};  // Only the first two fit.
      return lowest + (column + 1 == kColumns ? last.at(row) : 0);
    });
    const PlainScan scan(points, queries);
    expect_exact(Index(points.view()), queries, scan, 3);
    expect_exact(
        index_with_shape(points.view(), {.width = kColumns, .refines = true, .box_width = 1}),
        queries, scan, 3);
  }
}

// Rows end at every place within a vector, and within a stretch of 64 columns.
TEST(Bytes, RowsOfEveryWidthMatchThePlainScan) {
  for (std::size_t d = 14; d <= 138; ++d) {
    const Type type = d % 2 == 0 ? Type::kFloat32 : Type::kFloat64;
    const Points real = low_rank(17, d, d, 1, type, d);
    const Points whole = whole_numbers(17, d, d % 3 == 0 ? -128 : 0, type, d);
    for (const Points& points : {real.slice(0, 14), whole.slice(0, 14)}) {
      const Index index(points.view());
      for (const Points& queries : {real.slice(14, 3), whole.slice(14, 3)})
        expect_same(index.knn(queries.view(), 14), PlainScan(points, queries).knn(14));
    }
  }
}

TEST(Bytes, LargeBatchesOfWidePointsAreExact) {
  for (const std::size_t d : {12U, 16U, 23U, 50U, 130U}) {
    const Points all = low_rank(3300, d, d, 1, Type::kFloat32, d);
    const Points points = all.slice(0, 3000);
    const Points queries = all.slice(3000, 300);
    const PlainScan scan(points, queries);
    expect_exact(Index(points.view(), {.n_representatives = 5}), queries, scan, 2);
    expect_same(brute_force(points.view(), queries.view(), 2), scan.knn(2));
  }
}

}  // namespace
}  // namespace ballcover::test

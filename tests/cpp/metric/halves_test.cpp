// Points of two bytes a value.
#include <gtest/gtest.h>

#include <cmath>

#include "api/internals.h"
#include "plain_metrics.h"

namespace ballcover::test {
namespace {

struct Format {
  PointKind kind;
  int fraction_bits;
  PointsView (*view)(std::span<const std::uint16_t>, std::size_t);

  // From the format's definition.
  [[nodiscard]] double value(std::uint16_t bits) const {
    const int exponent = (bits & 0x7FFF) >> fraction_bits;
    const int fraction = bits & ((1 << fraction_bits) - 1);
    const int bias = (1 << (14 - fraction_bits)) - 1;
    const double size = std::ldexp(exponent > 0 ? fraction + (1 << fraction_bits) : fraction,
                                   std::max(exponent, 1) - bias - fraction_bits);
    return bits >= 0x8000 ? -size : size;
  }
  [[nodiscard]] std::uint16_t infinity() const {
    return static_cast<std::uint16_t>(0x7FFF >> fraction_bits << fraction_bits);
  }
  [[nodiscard]] Points widened(std::span<const std::uint16_t> bits, std::size_t columns) const {
    return {
        bits.size() / columns, columns, Type::kFloat32,
        [&](std::size_t row, std::size_t column) { return value(bits[row * columns + column]); }};
  }

  // Of either sign, from 1/4 to 2.
  [[nodiscard]] std::vector<std::uint16_t> random_bits(std::size_t count) const {
    std::mt19937_64 random(count);
    std::vector<std::uint16_t> bits(count);
    for (std::uint16_t& each : bits) {
      each = static_cast<std::uint16_t>(0x3FFF - random() % (3U << fraction_bits) +
                                        random() % 2 * 0x8000);
    }
    return bits;
  }
};

constexpr std::array kFormats{Format{PointKind::kFloat16, 10, PointsView::float16},
                              Format{PointKind::kBFloat16, 7, PointsView::bfloat16}};

PointKind kind_in(const Index& index) { return Internals::snapshot(index)->model().kind(); }

TEST(Halves, EveryFiniteValueIsReadExactly) {
  constexpr std::size_t kColumns = 37;
  for (const Format& format : kFormats) {
    std::vector<std::uint16_t> bits;
    for (std::uint32_t each = 0; each <= 0xFFFF; ++each) {
      if ((each & 0x7FFF) < format.infinity()) bits.push_back(static_cast<std::uint16_t>(each));
    }
    bits.resize(round_up(bits.size(), kColumns));
    const Points points = format.widened(bits, kColumns);
    const Points queries = points.slice(0, 2);
    const PointsView view = format.view(bits, kColumns);
    expect_same(Index(view).knn(view.slice(0, 2), points.size()),
                PlainScan(points, queries).knn(points.size()));
  }
}

TEST(Halves, StayTwoBytesAValueInEveryMetricAndShape) {
  constexpr std::size_t kColumns = 19;
  for (const Format& format : kFormats) {
    const std::vector<std::uint16_t> bits = format.random_bits(400 * kColumns);
    const PointsView view = format.view(bits, kColumns);
    const Points points = format.widened(bits, kColumns);
    const Points between = uniform(8, kColumns, Type::kFloat64, 2);
    for (const MetricCase& tried : metric_cases(kColumns)) {
      const Index index = index_from(bytes_of(Index(view, {.metric = tried.metric})));
      EXPECT_EQ(kind_in(index), format.kind);
      expect_exact(index, between, scan_with(tried.distance, points, between), 5);
      expect_exact(index, view.slice(0, 8), scan_with(tried.distance, points, points.slice(0, 8)),
                   5);
    }
    for (const Shape& shape : every_kind_of_shape(kColumns, 4))
      expect_exact(index_with_shape(view, shape), between, PlainScan(points, between), 5);
    expect_every_mode({}, view, view.slice(0, 8), PlainScan(points, points.slice(0, 8)));
  }
}

TEST(Halves, LongRowsAreNarrowedToThemOnlyWhereEveryValueFits) {
  constexpr std::size_t kColumns = 130;
  for (const Format& format : kFormats) {
    std::vector<std::uint16_t> bits = format.random_bits(50 * kColumns);
    bits[0] = 1;  // The smallest value, which float16 cannot hold if it is bfloat16's.
    const Points fitting = format.widened(bits, kColumns);
    EXPECT_EQ(kind_in(Index(fitting.view())), format.kind);
    const Points points(50, kColumns, Type::kFloat32, [&](std::size_t row, std::size_t column) {
      return row == 49 && column == kColumns - 1 ? 1 + 0x1p-11 : fitting.at(row, column);
    });
    EXPECT_EQ(kind_in(Index(points.view())), PointKind::kFloat32);
  }
}

TEST(Halves, AnIndexOfOneFormatWidensForTheOther) {
  const std::vector<std::uint16_t> fine{0x3C01};  // 1 + 2^-10
  const std::vector<std::uint16_t> huge{0x7180};  // 2^100
  Index index(PointsView::float16(fine, 1));
  (void)index.add(PointsView::bfloat16(huge, 1));
  const std::vector<double> origin{0};
  expect_same(index_from(bytes_of(index)).knn({origin, 1}, 2), {2, {1 + 0x1p-10, 0x1p100}, {0, 1}});
}

TEST(Halves, NanAndInfinityAreRefusedByPlace) {
  for (const Format& format : kFormats) {
    std::vector<std::uint16_t> bits(120);
    bits[2 * 40 + 7] = format.infinity();
    EXPECT_NE(refusal_of([&] {
                return Index(format.view(bits, 40));
              }).find("infinity at row 2, column 7"),
              std::string::npos);
    bits[40 + 39] = format.infinity() + 1;
    EXPECT_NE(
        refusal_of([&] { return Index(format.view(bits, 40)); }).find("NaN at row 1, column 39"),
        std::string::npos);
  }
}

}  // namespace
}  // namespace ballcover::test

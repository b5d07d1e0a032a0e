// Seeded random points and queries, of the layouts, scales and offsets that strain the filters.
#pragma once

#include <cmath>
#include <initializer_list>
#include <random>
#include <utility>

#include "support.h"

namespace ballcover::test {

enum class Layout { kUniform, kLowRank, kClusters, kLattice, kHeavyTails, kOutliers, kRepeats };
inline constexpr std::size_t kLayouts = 7;

class Case {
 public:
  explicit Case(std::uint64_t seed)
      : random_(seed), layout_(static_cast<Layout>(seed % kLayouts)) {}

  std::size_t below(std::size_t limit) { return random_() % limit; }

  template <typename T>
  T pick(std::initializer_list<T> choices) {
    return choices.begin()[below(choices.size())];
  }

  // Points and then queries, of one distribution, at a random scale and offset.
  std::pair<Points, Points> draw(std::size_t n, std::size_t queries, std::size_t d) {
    const Type type = pick({Type::kFloat32, Type::kFloat64});
    const bool wide = type == Type::kFloat64;
    const double scale =
        wide ? pick({1.0, 1e-7, 3e11, 1e-200, 1e200}) : pick({1.0, 1e-7, 3e11, 1e-25, 1e20});
    const double offset = wide ? pick({0.0, 0.0, 2e3, -1e9}) : pick({0.0, 0.0, 30.0, -2e3});
    const Points base = unit_points(n + queries, d);
    const auto value = [&](std::size_t row, std::size_t column) {
      return (base.at(row, column) + offset) * scale;
    };
    const Type query_type = wide || below(4) == 0 ? Type::kFloat64 : Type::kFloat32;
    // Half the queries are points, and half are new.
    return {Points(n, d, type, value),
            Points(queries, d, query_type, [&](std::size_t row, std::size_t column) {
              return value(row % 2 == 0 ? n + row : row % n, column);
            })};
  }

 private:
  Points unit_points(std::size_t rows, std::size_t d) {
    const Points plain = uniform(rows, d, Type::kFloat64, random_());
    const Points flat =
        low_rank(rows, d, 1 + below(4), pick({0.0, 1e-6, 0.05}), Type::kFloat64, random_());
    const std::size_t distinct = rows * 2 / 3 + 1;
    return {rows, d, Type::kFloat64, [&](std::size_t row, std::size_t column) {
              const double value = plain.at(row, column);
              switch (layout_) {
                case Layout::kLowRank:
                  return flat.at(row, column);
                case Layout::kClusters:
                  return plain.at(row % 9, column) + value * std::pow(0.3, row % 9);
                case Layout::kLattice:
                  return std::floor(value * (d < 8 ? 12 : 3));
                case Layout::kHeavyTails:
                  return flat.at(row, column) * std::exp(12 * plain.at(row, 0));
                case Layout::kOutliers:
                  return row % 97 == 5 ? value * 1e16 : value;
                case Layout::kRepeats:
                  return plain.at(row < distinct ? row : row % 3, column);
                default:
                  return value;
              }
            }};
  }

  std::mt19937_64 random_;
  Layout layout_;
};

}  // namespace ballcover::test

// Framed points, and lengths among them in more precision than the library has.
#pragma once

#include <cmath>
#include <numeric>
#include <span>
#include <vector>

#include "metric/rows.h"

namespace ballcover::test {

using Framed = std::vector<float>;
using Precise = std::vector<long double>;

inline long double precise_length(const Precise& values) {
  return std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0L));
}

template <typename A, typename B>
Precise precise_difference(const A& a, const B& b) {
  Precise difference(a.begin(), a.end());
  for (std::size_t i = 0; i < a.size(); ++i) difference[i] -= b[i];
  return difference;
}

inline Rows framed_row(const Framed& values) {
  return Rows(PointsView(std::span(values), values.size()));
}

inline Framed first_and_rest(std::size_t width, float first, float rest) {
  Framed values(width, rest);
  values[0] = first;
  return values;
}

}  // namespace ballcover::test

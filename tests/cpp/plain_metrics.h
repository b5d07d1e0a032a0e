// The metrics, written plainly from docs/reference/metrics.md.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "support.h"

namespace ballcover::test {

using Vector = std::vector<double>;
using Distance = std::function<double(const Vector& x, const Vector& q)>;

inline Vector row_of(const Points& points, std::size_t row) {
  Vector values(points.columns());
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = points.at(row, i);
  return values;
}

inline PlainScan scan_with(const Distance& distance, const Points& points, const Points& queries) {
  std::vector<Vector> rows;
  for (const Points* set : {&points, &queries}) {
    for (std::size_t row = 0; row < set->size(); ++row) rows.push_back(row_of(*set, row));
  }
  return {points.size(), queries.size(), [&](std::size_t point, std::size_t query) {
            return distance(rows[point], rows[points.size() + query]);
          }};
}

inline double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

inline Distance minkowski(double p, const Vector& w = {}, double box = 0, bool root = true) {
  return [=](const Vector& x, const Vector& q) {
    const auto gap_at = [&](std::size_t i) {
      if (box == 0) return std::abs(x[i] - q[i]);
      const double gap = std::fmod(std::abs(std::fmod(x[i], box) - std::fmod(q[i], box)), box);
      return std::min(gap, box - gap);
    };
    double sum = 0;
    double largest = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
      const double gap = gap_at(i);
      const double weight = w.empty() ? 1 : w[i];
      largest = std::max(largest, weight > 0 ? gap : 0);
      if (!std::isinf(p)) sum += weight * (p == 1 ? gap : p == 2 ? gap * gap : std::pow(gap, p));
    }
    if (std::isinf(p) || largest == 0) return largest;
    if (!root || p == 2) return root ? std::sqrt(sum) : sum;
    if (sum >= 0x1p-600) return std::pow(sum, 1 / p);
    sum = 0;  // No test brings weights this far.
    for (std::size_t i = 0; i < x.size(); ++i) sum += std::pow(gap_at(i) / largest, p);
    return largest * std::pow(sum, 1 / p);
  };
}

inline double cosine(const Vector& x, const Vector& q) {
  if (dot(x, x) == 0 || dot(q, q) == 0) return 1;
  return 1 - std::clamp(dot(x, q) / std::sqrt(dot(x, x) * dot(q, q)), -1.0, 1.0);
}

inline Vector centred(Vector x) {
  const double first = x[0];
  for (double& value : x) value -= first;
  const double mean = std::accumulate(x.begin(), x.end(), 0.0) / static_cast<double>(x.size());
  for (double& value : x) value -= mean;
  return x;
}

inline double negated_product(const Vector& x, const Vector& q) { return 0 - dot(x, q); }

inline Distance mahalanobis(const Vector& inverse) {
  return [=](const Vector& x, const Vector& q) {
    double sum = 0;
    for (std::size_t j = 0; j < x.size(); ++j) {
      double product = 0;
      for (std::size_t i = 0; i < x.size(); ++i)
        product += (x[i] - q[i]) * inverse[i * x.size() + j];
      sum += product * (x[j] - q[j]);
    }
    return std::sqrt(sum);
  };
}

inline double haversine(const Vector& x, const Vector& q) {
  const double north = std::sin((x[0] - q[0]) / 2);
  const double east = std::sin((x[1] - q[1]) / 2);
  return 2 * std::asin(std::sqrt(std::clamp(
                 north * north + std::cos(q[0]) * std::cos(x[0]) * east * east, 0.0, 1.0)));
}

struct MetricCase {
  Metric metric;
  Distance distance;
  std::size_t faithful_width = 0;  // Of its embedding, if that can take every shape of cover.
};

inline std::vector<MetricCase> metric_cases(std::size_t d) {
  Vector w(d);
  Vector inverse(d * d);
  for (std::size_t i = 0; i < d; ++i) {
    w[i] = i == 1 ? 0 : 0.3 * static_cast<double>(i + 1);
    for (std::size_t j = 0; j < d; ++j)
      inverse[i * d + j] = std::pow(0.9, std::abs(static_cast<double>(i) - static_cast<double>(j)));
  }
  const Distance standardised = [](const Vector& x, const Vector& q) {
    double sum = 0;
    for (std::size_t i = 0; i < x.size(); ++i) sum += (x[i] - q[i]) * (x[i] - q[i]) / 3;
    return std::sqrt(sum);
  };
  const Vector box{2.5};
  return {{{.name = "manhattan"}, minkowski(1)},
          {{.name = "chebyshev"}, minkowski(kInfinity)},
          {{.name = "chebyshev", .w = w}, minkowski(kInfinity, w)},
          {{.name = "minkowski", .p = 1.1, .w = w}, minkowski(1.1, w)},
          {{.name = "minkowski", .p = 3}, minkowski(3)},
          {{.name = "minkowski", .p = 9.5}, minkowski(9.5)},
          {{.name = "euclidean", .w = w}, minkowski(2, w), d - 1},
          {{.name = "sqeuclidean"}, minkowski(2, {}, 0, false), d},
          {{.name = "euclidean", .boxsize = box}, minkowski(2, {}, box[0])},
          {{.name = "manhattan", .w = w, .boxsize = box}, minkowski(1, w, box[0])},
          {{.name = "chebyshev", .boxsize = box}, minkowski(kInfinity, {}, box[0])},
          {{.name = "seuclidean", .V = Vector(d, 3)}, standardised},
          {{.name = "mahalanobis", .VI = inverse}, mahalanobis(inverse), d},
          {{.name = "cosine"}, cosine, d + 1},
          {{.name = "correlation"},
           [](const Vector& x, const Vector& q) { return cosine(centred(x), centred(q)); }},
          {{.name = "inner_product"}, negated_product, d + 1}};
}

inline std::size_t textbook_distance(const std::u32string& a, const std::u32string& b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char32_t letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t best =
          std::min({row[j] + 1, row[j - 1] + 1, diagonal + (letter != b[j - 1] ? 1 : 0)});
      diagonal = std::exchange(row[j], best);
    }
  }
  return row.back();
}

}  // namespace ballcover::test

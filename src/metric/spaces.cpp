#include "metric/spaces.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <string>
#include <utility>

#include "runtime/refuse.h"

namespace ballcover {
namespace {

constexpr std::array<MetricEntry, 15> kMetrics{{
    {"euclidean", "l2 euclid eu e", "vectors", "w boxsize", fit_euclidean},
    {"manhattan", "cityblock l1 cblock cb c", "vectors", "w boxsize", fit_manhattan},
    {"chebyshev", "infinity chebychev cheby cheb ch", "vectors", "w boxsize", fit_chebyshev},
    {"minkowski", "p pnorm mi m", "vectors", "p w boxsize", fit_minkowski},
    {"sqeuclidean", "sqeuclid sqe", "vectors", "w boxsize", fit_sqeuclidean},
    {"seuclidean", "se s", "vectors", "V", fit_seuclidean},
    {"mahalanobis", "mahal mah", "vectors", "V VI", fit_mahalanobis},
    {"cosine", "cos", "vectors", "", fit_cosine},
    {"correlation", "co", "vectors", "", fit_correlation},
    {"inner_product", "", "vectors", "", fit_inner_product},
    {"haversine", "", "vectors", "degrees sphere_radius", fit_haversine},
    {"hamming", "matching hamm ha h", "bits", "", fit_hamming},
    {"jaccard", "tanimoto jacc ja j", "bits", "", fit_jaccard},
    {"levenshtein", "", "strings", "", fit_levenshtein},
    {"custom", "", "objects", "custom", fit_custom},
}};

bool lists(std::string_view words, std::string_view word) {
  while (!words.empty()) {
    const std::size_t end = std::min(words.find(' '), words.size());
    if (words.substr(0, end) == word) return true;
    words.remove_prefix(std::min(end + 1, words.size()));
  }
  return false;
}

void check_options(const Metric& metric, const MetricEntry& entry) {
  const std::array<std::pair<std::string_view, bool>, 8> options{{
      {"p", metric.p.has_value()},
      {"w", metric.w.has_value()},
      {"boxsize", metric.boxsize.has_value()},
      {"V", metric.V.has_value()},
      {"VI", metric.VI.has_value()},
      {"degrees", metric.degrees},
      {"sphere_radius", metric.sphere_radius.has_value()},
      {"custom", metric.custom.has_value()},
  }};
  std::string valid;
  for (const auto& [name, given] : options) {
    if (lists(entry.options, name)) valid.append(valid.empty() ? "" : ", ").append(name);
  }
  for (const auto& [name, given] : options) {
    if (given && !lists(entry.options, name)) {
      refuse(entry.name, " has no option '", name, "'; it takes ", valid.empty() ? "none" : valid);
    }
  }
}

}  // namespace

const MetricEntry& find_metric(std::string_view name) {
  std::string lower(name);
  for (char& letter : lower)
    letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  for (const MetricEntry& entry : kMetrics) {
    if (entry.name == lower || lists(entry.aliases, lower)) return entry;
  }
  std::string names;
  for (const MetricEntry& entry : kMetrics) {
    if (entry.fit != fit_custom) names.append(names.empty() ? "" : ", ").append(entry.name);
  }
  refuse("metric is '", name, "', but must be one of: ", names);
}

std::string_view name_of(PointKind kind) {
  if (kind == PointKind::kBits) return "bits";
  if (kind == PointKind::kStrings) return "strings";
  return kind == PointKind::kObjects ? "objects" : "vectors";
}

SharedSpace fit_space(const Fit& fit) {
  const MetricEntry& entry = find_metric(fit.metric.name);
  check_options(fit.metric, entry);
  const std::string_view given = name_of(fit.points.source().kind());
  if (given != entry.takes)
    refuse(entry.name, " takes ", entry.takes, ", but the points are ", given);
  return entry.fit(fit);
}

}  // namespace ballcover

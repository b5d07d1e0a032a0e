#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ballcover/allow.h"
#include "ballcover/execution.h"
#include "ballcover/index_file.h"
#include "ballcover/metric.h"
#include "ballcover/points_view.h"
#include "ballcover/results.h"

namespace ballcover {

struct OneShotState;

/// Give the sizes, or a failure probability, or neither. With neither, both sizes are sqrt(n) times
/// the estimated intrinsic dimension, taken as no less than 2 and no more than 16.
struct OneShotOptions {
  Metric metric{};

  /// The paper's n_r and s, each from 1 to the number of points. If only one is set, it is both.
  std::optional<std::size_t> n_representatives{};
  std::optional<std::size_t> list_size{};

  /// The paper's delta, between 0 and 1. It sets n_r = s = c sqrt(n ln(1 / delta)), at most n.
  std::optional<double> failure_probability{};

  /// The c of that rule, 1 or more. Unset, it is estimated, and the rule is then no guarantee.
  std::optional<double> expansion_rate{};

  std::uint64_t seed = 0;      ///< Draws the representatives, so it changes the answers.
  std::string device = "cpu";  ///< As in `IndexOptions`.
  Execution execution{};
};

struct OneShotKnnOptions {
  /// If set, only these points are returned. One list may hold none of them, so the search is
  /// exact.
  std::optional<Allow> allow{};
  Execution execution{};
  Work* work = nullptr;  ///< If set, the search adds its counters here.
};

/// The paper's one-shot search. Each representative is a random point, and owns its s nearest
/// points. A query is answered from the list of its nearest representative alone, so it may miss
/// true neighbours; distances are true ones, sorted by (distance, id).
///
/// The index owns a copy of its points, and any number of threads may search it at once. Sizes
/// whose lists might not fit in memory throw `std::invalid_argument`, as other bad arguments do.
class OneShotIndex {
 public:
  explicit OneShotIndex(PointsView points, const OneShotOptions& options = {});
  OneShotIndex(OneShotIndex&& other) noexcept;
  OneShotIndex& operator=(OneShotIndex&& other) noexcept;
  OneShotIndex(const OneShotIndex&) = delete;
  OneShotIndex& operator=(const OneShotIndex&) = delete;
  ~OneShotIndex();

  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] std::size_t dimension() const;
  [[nodiscard]] std::string metric() const;
  [[nodiscard]] std::size_t list_size() const;
  [[nodiscard]] std::vector<std::int64_t> representatives() const;  ///< Their ids, rising.

  /// k distinct points for each query, for k from 1 to `size()`. No list can fill a k above
  /// `list_size()`, so such a search is exact.
  [[nodiscard]] Neighbours knn(PointsView queries, std::size_t k,
                               const OneShotKnnOptions& options = {}) const;

  /// These two are as `Index`'s.
  void save(const std::filesystem::path& path, const Execution& execution = {}) const;
  [[nodiscard]] static OneShotIndex load(const std::filesystem::path& path,
                                         const LoadOptions& options = {});

 private:
  friend struct Internals;
  explicit OneShotIndex(std::unique_ptr<OneShotState> state);

  std::unique_ptr<OneShotState> state_;
};

}  // namespace ballcover

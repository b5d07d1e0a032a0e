#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "ballcover/allow.h"
#include "ballcover/execution.h"
#include "ballcover/groups.h"
#include "ballcover/index_file.h"
#include "ballcover/metric.h"
#include "ballcover/points_view.h"
#include "ballcover/results.h"

namespace ballcover {

struct IndexState;

struct IndexOptions {
  Metric metric{};

  /// How many representatives to draw, from 1 to the number of points. Unset, the index chooses.
  std::optional<std::size_t> n_representatives{};
  std::uint64_t seed = 0;  ///< Changes the index, never its exact answers.

  /// Where the index is built and searched: "cpu", or one or more of `devices()`, such as "opencl"
  /// or "cuda:0,cuda:1". It never changes an exact answer. Devices take only vectors.
  std::string device = "cpu";

  Execution execution{};
};

struct KnnOptions {
  double max_distance = std::numeric_limits<double>::infinity();  ///< Inclusive.
  std::optional<Allow> allow{};  ///< If set, only these points are returned.

  /// Above 0, the search is approximate: each i-th distance is over the true one by at most eps
  /// times its size.
  double eps = 0;

  /// If set, the search is approximate: it scans only this many of the most promising lists, and
  /// more only if those hold under k points. How long a list is depends on the index.
  std::optional<std::size_t> max_lists{};

  Execution execution{};
  Work* work = nullptr;  ///< If set, the search adds its counters here.

  /// If one is set, a query finds only the points of its own group, or only those of the others.
  /// Neither goes with `max_lists`. The search runs on the CPU, whatever the index's device.
  std::optional<Groups> same{};
  std::optional<Groups> other{};
};

inline constexpr std::size_t kDefaultMaxResults = 100'000'000;

struct RangeOptions {
  /// The most neighbours that all the queries together may have. Each takes 16 bytes in the
  /// result, and 16 more until the search ends.
  std::size_t max_results = kDefaultMaxResults;
  std::optional<Allow> allow{};
  Execution execution{};
  Work* work = nullptr;
  std::optional<Groups> same{};  ///< These two are as in `KnnOptions`.
  std::optional<Groups> other{};
};

struct CountOptions {
  std::optional<Allow> allow{};
  Execution execution{};
  Work* work = nullptr;
  std::optional<Groups> same{};  ///< These two are as in `KnnOptions`.
  std::optional<Groups> other{};
};

/// For `components` and `spanning_tree`, which run on the CPU, whatever the index's device.
struct GraphOptions {
  Execution execution{};
  Work* work = nullptr;
};

/// An inclusive radius: one number for all queries, or a borrowed one for each.
class Radius {
 public:
  // NOLINTBEGIN(google-explicit-constructor): callers write `index.range(queries, 0.5)`.
  Radius(double all) : all_(all) {}
  Radius(std::span<const double> each) : each_(each) {}
  Radius(const std::vector<double>& each) : each_(each) {}
  // NOLINTEND(google-explicit-constructor)

  [[nodiscard]] double operator[](std::size_t query) const {
    return each_ ? (*each_)[query] : all_;
  }
  /// The number of radii, if there is one for each query.
  [[nodiscard]] std::optional<std::size_t> size() const {
    return each_ ? std::optional(each_->size()) : std::nullopt;
  }

 private:
  double all_ = 0;
  std::optional<std::span<const double>> each_;
};

/// What an index chose for its data. The choices may differ in any release.
struct IndexInfo {
  std::size_t n_representatives = 0;  ///< Those that own a point, or 0 for one deep list.
  std::size_t depth = 0;              ///< Levels of boxes in the deepest list.
  std::size_t filter_width = 0;       ///< Numbers a point that the fast filter reads.
  std::size_t bytes = 0;              ///< Memory held, the copy of the points included.
};

/// A Random Ball Cover for exact search. By default every answer equals a plain float64
/// scan's, sorted by (distance, id); an id is a row number of the points, and never changes.
///
/// The index owns a copy of its points, and any number of threads may search and change it at once:
/// a search sees an update whole or not at all. Bad arguments throw `std::invalid_argument`, and a
/// distance too large for a double throws `std::range_error`.
class Index {
 public:
  explicit Index(PointsView points, const IndexOptions& options = {});
  Index(Index&& other) noexcept;
  Index& operator=(Index&& other) noexcept;
  Index(const Index&) = delete;
  Index& operator=(const Index&) = delete;
  ~Index();

  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] std::size_t dimension() const;  ///< 0 for strings and objects.
  [[nodiscard]] std::string metric() const;     ///< Its own name, never an alias.
  [[nodiscard]] IndexInfo info() const;
  [[nodiscard]] std::vector<std::int64_t> ids() const;  ///< Of the points that it holds, rising.
  [[nodiscard]] std::int64_t next_id() const;           ///< What the next added point will get.

  /// Each query's k nearest points, for k from 1 to `size()`.
  [[nodiscard]] Neighbours knn(PointsView queries, std::size_t k,
                               const KnnOptions& options = {}) const;

  /// The same, into the caller's storage. A call with few queries reuses the calling thread's
  /// scratch memory.
  void knn_into(PointsView queries, std::size_t k, NeighboursView out,
                const KnnOptions& options = {}) const;

  /// Every point's k nearest other points. Rows are in the order of `ids()`. A point is left out by
  /// id, so its duplicates appear.
  [[nodiscard]] Neighbours knn_self(std::size_t k, const KnnOptions& options = {}) const;

  /// All points within `radius` of each query.
  [[nodiscard]] RangeNeighbours range(PointsView queries, Radius radius,
                                      const RangeOptions& options = {}) const;

  /// All other points within `radius` of each point, in the order of `ids()`.
  [[nodiscard]] RangeNeighbours range_self(Radius radius, const RangeOptions& options = {}) const;

  /// Every pair of points within `radius` of each other. Under `allow`, both must be allowed.
  /// `max_results` counts pairs, each of which takes 24 bytes in the result.
  [[nodiscard]] Pairs pairs(double radius, const RangeOptions& options = {}) const;

  /// How many points lie within `radius` of each query. It stores none of them.
  [[nodiscard]] std::vector<std::int64_t> count(PointsView queries, Radius radius,
                                                const CountOptions& options = {}) const;

  /// A label for each point, in the order of `ids()`. A point is core if at least `min_points`
  /// lie within `radius`, itself included. Core points within `radius` of each other share a label,
  /// and labels count from 0 in the order of their first core points. Any other point takes the
  /// lowest label of a core point within `radius`, or -1. These are DBSCAN's labels. The memory
  /// that it takes does not depend on the radius.
  [[nodiscard]] std::vector<std::int64_t> components(double radius, std::size_t min_points = 1,
                                                     const GraphOptions& options = {}) const;

  /// The edges of the minimum spanning tree, sorted by (distance, first, second). Of two edges,
  /// the earlier in that order counts as the shorter, so there is just one such tree. With
  /// `min_points` over 1, an edge's distance is raised to that from either point to its
  /// (`min_points` - 1)-th nearest other, as HDBSCAN needs.
  [[nodiscard]] Pairs spanning_tree(std::size_t min_points = 1,
                                    const GraphOptions& options = {}) const;

  /// Returns the new points' ids, which no point has had before. If it throws, nothing has changed.
  std::vector<std::int64_t> add(PointsView points, const Execution& execution = {});

  /// Each id must be given once, and be in the index. If it throws, nothing has changed.
  void remove(std::span<const std::int64_t> ids, const Execution& execution = {});

  /// The file appears whole or not at all. Trouble with it throws `std::system_error`. An index
  /// with a custom metric cannot be saved.
  void save(const std::filesystem::path& path, const Execution& execution = {}) const;

  /// Throws `std::system_error` or `IndexFileError`.
  [[nodiscard]] static Index load(const std::filesystem::path& path,
                                  const LoadOptions& options = {});

 private:
  friend struct Internals;
  explicit Index(std::unique_ptr<IndexState> state);

  std::unique_ptr<IndexState> state_;
};

}  // namespace ballcover

// The searches that a graph on a cover's points is made from.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "cover/part.h"
#include "cover/row_groups.h"
#include "runtime/job.h"
#include "scan/answers.h"

namespace ballcover {

// Lets some of a cover's rows search the others. A row counts once, under its lowest id, however
// many copies it stands for.
class RowSearch {
 public:
  // The part must be whole.
  RowSearch(Part part, Job& job);

  [[nodiscard]] std::uint32_t size() const { return static_cast<std::uint32_t>(ids_.size()); }
  [[nodiscard]] const Cover& cover() const { return part_.cover(); }
  [[nodiscard]] const PointSet& points() const { return points_; }  // With their copies.
  [[nodiscard]] std::uint32_t id(std::size_t row) const { return ids_[row]; }
  [[nodiscard]] std::vector<std::uint32_t> all() const;

  // Between two copies of a row. It is not 0 under every metric.
  [[nodiscard]] double distance_within(std::uint32_t row) const;

  // From now on a row finds only those of another group and, if any are named, only those rows.
  void set_groups(std::vector<std::int32_t> groups,
                  std::optional<std::span<const std::uint32_t>> only = std::nullopt);

  // From now on a row finds only those that are stored after it, or else any again.
  void look_forward();
  void clear_groups();

  // Is called from any thread, once for each row that asks, with its element of `rows`. The matches
  // are sorted, and unless there are groups, the row itself may be one.
  using Take = std::function<void(const std::uint32_t& row, std::span<const Match> matches)>;

  // The rows that ask must rise, and radii are in their order. The first finds the k nearest within
  // the radius. The second stops at any k or more. Fewer than k are thus all that there are.
  void find_nearest(std::span<const std::uint32_t> rows, std::size_t k, Radius radius,
                    const Take& take);
  void find_any(std::span<const std::uint32_t> rows, std::size_t k, double radius,
                const Take& take);

  Work work;

 private:
  void find(std::span<const std::uint32_t> rows, Request request, const Take& take);

  Part part_;
  PointSet points_;
  Job& job_;
  std::vector<std::uint32_t> ids_;
  std::optional<Part> selected_;
  std::optional<RowGroups> groups_;
  bool looks_forward_ = false;
};

// Every `stride`-th of the rows of each group, from its first.
std::vector<std::uint32_t> spread_over_groups(std::span<const std::uint32_t> rows,
                                              std::span<const std::int32_t> groups,
                                              std::uint32_t stride);

// For steps whose number is not known: each has half of the progress that is left.
class Halves {
 public:
  explicit Halves(double share) : left_(share) {}
  double next() { return left_ /= 2; }

 private:
  double left_;
};

}  // namespace ballcover

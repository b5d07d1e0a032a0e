// No step lists all the pairs within the radius:
//
// 1. Each row looks for just enough neighbours to tell whether it is core, and keeps a few. A row
//    that has kept all of its neighbours is finished. The others are open. Where every row is core
//    by itself, it looks only at those after it, which halves the work.
// 2. Open core rows look for any open core row of another component, until they find none.
// 3. The rows that are not core take their labels from their neighbours.
#include "graph/components.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <utility>

#include "graph/disjoint_sets.h"
#include "graph/row_search.h"
#include "index/merge.h"

namespace ballcover {
namespace {

constexpr std::size_t kKeptNeighbours = 16;
constexpr std::size_t kLinksAtOnce = 4;
constexpr std::size_t kLinkedRowsPerChunk = std::size_t{1} << 14;
constexpr double kCoreShare = 0.7;  // Of the progress.

// A few rows of each component look first. What they join is then skipped by the rest.
constexpr std::uint32_t kFirstLinkStride = 256;
constexpr std::uint32_t kLinkStrideFactor = 16;

constexpr std::uint32_t kNoLabel = std::numeric_limits<std::uint32_t>::max();

// Carries what each addition rounds away, so that the order of the terms has next to no effect.
class CarefulSum {
 public:
  void add(double term) {
    const double sum = sum_ + term;
    const double taken = sum - sum_;
    lost_ += (sum_ - (sum - taken)) + (term - taken);
    sum_ = sum;
  }
  [[nodiscard]] double value() const { return std::isfinite(sum_) ? sum_ + lost_ : sum_; }

 private:
  double sum_ = 0;
  double lost_ = 0;
};

// The group that has the most of these rows, and how many.
std::pair<std::int32_t, std::ptrdiff_t> largest_group(std::span<const std::uint32_t> rows,
                                                      std::span<const std::int32_t> groups) {
  std::vector<std::uint32_t> sizes(groups.size());
  for (const std::uint32_t row : rows) ++sizes[static_cast<std::size_t>(groups[row])];
  const auto largest = std::ranges::max_element(sizes);
  return {static_cast<std::int32_t>(largest - sizes.begin()), *largest};
}

class ComponentSearch {
 public:
  ComponentSearch(RowSearch& rows, const Density& density, std::vector<std::uint32_t> ids, Job& job)
      : rows_(rows),
        density_(density),
        ids_(std::move(ids)),
        job_(job),
        states_(rows.size()),
        neighbours_(rows.size() * kKeptNeighbours),
        sets_(rows.size()) {}

  Components run() {
    weigh_rows();
    if (positive_weight_ * (1 + 0x1p-20) < density_.least_weight) return all_noise();
    find_cores();
    link_kept_neighbours();
    link_open_rows();
    std::vector<std::uint32_t> labels = label_cores();
    label_borders(labels);

    Components result = all_noise();
    for (std::size_t row = 0; row < rows_.size(); ++row) {
      rows_.points().each_id(row, [&](std::uint32_t id) {
        const std::size_t rank = rank_of(id);
        result.labels[rank] = labels[row] == kNoLabel ? -1 : std::int64_t{labels[row]};
        result.is_core[rank] = states_[row].is_core ? 1 : 0;
      });
    }
    return result;
  }

 private:
  struct RowState {
    std::uint8_t kept = 0;
    bool is_core = false;
    bool is_open = false;
    bool is_decided = false;  // Whether `is_core` is final.
  };

  [[nodiscard]] Components all_noise() const {
    return {std::vector<std::int64_t>(ids_.size(), -1), std::vector<std::uint8_t>(ids_.size())};
  }

  [[nodiscard]] std::size_t rank_of(std::uint32_t id) const {
    if (ids_.back() + std::size_t{1} == ids_.size()) return id;
    return static_cast<std::size_t>(std::ranges::lower_bound(ids_, id) - ids_.begin());
  }

  [[nodiscard]] std::span<const std::uint32_t> kept_by(std::size_t row) const {
    return neighbours_.span().subspan(row * kKeptNeighbours, states_[row].kept);
  }

  template <typename Test>
  [[nodiscard]] std::vector<std::uint32_t> rows_that(const Test& test) const {
    std::vector<std::uint32_t> rows;
    for (std::uint32_t row = 0; row < rows_.size(); ++row) {
      if (test(states_[row])) rows.push_back(row);
    }
    return rows;
  }

  void weigh_rows() {
    weights_.resize(rows_.size());
    for (std::size_t row = 0; row < rows_.size(); ++row) {
      CarefulSum sum;
      rows_.points().each_id(row, [&](std::uint32_t id) {
        sum.add(density_.weights.empty() ? 1 : density_.weights[rank_of(id)]);
      });
      weights_[row] = sum.value();
      (weights_[row] < 0 ? negative_weight_ : positive_weight_) += weights_[row];
    }
  }

  // With weights, a row may need more neighbours than a typical one, and then looks again.
  void find_cores() {
    const double all = rows_.size() + 1.0;  // No row has so many neighbours.
    const double typical = density_.weights.empty() ? 1 : positive_weight_ / rows_.size();
    const double enough = density_.least_weight > 0 ? density_.least_weight / typical : 0;
    looked_forward_ = std::ranges::min(weights_) >= std::max(density_.least_weight, 0.0);
    if (looked_forward_) rows_.look_forward();
    std::vector<std::uint32_t> asking = rows_.all();
    for (double k = std::max(std::ceil(enough), double{kKeptNeighbours}); !asking.empty(); k *= 4) {
      const Step step(job_, most_asked_ == 0 ? kCoreShare : 0);
      most_asked_ = static_cast<std::size_t>(std::min(k, all));
      rows_.find_any(asking, most_asked_, density_.radius,
                     [&](std::uint32_t row, std::span<const Match> found) { judge(row, found); });
      std::erase_if(asking, [&](std::uint32_t row) { return states_[row].is_decided; });
    }
  }

  void judge(std::uint32_t row, std::span<const Match> matches) {
    CarefulSum sum;
    sum.add(weights_[row]);
    std::size_t others = 0;
    for (const Match& match : matches) {
      if (match.position == row) continue;
      sum.add(weights_[match.position]);
      if (others < kKeptNeighbours) neighbours_[row * kKeptNeighbours + others] = match.position;
      ++others;
    }
    const bool has_all = matches.size() < most_asked_;
    const bool is_core = sum.value() + (has_all ? 0 : negative_weight_) >= density_.least_weight;
    states_[row] = {static_cast<std::uint8_t>(std::min(others, kKeptNeighbours)), is_core,
                    !has_all || others > kKeptNeighbours, has_all || is_core};
  }

  void link_kept_neighbours() {
    job_.parallel_for(rows_.size(), kLinkedRowsPerChunk, [&](Chunk chunk) {
      for (std::size_t row = chunk.begin; row < chunk.end; ++row) {
        if (!states_[row].is_core) continue;
        for (const std::uint32_t other : kept_by(row)) {
          if (states_[other].is_core) sets_.unite(static_cast<std::uint32_t>(row), other);
        }
      }
    });
  }

  // A link that is still unknown has an open row at each end, and one of them is outside the
  // largest component. So the rows of that one never look. But a row that has only looked forward
  // may be the later end of such a link. Until those are opened too, every open row must look.
  void link_open_rows() {
    std::vector<std::uint32_t> open =
        rows_that([](RowState state) { return state.is_core && state.is_open; });
    std::vector<std::uint32_t> half_finished =
        rows_that([&](RowState state) { return looked_forward_ && !state.is_open; });
    Halves shares(1 - kCoreShare);
    for (std::uint32_t stride = kFirstLinkStride; !open.empty();) {
      std::vector<std::uint32_t> ends(open.size() + half_finished.size());
      std::ranges::merge(open, half_finished, ends.begin());
      std::vector<std::int32_t> groups(rows_.size());
      for (const std::uint32_t row : ends)
        groups[row] = static_cast<std::int32_t>(sets_.root_of(row));
      const auto [largest, size] = largest_group(open, groups);
      const auto is_outside = [&, own = largest](std::uint32_t row) { return groups[row] != own; };
      if (std::ranges::count_if(half_finished, is_outside) < size) {
        half_finished.clear();
        open = ends;
      }
      std::vector<std::uint32_t> asking = spread_over_groups(open, groups, stride);
      if (half_finished.empty()) std::erase_if(asking, std::not_fn(is_outside));
      if (asking.empty()) return;
      for (const std::uint32_t row : open) states_[row].is_open = true;

      const Step step(job_, shares.next());
      rows_.set_groups(std::move(groups), ends);
      rows_.find_any(asking, kLinksAtOnce, density_.radius,
                     [&](std::uint32_t row, std::span<const Match> matches) {
                       for (const Match& match : matches) sets_.unite(row, match.position);
                       states_[row].is_open = matches.size() >= kLinksAtOnce;
                     });
      const std::size_t finished =
          std::erase_if(open, [&](std::uint32_t row) { return !states_[row].is_open; });
      if (2 * finished > asking.size()) stride = std::max(stride / kLinkStrideFactor, 1U);
    }
  }

  std::vector<std::uint32_t> label_cores() {
    const std::vector<std::uint32_t> cores =
        rows_that([](RowState state) { return state.is_core; });
    std::vector<std::uint32_t> labels(rows_.size(), kNoLabel);
    for (const std::uint32_t row : cores) {  // At first, a root has its component's lowest id.
      std::uint32_t& lowest = labels[sets_.root_of(row)];
      lowest = std::min(lowest, rows_.id(row));
    }
    std::vector<std::uint32_t> root_at(ids_.size(), kNoLabel);
    for (const std::uint32_t row : cores) {
      if (labels[row] != kNoLabel) root_at[rank_of(labels[row])] = row;
    }
    std::uint32_t next = 0;
    for (const std::uint32_t root : root_at) {
      if (root != kNoLabel) labels[root] = next++;
    }
    for (const std::uint32_t row : cores) labels[row] = labels[sets_.root_of(row)];
    return labels;
  }

  void label_borders(std::vector<std::uint32_t>& labels) {
    const auto take = [&](std::size_t row, std::uint32_t other) {
      if (states_[other].is_core) labels[row] = std::min(labels[row], labels[other]);
    };
    for (std::size_t row = 0; row < rows_.size(); ++row) {
      if (states_[row].is_core) continue;
      for (const std::uint32_t other : kept_by(row)) take(row, other);
    }
    if (std::ranges::none_of(states_, &RowState::is_core)) return;
    const Step uncounted(job_, 0);
    rows_.clear_groups();
    rows_.find_any(rows_that([](RowState state) { return !state.is_core && state.is_open; }),
                   most_asked_, density_.radius,
                   [&](std::uint32_t row, std::span<const Match> matches) {
                     for (const Match& match : matches) take(row, match.position);
                   });
  }

  RowSearch& rows_;
  const Density& density_;
  std::vector<std::uint32_t> ids_;  // Of all the points, rising.
  Job& job_;

  std::vector<double> weights_;  // Of each row's copies together.
  double positive_weight_ = 0;
  double negative_weight_ = 0;
  std::size_t most_asked_ = 0;  // No row that is not core has so many neighbours.

  bool looked_forward_ = false;

  std::vector<RowState> states_;
  Buffer<std::uint32_t> neighbours_;
  DisjointSets sets_;
};

// Whether the copies of each row are within the radius of each other, and so share its label.
bool copies_are_neighbours(const RowSearch& rows, double radius) {
  for (std::uint32_t row = 0; row < rows.size(); ++row) {
    if (rows.points().copies(row) > 1 && !(rows.distance_within(row) <= radius)) return false;
  }
  return true;
}

}  // namespace

Components find_components(const Part& part, const Density& density, Job& job, Work& work) {
  if (part.size() == 0) return {};
  RowSearch rows(part, job);
  if (!copies_are_neighbours(rows, density.radius)) {
    const auto each_alone = [](std::uint32_t id) { return std::int64_t{id}; };
    return find_components(split_copies(part, each_alone, job), density, job, work);
  }
  Components result = ComponentSearch(rows, density, ids_of({&part, 1}), job).run();
  work += rows.work;
  return result;
}

}  // namespace ballcover

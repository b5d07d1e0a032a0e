#include "graph/row_search.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "search/search.h"

namespace ballcover {
namespace {

class RowAnswers final : public Answers {
 public:
  RowAnswers(std::span<const std::uint32_t> rows, const RowSearch::Take& take)
      : rows_(rows), take_(take) {}

  void deliver(std::size_t query, std::span<const Match> matches, std::size_t /*total*/) override {
    take_(rows_[query], matches);
  }

 private:
  std::span<const std::uint32_t> rows_;
  const RowSearch::Take& take_;
};

}  // namespace

RowSearch::RowSearch(Part part, Job& job)
    : part_(std::move(part)), points_(cover().points()), job_(job), ids_(points_.rows.size()) {
  cover().space().check(points_.rows, Role::kQuery);
  for (std::size_t row = 0; row < ids_.size(); ++row) ids_[row] = points_.first_id(row);
}

std::vector<std::uint32_t> RowSearch::all() const {
  std::vector<std::uint32_t> rows(size());
  std::iota(rows.begin(), rows.end(), 0U);
  return rows;
}

double RowSearch::distance_within(std::uint32_t row) const {
  double distance = 0;
  cover().space().distances(points_.rows, point_at(points_.rows, row), {&row, 1},
                            std::numeric_limits<double>::infinity(), &distance);
  return distance;
}

void RowSearch::set_groups(std::vector<std::int32_t> groups,
                           std::optional<std::span<const std::uint32_t>> only) {
  clear_groups();
  if (only) {
    BitSet entries(points_.entries());
    for (const std::uint32_t row : *only)
      entries.insert(points_.has_copies() ? points_.first_entry[row] : row);
    selected_ = part_.with_entries(std::move(entries));
  }
  groups_.emplace(cover(), selected_ ? selected_->view().selected : nullptr, std::move(groups));
}

void RowSearch::look_forward() {
  std::vector<std::int32_t> own(size());
  std::iota(own.begin(), own.end(), 0);
  set_groups(std::move(own));
  looks_forward_ = true;
}

void RowSearch::clear_groups() {
  looks_forward_ = false;
  selected_.reset();
  groups_.reset();
}

void RowSearch::find_nearest(std::span<const std::uint32_t> rows, std::size_t k, Radius radius,
                             const Take& take) {
  find(rows, {.goal = Goal::kNearest, .k = k, .radius = radius, .answers = nullptr},
       [&](const std::uint32_t& row, std::span<const Match> matches) {
         take(row, matches.first(std::min(k, matches.size())));
       });
}

void RowSearch::find_any(std::span<const std::uint32_t> rows, std::size_t k, double radius,
                         const Take& take) {
  find(rows, {Goal::kNearest, k, radius, nullptr, {.eps = Approximation::kAny}}, take);
}

void RowSearch::find(std::span<const std::uint32_t> rows, Request request, const Take& take) {
  if (rows.empty()) return;
  PartViews searched{{&cover()}, {selected_.value_or(part_).view()}};
  searched.views[0].points = {points_.rows, ids_};
  std::vector<GroupRange> excluded;
  if (groups_) {
    const GroupsView groups = searched.views[0].groups = groups_->view();
    excluded.reserve(rows.size());
    for (const std::uint32_t row : rows)
      excluded.push_back({looks_forward_ ? 0 : groups.of_rows[row], groups.of_rows[row]});
  }
  RowAnswers answers(rows, take);
  request.answers = &answers;
  request.excluded = excluded;
  request.is_in_stored_order = true;
  work += search(searched, by_position(Rows(points_.rows.source(), rows)), request, job_);
}

std::vector<std::uint32_t> spread_over_groups(std::span<const std::uint32_t> rows,
                                              std::span<const std::int32_t> groups,
                                              std::uint32_t stride) {
  if (stride == 1) return {rows.begin(), rows.end()};
  std::vector<std::uint32_t> skips(groups.size());
  std::vector<std::uint32_t> chosen;
  for (const std::uint32_t row : rows) {
    std::uint32_t& skip = skips[static_cast<std::size_t>(groups[row])];
    if (skip-- > 0) continue;
    skip = stride - 1;
    chosen.push_back(row);
  }
  return chosen;
}

}  // namespace ballcover

#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "ballcover/allow.h"
#include "ballcover/groups.h"
#include "index/snapshot.h"
#include "scan/answers.h"

namespace ballcover {

// The options of a call that narrow down which points a query may find.
struct Filters {
  std::optional<Allow> allow{};
  std::optional<Groups> same{};
  std::optional<Groups> other{};

  template <typename Options>
  static Filters of(const Options& options) {
    return {options.allow, options.same, options.other};
  }
  [[nodiscard]] bool has_groups() const { return same || other; }
  [[nodiscard]] bool any() const { return allow || has_groups(); }
};

// The checked queries of one call on a snapshot, which must outlive them.
class Queries {
 public:
  Queries(const Snapshot& snapshot, const PointsView& rows, const Filters& filters, Job& job);

  // The snapshot's own points, numbered by rising id.
  Queries(const Snapshot& snapshot, const Filters& filters, Job& job);

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] Self self() const { return {is_join_, own_ids_}; }

  // For a self-join of one whole cover whose ids are 0 to n - 1, that cover. Otherwise null.
  [[nodiscard]] const Cover* joined_cover() const {
    return is_join_ && sets_.empty() && !filters_.any() ? &snapshot_.main() : nullptr;
  }
  [[nodiscard]] Job& job() const { return job_; }

  // Adds to `work`, if that is set.
  void search(const Request& request, Work* work) const;

 private:
  // The points of one part.
  struct OwnSet {
    PointsView rows;
    std::vector<std::uint32_t> positions{};
    std::vector<std::uint32_t> numbers{};
  };

  void number_members();
  void check_groups() const;
  [[nodiscard]] Work search_by_groups(const Request& request) const;

  const Snapshot& snapshot_;
  Filters filters_;
  Job& job_;
  std::size_t size_;
  bool is_join_ = false;
  PointSet points_;  // Unless there are sets.
  std::vector<OwnSet> sets_;
  std::vector<std::uint32_t> own_ids_;
};

}  // namespace ballcover

#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "ballcover/allow.h"
#include "index/snapshot.h"
#include "scan/answers.h"

namespace ballcover {

// The checked queries of one call on a snapshot, which must outlive them.
class Queries {
 public:
  Queries(const Snapshot& snapshot, const PointsView& rows, const std::optional<Allow>& allow,
          Job& job);

  // The snapshot's own points, numbered by rising id.
  Queries(const Snapshot& snapshot, const std::optional<Allow>& allow, Job& job);

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] Self self() const { return {is_join_, own_ids_}; }

  // For a self-join of one whole cover whose ids are 0 to n - 1, that cover. Otherwise null.
  [[nodiscard]] const Cover* joined_cover() const {
    return is_join_ && groups_.empty() ? &snapshot_.main() : nullptr;
  }
  [[nodiscard]] Job& job() const { return job_; }

  // Adds to `work`, if that is set.
  void search(const Request& request, Work* work) const;

 private:
  // The points of one part.
  struct Group {
    PointsView rows;
    std::vector<std::uint32_t> positions{};
    std::vector<std::uint32_t> numbers{};
  };

  void number_members();

  const Snapshot& snapshot_;
  const std::optional<Allow>& allow_;
  Job& job_;
  std::size_t size_;
  bool is_join_ = false;
  PointSet points_;  // Unless there are groups.
  std::vector<Group> groups_;
  std::vector<std::uint32_t> own_ids_;
};

}  // namespace ballcover

#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "cover/cover.h"
#include "scan/group_range.h"

namespace ballcover {

// A group for each of a cover's rows, with what a search needs to skip a node of one group.
class RowGroups {
 public:
  // Only the rows that are selected count. Null selects all.
  RowGroups(const Cover& cover, const BitSet* selected, std::vector<std::int32_t> of_rows);

  [[nodiscard]] GroupsView view() const {
    return {of_rows_.data(), of_blocks_.data(), of_nodes_.data()};
  }

 private:
  GroupRange tally(const Cover& cover, const BitSet* selected, const List& list, std::size_t index);

  std::vector<std::int32_t> of_rows_;
  std::vector<GroupRange> of_blocks_;
  std::vector<GroupRange> of_nodes_;
};

}  // namespace ballcover

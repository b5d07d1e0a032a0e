#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace ballcover {

// Finds where an id stands in an array of distinct ids.
class Directory {
 public:
  static constexpr std::uint32_t kAbsent = std::numeric_limits<std::uint32_t>::max();

  explicit Directory(std::span<const std::uint32_t> ids);

  [[nodiscard]] std::uint32_t entry_of(std::uint32_t id) const {
    if (!sorted_ids_.empty()) return search(id);
    return id - lowest_ < entries_.size() ? entries_[id - lowest_] : kAbsent;
  }

 private:
  [[nodiscard]] std::uint32_t search(std::uint32_t id) const;

  // An entry for each id from the lowest on or, where few of those are left, for each sorted id.
  std::uint32_t lowest_ = 0;
  std::vector<std::uint32_t> entries_;
  std::vector<std::uint32_t> sorted_ids_;
};

}  // namespace ballcover

#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "metric/rows.h"

namespace ballcover {

// Rows with their ids. A row may stand for several identical points; each point is one entry.
struct PointSet {
  Rows rows{};

  // The id of each entry. If empty, ids are the rows' own numbers.
  std::span<const std::uint32_t> ids{};

  // Row i's entries are [first_entry[i], first_entry[i + 1]), by rising id. If empty, just i.
  std::span<const std::uint32_t> first_entry{};

  // Whether ids, where `ids` is empty, are positions here and not the matrix's row numbers.
  bool numbered_by_position = false;

  [[nodiscard]] bool has_copies() const { return !first_entry.empty(); }
  [[nodiscard]] std::size_t entries() const { return ids.empty() ? rows.size() : ids.size(); }

  [[nodiscard]] std::uint32_t id_of_entry(std::size_t entry) const {
    if (!ids.empty()) return ids[entry];
    return numbered_by_position ? static_cast<std::uint32_t>(entry) : rows.row_number(entry);
  }
  [[nodiscard]] std::uint32_t lowest_id(std::size_t position) const {
    return id_of_entry(has_copies() ? first_entry[position] : position);
  }
  [[nodiscard]] std::size_t copies(std::size_t position) const {
    return has_copies() ? first_entry[position + 1] - first_entry[position] : 1;
  }
  [[nodiscard]] std::size_t position_of_entry(std::size_t entry) const {
    if (!has_copies()) return entry;
    const auto after = std::upper_bound(first_entry.begin(), first_entry.end(), entry);
    return static_cast<std::size_t>(after - first_entry.begin()) - 1;
  }

  // A row for each of `count` entries. It may borrow `storage`.
  [[nodiscard]] Rows rows_of_entries(std::size_t first, std::size_t count,
                                     std::vector<std::uint32_t>& storage) const {
    if (!has_copies()) return rows.slice(first, count);
    storage.resize(count);
    for (std::size_t i = 0; i < count; ++i)
      storage[i] = rows.row_number(position_of_entry(first + i));
    return {rows.source(), storage};
  }
};

inline PointSet by_position(const Rows& queries) {
  return {.rows = queries, .numbered_by_position = true};
}

}  // namespace ballcover

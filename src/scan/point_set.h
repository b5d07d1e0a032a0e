#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "metric/rows.h"
#include "runtime/bit_set.h"

namespace ballcover {

// A point, and the position of its row.
struct Member {
  std::uint32_t id;
  std::uint32_t position;
};

// A row's entries that are selected.
struct SelectedCopies {
  std::uint32_t first = 0;
  std::uint32_t count = 0;
};

// Rows with their ids. A row may stand for several identical points; each point is one entry.
struct PointSet {
  Rows rows{};

  // The id of each entry. If empty, ids are the rows' own numbers.
  std::span<const std::uint32_t> ids{};

  // Row i's entries are [first_entry[i], first_entry[i + 1]), by rising id. If empty, just i.
  std::span<const std::uint32_t> first_entry{};

  // Whether ids, where `ids` is empty, are positions here and not the matrix's row numbers.
  bool numbered_by_position = false;

  // Where rows have copies and only some are selected: those entries, and a summary for each row.
  const BitSet* selected_entries = nullptr;
  std::span<const SelectedCopies> selected_copies{};

  [[nodiscard]] bool has_copies() const { return !first_entry.empty(); }
  [[nodiscard]] std::size_t entries() const { return ids.empty() ? rows.size() : ids.size(); }

  [[nodiscard]] std::uint32_t id_of_entry(std::size_t entry) const {
    if (!ids.empty()) return ids[entry];
    return numbered_by_position ? static_cast<std::uint32_t>(entry) : rows.row_number(entry);
  }
  // The lowest of a row's ids, selected or not.
  [[nodiscard]] std::uint32_t first_id(std::size_t position) const {
    return id_of_entry(has_copies() ? first_entry[position] : position);
  }

  // These four see only the selected copies, of a row that has some.
  [[nodiscard]] std::uint32_t lowest_id(std::size_t position) const {
    return selected_copies.empty() ? first_id(position) : ids[selected_copies[position].first];
  }
  [[nodiscard]] std::size_t copies(std::size_t position) const {
    if (!has_copies()) return 1;
    return selected_copies.empty() ? first_entry[position + 1] - first_entry[position]
                                   : selected_copies[position].count;
  }

  // In the rows at `first` + each set bit of `lanes`.
  [[nodiscard]] std::size_t points_at(std::size_t first, std::uint32_t lanes) const {
    if (!has_copies()) return static_cast<std::size_t>(std::popcount(lanes));
    std::size_t points = 0;
    for (; lanes != 0; lanes &= lanes - 1)
      points += copies(first + static_cast<std::size_t>(std::countr_zero(lanes)));
    return points;
  }

  // Calls `action` with a row's lowest ids, in rising order.
  template <typename Action>
  void each_id(std::size_t position, const Action& action,
               std::size_t most = std::numeric_limits<std::size_t>::max()) const {
    std::size_t entry = has_copies() ? first_entry[position] : position;
    if (!selected_copies.empty()) entry = selected_copies[position].first;
    for (std::size_t left = std::min(copies(position), most); left > 0; --left, ++entry) {
      if (!selected_copies.empty()) entry = selected_entries->first_from(entry);
      action(id_of_entry(entry));
    }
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

#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "cover/cover.h"
#include "runtime/bit_set.h"

namespace ballcover {

// Some of a cover's entries, with what a search needs to skip the others.
class Selection {
 public:
  Selection(const Cover& cover, BitSet entries);

  // It must be selected. The time does not grow with the cover, but for its tree's height.
  void erase(const Cover& cover, std::uint32_t entry);

  [[nodiscard]] const BitSet& entries() const { return entries_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t bytes() const;

  // Makes the cover's view leave out the others. It borrows from this.
  void narrow(PartView& view) const;

 private:
  std::uint32_t tally(const Cover& cover, const PartView& view, const List& list,
                      std::size_t index);

  BitSet entries_;
  std::size_t size_ = 0;
  std::vector<std::uint16_t> children_;  // These two are for each node. See PartView.
  std::vector<std::uint32_t> node_sizes_;

  // Only where rows have copies. Otherwise an entry is a row.
  BitSet rows_;
  std::vector<SelectedCopies> copies_;
};

}  // namespace ballcover

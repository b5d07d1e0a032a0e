#include "cover/directory.h"

#include <algorithm>
#include <numeric>

namespace ballcover {
namespace {

constexpr std::size_t kMostSlotsPerId = 8;

}  // namespace

Directory::Directory(std::span<const std::uint32_t> ids) {
  if (ids.empty()) return;
  const auto [lowest, highest] = std::ranges::minmax(ids);
  lowest_ = lowest;
  if (const std::size_t slots = std::size_t{highest - lowest} + 1;
      slots <= kMostSlotsPerId * ids.size()) {
    entries_.assign(slots, kAbsent);
    for (std::uint32_t entry = 0; entry < ids.size(); ++entry)
      entries_[ids[entry] - lowest] = entry;
    return;
  }
  entries_.resize(ids.size());
  std::iota(entries_.begin(), entries_.end(), 0U);
  std::sort(entries_.begin(), entries_.end(),
            [&](std::uint32_t a, std::uint32_t b) { return ids[a] < ids[b]; });
  sorted_ids_.reserve(ids.size());
  for (const std::uint32_t entry : entries_) sorted_ids_.push_back(ids[entry]);
}

std::uint32_t Directory::search(std::uint32_t id) const {
  const auto found = std::lower_bound(sorted_ids_.begin(), sorted_ids_.end(), id);
  if (found == sorted_ids_.end() || *found != id) return kAbsent;
  return entries_[static_cast<std::size_t>(found - sorted_ids_.begin())];
}

}  // namespace ballcover

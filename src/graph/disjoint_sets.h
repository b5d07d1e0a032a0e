#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

namespace ballcover {

// Sets of numbers that can only be united. Any thread may do so at any time. A set's root is its
// lowest member, so a parent only ever falls, and a stale one is still an ancestor.
class DisjointSets {
 public:
  explicit DisjointSets(std::size_t size) : parents_(size) {
    for (std::uint32_t i = 0; i < size; ++i) parents_[i].store(i, std::memory_order_relaxed);
  }

  // It halves the path on its way.
  std::uint32_t root_of(std::uint32_t member) {
    for (;;) {
      const std::uint32_t parent = parent_of(member);
      const std::uint32_t grandparent = parent_of(parent);
      if (grandparent == parent) return parent;
      parents_[member].store(grandparent, std::memory_order_relaxed);
      member = grandparent;
    }
  }

  // Returns whether they were apart.
  bool unite(std::uint32_t one, std::uint32_t other) {
    for (;;) {
      one = root_of(one);
      other = root_of(other);
      if (one == other) return false;
      if (one < other) std::swap(one, other);
      std::uint32_t expected = one;
      if (parents_[one].compare_exchange_strong(expected, other, std::memory_order_relaxed))
        return true;
    }
  }

 private:
  [[nodiscard]] std::uint32_t parent_of(std::uint32_t member) const {
    return parents_[member].load(std::memory_order_relaxed);
  }

  std::vector<std::atomic<std::uint32_t>> parents_;
};

}  // namespace ballcover

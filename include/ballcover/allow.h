#pragma once

#include <cstdint>
#include <optional>
#include <span>

namespace ballcover {

/// The points that a search may return. It borrows what it is given. Points that have been removed
/// stay out, whatever it says of them.
class Allow {
 public:
  /// In any order, and with or without repeats.
  static Allow ids(std::span<const std::int64_t> ids) { return {ids, std::nullopt}; }

  /// One value for each id below `Index::next_id()`. Any but 0 allows it.
  static Allow mask(std::span<const std::uint8_t> mask) { return {{}, mask}; }

 private:
  friend struct Internals;
  Allow(std::span<const std::int64_t> ids, std::optional<std::span<const std::uint8_t>> mask)
      : ids_(ids), mask_(mask) {}

  std::span<const std::int64_t> ids_;
  std::optional<std::span<const std::uint8_t>> mask_;
};

}  // namespace ballcover

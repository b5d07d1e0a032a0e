#pragma once

#include <cstdint>
#include <span>

namespace ballcover {

/// Puts each point and each query in a group, for the options `same` and `other`. Any numbers will
/// do. It borrows what it is given.
struct Groups {
  std::span<const std::int64_t> points{};  ///< One for each id below `Index::next_id()`.

  /// One for each query. Where the points are their own queries, leave it empty.
  std::span<const std::int64_t> queries{};
};

}  // namespace ballcover

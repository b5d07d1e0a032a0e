#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "ballcover/points_view.h"
#include "metric/rows.h"
#include "runtime/buffer.h"
#include "runtime/job.h"

namespace ballcover {

// A row of one of several views.
struct RowOf {
  std::uint32_t source;
  std::uint32_t row;
};

// Whether vectors of this kind can hold each of these vectors' values exactly.
bool holds_all(PointKind kind, const PointsView& points, Job& job);

// The kind to store these points in. Vectors longer than a cache line get the smallest that holds
// them, since a search waits on their bytes.
PointKind narrowest_kind(const PointsView& points, Job& job);

// The same point as a vector of this kind, written to `storage`, if that holds it. Otherwise
// itself.
Point narrowed(Point point, PointKind kind, std::byte* storage);

// A copy of some rows, with the caller's own values.
class StoredRows {
 public:
  StoredRows() = default;

  // The rows at the positions in `order`, as a kind that holds them.
  StoredRows(const Rows& rows, std::span<const std::uint32_t> order, PointKind kind, Job& job);

  // Rows of one or more views of the same width, as a kind that holds them all.
  StoredRows(std::span<const PointsView> sources, std::span<const RowOf> order, Job& job);

  // Takes over what values() and offsets() gave for points like these. It checks nothing.
  StoredRows(const PointsView& like, std::size_t rows, Buffer<std::byte> values,
             Buffer<std::size_t> offsets);

  [[nodiscard]] const PointsView& view() const { return view_; }
  [[nodiscard]] std::span<const std::byte> values() const { return bytes_.span(); }
  [[nodiscard]] std::span<const std::size_t> offsets() const { return offsets_.span(); }

  // It leaves out what objects hold beyond themselves.
  [[nodiscard]] std::size_t bytes() const {
    return objects_ ? view_.rows_ * view_.row_bytes_ : bytes_.bytes() + offsets_.bytes();
  }

 private:
  template <typename RowAt>
  void copy(std::size_t count, const RowAt& row_at, Job& job);
  void point_view();
  void set_kind(PointKind kind);

  Buffer<std::byte> bytes_;
  Buffer<std::size_t> offsets_;
  std::shared_ptr<const void> objects_;
  PointsView view_;
};

}  // namespace ballcover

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

// A copy of some rows, as the caller gave them.
class StoredRows {
 public:
  StoredRows() = default;

  // The rows at the positions in `order`.
  StoredRows(const Rows& rows, std::span<const std::uint32_t> order, Job& job);

  [[nodiscard]] const PointsView& view() const { return view_; }

  // It leaves out what objects hold beyond themselves.
  [[nodiscard]] std::size_t bytes() const {
    return objects_ ? view_.rows_ * view_.row_bytes_ : bytes_.bytes() + offsets_.bytes();
  }

 private:
  Buffer<std::byte> bytes_;
  Buffer<std::size_t> offsets_;
  std::shared_ptr<const void> objects_;
  PointsView view_;
};

}  // namespace ballcover

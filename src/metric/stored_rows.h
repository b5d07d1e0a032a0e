#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "ballcover/matrix_view.h"
#include "metric/rows.h"
#include "runtime/buffer.h"
#include "runtime/job.h"

namespace ballcover {

// A copy of some rows, in their own precision.
class StoredRows {
 public:
  StoredRows() = default;

  // The rows at the positions in `order`.
  StoredRows(const Rows& rows, std::span<const std::uint32_t> order, Job& job);

  [[nodiscard]] MatrixView view() const { return view_; }
  [[nodiscard]] std::size_t bytes() const { return bytes_.bytes(); }

 private:
  Buffer<std::byte> bytes_;
  MatrixView view_;
};

}  // namespace ballcover

#include "metric/stored_rows.h"

#include <cstring>

namespace ballcover {

StoredRows::StoredRows(const Rows& rows, std::span<const std::uint32_t> order, Job& job)
    : bytes_(order.size() * rows.matrix().row_bytes()) {
  constexpr std::size_t kBytesPerChunk = std::size_t{1} << 19;
  constexpr std::size_t kAhead = 16;
  const std::size_t bytes = rows.matrix().row_bytes();
  std::byte* stored = bytes_.data();
  job.parallel_for(order.size(), divide_up(kBytesPerChunk, bytes), [&](Chunk chunk) {
    for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
      if (i + kAhead < chunk.end) __builtin_prefetch(point_at(rows, order[i + kAhead]).values);
      std::memcpy(stored + i * bytes, point_at(rows, order[i]).values, bytes);
    }
  });
  const std::size_t values = order.size() * rows.dimension();
  view_ = rows.is_float64()
              ? MatrixView({reinterpret_cast<const double*>(stored), values}, rows.dimension())
              : MatrixView({reinterpret_cast<const float*>(stored), values}, rows.dimension());
}

}  // namespace ballcover

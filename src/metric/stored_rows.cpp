#include "metric/stored_rows.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace ballcover {

void StoredRows::point_view() {
  view_.data_ = bytes_.data();
  if (view_.kind() != PointKind::kStrings) return;
  view_.offsets_ = offsets_.data();
  view_.row_bytes_ = (bytes_.size() / sizeof(char32_t) / offsets_.size() + 1) * sizeof(char32_t);
}

template <typename RowAt>
void StoredRows::copy(std::size_t count, const RowAt& row_at, Job& job) {
  view_.rows_ = count;
  if (view_.kind() == PointKind::kObjects) {
    std::vector<const void*> objects(count);
    for (std::size_t i = 0; i < count; ++i) objects[i] = row_at(i).data();
    objects_ = view_.object_type_->copy(objects);
    view_.data_ = static_cast<const std::byte*>(objects_.get());
    return;
  }

  std::size_t size = count * view_.row_bytes_;
  if (view_.kind() == PointKind::kStrings) {
    offsets_ = Buffer<std::size_t>(count + 1);
    offsets_[0] = size = 0;
    for (std::size_t i = 0; i < count; ++i) {
      size += row_at(i).size();
      offsets_[i + 1] = size / sizeof(char32_t);
    }
  }
  bytes_ = Buffer<std::byte>(size);
  point_view();

  constexpr std::size_t kBytesPerChunk = std::size_t{1} << 19;
  constexpr std::size_t kAhead = 16;
  const bool may_widen = view_.kind() == PointKind::kFloat64;
  job.parallel_for(count, divide_up(kBytesPerChunk, view_.row_bytes_), [&](Chunk chunk) {
    std::byte* stored = bytes_.data() + (view_.row(chunk.begin).data() - view_.data_);
    for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
      if (i + kAhead < chunk.end) __builtin_prefetch(row_at(i + kAhead).data());
      const std::span<const std::byte> row = row_at(i);
      if (may_widen && row.size() < view_.row_bytes_) {
        std::copy_n(reinterpret_cast<const float*>(row.data()), view_.columns(),
                    reinterpret_cast<double*>(stored));
        stored += view_.row_bytes_;
      } else {
        stored = std::copy(row.begin(), row.end(), stored);
      }
    }
  });
}

StoredRows::StoredRows(const Rows& rows, std::span<const std::uint32_t> order, Job& job)
    : view_(rows.source()) {
  copy(order.size(), [&](std::size_t i) { return rows.bytes(order[i]); }, job);
}

StoredRows::StoredRows(std::span<const PointsView> sources, std::span<const RowOf> order, Job& job)
    : view_(sources[0]) {
  for (const PointsView& source : sources) {
    if (source.kind() == PointKind::kFloat64) view_ = source;
  }
  copy(order.size(), [&](std::size_t i) { return sources[order[i].source].row(order[i].row); }, job);
}

StoredRows::StoredRows(const PointsView& like, std::size_t rows, Buffer<std::byte> values,
                       Buffer<std::size_t> offsets)
    : bytes_(std::move(values)), offsets_(std::move(offsets)), view_(like) {
  view_.rows_ = rows;
  point_view();
}

}  // namespace ballcover

#include "metric/stored_rows.h"

#include <algorithm>
#include <vector>

namespace ballcover {

StoredRows::StoredRows(const Rows& rows, std::span<const std::uint32_t> order, Job& job)
    : view_(rows.source()) {
  view_.rows_ = order.size();
  if (view_.kind() == PointKind::kObjects) {
    std::vector<std::uint32_t> numbers(order.begin(), order.end());
    for (std::uint32_t& number : numbers) number = rows.row_number(number);
    objects_ = view_.object_type_->copy(view_.data_, numbers);
    view_.data_ = static_cast<const std::byte*>(objects_.get());
    return;
  }

  std::size_t size = order.size() * rows.row_bytes();
  if (view_.kind() == PointKind::kStrings) {
    offsets_ = Buffer<std::size_t>(order.size() + 1);
    offsets_[0] = size = 0;
    for (std::size_t i = 0; i < order.size(); ++i) {
      size += rows.bytes(order[i]).size();
      offsets_[i + 1] = size / sizeof(char32_t);
    }
    view_.offsets_ = offsets_.data();
  }
  bytes_ = Buffer<std::byte>(size);
  view_.data_ = bytes_.data();

  constexpr std::size_t kBytesPerChunk = std::size_t{1} << 19;
  constexpr std::size_t kAhead = 16;
  job.parallel_for(order.size(), divide_up(kBytesPerChunk, rows.row_bytes()), [&](Chunk chunk) {
    std::byte* stored = bytes_.data() + (view_.row(chunk.begin).data() - view_.data_);
    for (std::size_t i = chunk.begin; i < chunk.end; ++i) {
      if (i + kAhead < chunk.end) __builtin_prefetch(rows.bytes(order[i + kAhead]).data());
      stored = std::ranges::copy(rows.bytes(order[i]), stored).out;
    }
  });
}

}  // namespace ballcover

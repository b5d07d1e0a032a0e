#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "cover/bounds_kernels.h"
#include "runtime/buffer.h"
#include "search/searcher.h"

namespace ballcover {

// The lists whose representatives are nearest a query. Scanning them first gives it a tight reach.
inline constexpr std::size_t kNearLists = 4;

struct NearLists {
  std::array<std::uint32_t, kNearLists> lists;  // The first is its home.
  std::uint32_t count;
  float home_square;
};

// Queries that go through a flat cover's lists together, on one thread. It records which has
// scanned which list, and keeps its memory from one batch to the next.
class QueryBatch {
 public:
  // The queries must be sorted by home, and all must outlive the batch. By close(), it will have
  // advanced the job by `share`.
  void open(Searcher& searcher, std::span<const Query> queries, std::span<const NearLists> near,
            double share);
  void close();

  void scan_home_lists();
  void scan_near_lists();
  void scan_later_parts() { searcher_->scan_later_parts(queries_.size()); }

  // Call once, before queries_needing().
  void prepare_bounds();

  // The slots of those that have yet to scan the list, and whose bounds leave it. They last until
  // the next call.
  std::span<const std::uint32_t> queries_needing(std::size_t list);

  void scan_surviving_list(std::size_t list, std::span<const std::uint32_t> slots);

 private:
  void forbid_far_lists();
  std::uint32_t& done_word(std::size_t list, std::size_t slot);
  void mark_done(std::size_t list, std::size_t slot);

  Searcher* searcher_ = nullptr;
  std::span<const Query> queries_;
  std::span<const NearLists> near_;
  double share_of_list_ = 0;
  std::size_t lists_reported_ = 0;

  std::vector<std::uint32_t> done_;    // For each list, a bit for each query that has scanned it.
  std::vector<std::uint64_t> visits_;  // A list above a slot.
  std::vector<std::uint32_t> slots_;

  // The queries as the bounds see them, and the arrays of that.
  BoundedQueries bounded_{};
  Buffer<float> query_blocks_;
  Buffer<float> home_squares_;
  Buffer<float> home_lengths_;
  Buffer<float> reaches_;
  Buffer<std::int32_t> homes_;

  // The homes that `homes_` refers to, their representatives, and those's distances to another.
  std::vector<std::uint32_t> distinct_homes_;
  Buffer<float> home_blocks_;
  Buffer<float> spacings_;
};

}  // namespace ballcover

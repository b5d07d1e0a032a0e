#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "cover/part.h"
#include "runtime/buffer.h"
#include "scan/collector.h"
#include "scan/tile_kernels.h"

namespace ballcover {

// The lists whose representatives are nearest a query. Scanning them first gives it a tight reach.
inline constexpr std::size_t kNearLists = 4;

struct NearLists {
  std::array<std::uint32_t, kNearLists> lists;  // The first is its home.
  std::uint32_t count;
  float home_square;
};

// One thread's search. It keeps its memory from one search to the next.
class Searcher {
 public:
  // All three must outlive the search.
  void begin(const Scope& scope, const Request& request, Job& job, std::size_t largest_batch);

  // BF(q, R), for a flat cover.
  NearLists near_lists(const float* sketch);

  // One or more queries on a deep cover, one after another.
  void search_in_turn(std::span<const Query> queries);

  // Many queries on a flat cover, list by list. They must be sorted by home. It advances the job
  // by `share`.
  void search_batch(std::span<const Query> queries, std::span<const NearLists> near, double share);

  // The steps of a search for few queries, whose shortlists are opened in collector().
  Collector& collector() { return collector_; }
  [[nodiscard]] const float* squares() const { return squares_.data(); }  // Of the last BF(q, R).
  [[nodiscard]] bool limits_lists() const;
  std::span<const std::uint32_t> allowed_lists();  // Under max_lists, nearest first.
  void scan(std::size_t list, std::span<const std::uint32_t> slots);
  void scan_alone(std::size_t list, std::uint32_t slot, float to_representative);
  void search_later_covers(std::size_t queries);

  [[nodiscard]] const Work& work() const { return collector_.work; }

 private:
  void measure_representatives(const float* sketch);
  void forbid_far_lists(std::span<const Query> queries);
  std::uint32_t& done_word(std::size_t list, std::size_t slot);
  void mark_done(std::size_t list, std::size_t slot);
  void scan_home_lists(std::span<const NearLists> near);
  void scan_near_lists(std::span<const NearLists> near);
  void scan_surviving_lists(std::span<const Query> queries, std::span<const NearLists> near,
                            double share);
  void walk_later_cover(const Cover& cover, Shortlist& shortlist);
  void scan_deep_cover(const Cover& cover);
  void scan_coded_cover(const Cover& cover);

  const Scope* scope_ = nullptr;
  const Cover* cover_ = nullptr;  // The first.
  Job* job_ = nullptr;
  Collector collector_;
  TileScratch tiles_;

  // A value for each representative.
  Buffer<float> squares_;
  Buffer<float> gaps_;

  // The arrays of BoundedQueries, and the homes that its `homes` refers to, in blocks.
  Buffer<float> query_blocks_;
  Buffer<float> home_squares_;
  Buffer<float> home_lengths_;
  Buffer<float> reaches_;
  Buffer<std::int32_t> homes_;
  Buffer<float> home_blocks_;
  Buffer<float> centre_;

  std::vector<std::uint32_t> done_;    // For each list, a bit for each query that has scanned it.
  std::vector<std::uint64_t> visits_;  // A list above a slot.
  std::vector<std::uint32_t> slots_;
  std::vector<std::uint32_t> all_slots_;
  std::vector<std::uint32_t> allowed_;
  std::vector<std::uint32_t> distinct_homes_;
};

}  // namespace ballcover

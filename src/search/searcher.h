#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "cover/part.h"
#include "runtime/buffer.h"
#include "scan/collector.h"
#include "scan/tile_kernels.h"

namespace ballcover {

// One thread's means to run the primitive on an index's parts, for the shortlists that are open in
// its collector. It keeps its memory from one search to the next.
class Searcher {
 public:
  // The first three must outlive the search.
  void begin(const PartViews& searched, const Request& request, Job& job, std::size_t in_flight);

  Collector& collector() { return collector_; }
  [[nodiscard]] const Cover& cover() const { return *cover_; }  // The first part's.
  [[nodiscard]] const Work& work() const { return collector_.work; }

  // A sketch's squared distance to each representative. They last until the next call, and can be
  // read to the end of a block.
  std::span<const float> measure_representatives(const float* sketch);
  [[nodiscard]] const float* last_squares() const { return squares_.data(); }

  // These three are for max_lists. The allowed lists are the last sketch's, nearest first.
  [[nodiscard]] std::size_t most_lists() const;
  [[nodiscard]] bool limits_lists() const { return most_lists() < cover_->lists.size(); }
  std::span<const std::uint32_t> allowed_lists();

  // Sets how many of a deep cover's blocks the shortlist may scan under max_lists.
  void allot_blocks(const Cover& deep, Shortlist& shortlist) const;

  // One list of the first part.
  void scan(std::size_t list, std::span<const std::uint32_t> slots);
  void scan_alone(std::size_t list, std::uint32_t slot, float to_representative);

  // The other parts: for the first so many slots or, behind a deep cover, for one shortlist.
  void scan_later_parts(std::size_t queries);
  void walk_later_parts(Shortlist& shortlist);

 private:
  void walk_later_cover(const Cover& cover, Shortlist& shortlist);
  void scan_deep_cover(const Cover& cover);
  void scan_coded_cover(const Cover& cover);

  const PartViews* searched_ = nullptr;
  const Cover* cover_ = nullptr;
  Collector collector_;
  TileScratch tiles_;
  Buffer<float> squares_;
  Buffer<float> centre_;
  std::vector<std::uint32_t> all_slots_;
  std::vector<std::uint32_t> allowed_;
  std::vector<std::uint32_t> outsiders_;  // Slots that do not leave out the whole of a list.
};

// The vectors that suit a search of this cover.
VectorWidth vectors_for(const Cover& cover);

}  // namespace ballcover

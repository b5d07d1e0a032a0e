#pragma once

#include <cstddef>
#include <cstdint>

#include "device/brute_force.h"
#include "index/snapshot.h"
#include "runtime/buffer.h"
#include "runtime/job.h"
#include "scan/answers.h"
#include "scan/blocks.h"

namespace ballcover {

// The paper's one-shot structure. Lists overlap, so they hold ids and never copies: the points lie
// in the blocks of an exact cover, and a list names blocks and the lanes that it owns in each.
// Near points share blocks, so a list is scanned in place, with nothing gathered.
struct OneShotCover {
  Snapshot store;                      // Compact.
  Buffer<std::uint32_t> block_starts;  // The position of each block's first point.

  // By rising id.
  StoredRows representatives;
  Buffer<std::uint32_t> representative_ids;
  Buffer<std::uint32_t> representative_positions;

  std::size_t list_size = 0;
  Buffer<std::size_t> list_starts;  // In `lanes`, and then the end.

  // As scan_lanes() takes them, nodes nearest the representative first.
  Buffer<std::uint32_t> lanes;

  std::unique_ptr<const PackedPoints> packed_representatives;  // Where the store has a team.
};

struct OneShotSizes {
  std::size_t n_representatives;
  std::size_t list_size;
};

// The most memory that the lists of n points can take.
double most_list_bytes(std::size_t n, OneShotSizes sizes);

OneShotCover build_one_shot(const PointsView& points, const Metric& metric,
                            const BuildOptions& options, OneShotSizes sizes, Job& job);

// Has later searches run on the team, if there is one.
void move_to(const SharedTeam& team, OneShotCover& cover, Job& job);

Buffer<std::uint32_t> starts_of_blocks(const Cover& cover);

// The request's k is at most the list size.
Work search_one_shot(const OneShotCover& cover, PointsView queries, const Request& request,
                     Job& job);

}  // namespace ballcover

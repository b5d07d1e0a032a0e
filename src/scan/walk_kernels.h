// The primitive for one query at a time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "scan/blocks.h"
#include "scan/collector.h"

namespace ballcover {

// Scans the blocks of a list that the boxes and rings cannot rule out, nearest first. They must
// hold sketches, not codes. `to_representative` is the query's computed distance to the list's
// representative.
void walk_list(Collector& collector, Shortlist& shortlist, const Blocks& blocks, const List& list,
               float to_representative);

// The lowest node that walk_list() would enter first. Queries sorted by it share their blocks.
std::uint32_t home_node(const Blocks& blocks, const List& list, const float* sketch,
                        VectorWidth vectors);

// A bit for each child of a node whose box the query's reach touches.
std::uint32_t children_within_reach(const Blocks& blocks, std::uint32_t node,
                                    const Shortlist& shortlist);

// Scans just some lanes of some blocks, where their boxes allow. For each bottom node, `list` holds
// its number, a bit for each of its blocks that is wanted, and the lanes of each of those.
// `block_starts` has the position of each block's first point.
void scan_lanes(Collector& collector, Shortlist& shortlist, const Blocks& blocks,
                const std::uint32_t* block_starts, std::span<const std::uint32_t> list);

// Scans points by their own values. The part must be one that refines.
void scan_rows(Collector& collector, Shortlist& shortlist, std::uint32_t first, std::size_t count);

// A point, and the computed squared distance between its sketch and a query's.
struct Candidate {
  std::uint32_t position;
  float square;
};

// The rest of a scan, for points whose sketches were compared elsewhere.
void offer_candidates(Collector& collector, Shortlist& shortlist,
                      std::span<const Candidate> candidates);

// Adds points that have been through every filter elsewhere.
void offer_estimates(Collector& collector, Shortlist& shortlist, const Candidates& others);

// Writes the squared distances from a sketch to every lane of `count` blocks.
void squared_distances(const float* blocks, std::size_t count, SketchForm form, const float* sketch,
                       float* squares);

// For each lane of a block, writes which of `count` row-major sketches has the smallest computed
// squared distance to it.
void nearest_rows(const float* block, SketchForm form, const float* rows, std::size_t count,
                  std::uint32_t* nearest);

}  // namespace ballcover

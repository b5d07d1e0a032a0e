// The primitive for many queries at once: register tiles of dot products.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "runtime/buffer.h"
#include "scan/blocks.h"
#include "scan/collector.h"

namespace ballcover {

// A query's place in the scan of one list.
struct Visitor {
  Shortlist* shortlist;
  const float* sketch;  // These two are copied from the shortlist, which is seldom in the cache.
  float cutoff;
  float half_square;  // Half its squared distance to the centre, less the tile's margin.
  float limit;        // The tile passes a point whose sum is at most this.
  float nearest;      // Bounds on its distance to the centre.
  float farthest;
};

// See byte_filter-inl.h.
struct ByteScratch {
  Buffer<std::int32_t> queries;
  Buffer<std::uint16_t> block;
  Buffer<std::uint32_t> chosen;
  std::size_t lists_to_skip = 0;
  std::size_t last_skip = 0;
};

struct TileScratch {
  ByteScratch bytes;
  Buffer<Visitor> visitors;
  Buffer<float> centred_queries;
  Buffer<float> centred_block;
  Buffer<std::uint32_t> members;  // For each level of nodes: who visits, and which children.
  Buffer<std::uint32_t> hits;
};

// Scans a list for the shortlists at `slots`. Each block meets those of them that its box and ring
// cannot rule out, or all of them if `blocks` has no nodes. Tiles work relative to `centre`, which
// is the list's representative where there are rings; it must allow kOverread, as must the queries'
// sketches.
void scan_list(Collector& collector, std::span<const std::uint32_t> slots, const Blocks& blocks,
               const List& list, const float* centre, TileScratch& scratch);

}  // namespace ballcover

// Cayton's exact search. Every point is in the ownership list of its nearest representative. A
// query is compared by brute force with the representatives, and then with those lists that the
// bounds cannot rule out. In the paper's notation, BF(q, X) is brute force from the query q to the
// points X, R is the representatives, and L is the points of the lists that are left.
//
// The paper takes a query's threshold from its nearest representative. Here it comes from the
// nearest lists, which makes it tighter, and it goes on falling as nearer points turn up.
//
// waves.cpp deals the queries into batches, and few_queries.cpp takes the same steps for a handful.
// docs/glossary.md defines the words.
#include "search/exact_search.h"

#include <algorithm>

#include "scan/select_kernels.h"
#include "scan/walk_kernels.h"

namespace ballcover {

// BF(q, R).
NearLists find_near_lists(Searcher& searcher, const float* sketch) {
  const std::span<const float> to_representatives = searcher.measure_representatives(sketch);
  NearLists near{};
  near.count = static_cast<std::uint32_t>(std::min(kNearLists, searcher.most_lists()));
  smallest_values(to_representatives, std::span(near.lists).first(near.count));
  near.home_square = to_representatives[near.lists[0]];
  return near;
}

// BF(q, X[L]), a list at a time, so that the queries share the reading of each.
void search_flat_cover(const Cover& cover, QueryBatch& batch) {
  batch.scan_home_lists();  // Gives each query a first threshold.
  batch.scan_near_lists();
  batch.scan_later_parts();  // Points that were added since the cover was built.
  if (cover.lists.size() <= kNearLists) return;

  // The ball, bisector and plane bounds of cover/bounds_kernels.h choose each list's queries.
  batch.prepare_bounds();
  for (std::size_t list = 0; list < cover.lists.size(); ++list)
    batch.scan_surviving_list(list, batch.queries_needing(list));
}

// A deep cover is one list, with no representative. Its boxes rule out what balls would.
void search_deep_cover(const Cover& cover, Searcher& searcher, Shortlist& shortlist) {
  searcher.allot_blocks(cover, shortlist);
  walk_list(searcher.collector(), shortlist, cover.blocks, cover.lists[0], 0);
  searcher.walk_later_parts(shortlist);
}

}  // namespace ballcover

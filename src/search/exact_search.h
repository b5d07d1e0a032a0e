#pragma once

#include "search/query_batch.h"
#include "search/searcher.h"

namespace ballcover {

// The first step on a flat cover. It comes before the batches are made, because a batch takes
// queries whose homes are the same or near.
NearLists find_near_lists(Searcher& searcher, const float* sketch);

// The other steps, for a batch that has been opened.
void search_flat_cover(const Cover& cover, QueryBatch& batch);

// All the steps on a deep cover, for one open shortlist.
void search_deep_cover(const Cover& cover, Searcher& searcher, Shortlist& shortlist);

}  // namespace ballcover

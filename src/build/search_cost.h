// What a search of a cover that is already built will cost, or has cost.
#pragma once

#include <cstddef>

#include "ballcover/results.h"
#include "cover/cover.h"

namespace ballcover {

// The bytes of a Euclidean row that would cost as much to compare as one of this size.
std::size_t weighed_bytes(const Space& space, std::size_t row_bytes);

// A call that may return only some of the stored points.
struct FilteredCall {
  std::size_t stored;
  std::size_t allowed;
  std::size_t queries;
  std::size_t k;             // 0 for a radius, where there is no brute force.
  bool must_select = false;  // Whether skipping the others would first take a Selection.
};

enum class Way { kSkip, kNewCover, kBruteForce };  // See FilteredSearch.

Way cheapest_way(const Cover& cover, const FilteredCall& call);

// About what one query for a typical k costs.
double cost_of_query(const Cover& cover);

// About what surveying and building n points like the cover's would cost, in the same units.
double cost_of_building(const Cover& cover, std::size_t n);

// The cost of a search that has run, in the same units.
double cost_of(const Work& work, const Cover& cover);

}  // namespace ballcover

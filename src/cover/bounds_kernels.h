// The bounds that rule out a whole list. Write q for the query, t for its reach, h for its home
// representative, r for another and psi for the radius of r's list. The list is skipped when
//
//   ball       d(q,r) > t + psi
//   bisector   d(r,h) > 2 (d(q,h) + t)
//   plane      d(q,r)^2 - d(q,h)^2 > 2 t d(r,h), in the Euclidean norm only
//
// All are strict, since a point at exactly t can still win the tie on its id. The bisector is in
// the form that needs no d(q,r), so a batch tries it first. docs/internals/exactness.md has the
// margins.
#pragma once

#include <cstddef>
#include <cstdint>

#include "metric/margins.h"
#include "scan/blocks.h"

namespace ballcover {

// Queries as the bounds see them. Each array is padded to whole blocks.
struct BoundedQueries {
  std::size_t count;
  SketchForm form;
  const float* blocks;        // Their sketches.
  const float* home_squares;  // d(q,h)^2, as computed.
  const float* home_lengths;  // d(q,h), rounded up.
  const float* reaches;
  const std::int32_t* homes;  // Where each finds its d(r,h) in `spacings`. They rise by 0 or 1.
};

// Writes the numbers of the queries that need r's list, leaving out those whose bit is set in
// `done`, and returns how many there are. `spacings` holds computed distances d(r,h), and must
// allow kOverread.
std::size_t queries_needing_list(const BoundedQueries& queries, const float* representative,
                                 float radius, const float* spacings, const std::uint32_t* done,
                                 const Margins& margins, std::uint32_t* needing);

// For one query and a block of lists: a bit for each list that it needs. `squares` holds their
// d(q,r)^2 and `spacings` their d(r,h), as computed.
std::uint32_t lists_needed_by_query(const float* squares, const float* spacings, const float* radii,
                                    float home_square, float reach, const Margins& margins);

// Replaces whole blocks of squares by their roots.
void take_roots(float* squares, std::size_t blocks);

}  // namespace ballcover

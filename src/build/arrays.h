// Fills the arrays of a cover that take no choices.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "build/ownership.h"
#include "cover/cover.h"
#include "runtime/job.h"

namespace ballcover {

// As Sketcher::sketch(), on every thread.
float sketch_all(const Sketcher& sketcher, const Rows& rows, float* sketches, Job& job,
                 float* leftovers = nullptr);

// Room for what sketch_all() writes.
Sketches room_for_sketches(const Sketcher& sketcher, std::size_t count);

void store_leftovers(const Sketches& sketches, std::span<const std::uint32_t> order, Cover& cover);

// From row-major sketches. The cover must have its sketcher.
void store_representatives(std::vector<float> representatives, Cover& cover);

// Gives the cover the ids of its rows, in that order. Row i's are at [first_entry[i], first_entry[i
// + 1]).
void store_copies(std::span<const std::uint32_t> ids, std::span<const std::uint32_t> first_entry,
                  std::span<const std::uint32_t> order, Cover& cover);

}  // namespace ballcover

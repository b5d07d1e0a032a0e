#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "runtime/job.h"

namespace ballcover {

// As select_smallest(), in about two passes over many keys. With a job, threads share those passes,
// and their number does not change the order that is left.
void select_smallest_of_many(std::span<std::int64_t> keys, std::size_t rank, Job* job);

}  // namespace ballcover

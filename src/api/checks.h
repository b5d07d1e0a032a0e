// The checks at the API. Each throws std::invalid_argument with the cause.
#pragma once

#include <cstddef>
#include <sstream>
#include <stdexcept>
#include <string_view>

#include "ballcover/index.h"
#include "ballcover/matrix_view.h"
#include "runtime/job.h"

namespace ballcover {

template <typename... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  std::ostringstream message;
  (message << ... << parts);
  throw std::invalid_argument(message.str());
}

// `what` is "points" or "queries".
void check_values(MatrixView matrix, std::string_view what, Job& job);

void check_queries(MatrixView queries, std::size_t dimension, Job& job);

// A count of points, such as k. `available` describes what they are drawn from.
void check_count(std::string_view name, std::size_t count, std::size_t most,
                 std::string_view available = "the number of points");

void check_radius(const Radius& radius, std::size_t queries, std::string_view name);

// queries x k, or std::length_error if no array could be that long.
std::size_t result_size(std::size_t queries, std::size_t k);

Neighbours allocate_neighbours(std::size_t queries, std::size_t k);

}  // namespace ballcover

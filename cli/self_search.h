// A search without QUERIES, in which each point is a query and is left out of its own answer.
#pragma once

#include <cstddef>
#include <optional>

#include "commands.h"
#include "inputs.h"
#include "search_output.h"

namespace ballcover::cli {

// `k` is unset for a radius alone. The index must be exact.
void search_own_points(const Arguments& arguments, Inputs& inputs, std::optional<std::size_t> k,
                       SearchOutput& output);

}  // namespace ballcover::cli

// Python's lists, sets and dicts, from arrays of ids. Making them can take longer than the search.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "convert.h"

namespace ballcover::python {

// In all three, every id is below `end`.

// A list of ids for each row of the offsets.
nb::list to_lists(std::span<const std::int64_t> offsets, std::span<const std::int64_t> ids,
                  std::size_t end);

// {(first, second)}
nb::set to_set(const Pairs& pairs, std::size_t end);

// {(first, second): distance}
nb::dict to_dict(const Pairs& pairs, std::size_t end);

}  // namespace ballcover::python

#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "ballcover/points_view.h"
#include "metric/stored_rows.h"
#include "runtime/buffer.h"
#include "runtime/job.h"
#include "runtime/sample.h"

namespace ballcover {

// Rows grouped by their bytes. No bound can separate identical points, so the cover stores each
// group once.
struct Duplicates {
  std::vector<std::uint32_t> distinct;     // Each group's first row.
  std::vector<std::uint32_t> first_entry;  // Where each group starts in `ids`, and then the end.
  Buffer<std::uint32_t> ids;               // Every row number, group by group, rising in each.
};

// Nothing, if a sample shows too few duplicates to repay a pass over all the rows.
std::optional<Duplicates> group_duplicates(PointsView points, Random& random, Job& job);

// The same for rows of several views.
std::optional<Duplicates> group_duplicates(std::span<const PointsView> sources,
                                           std::span<const RowOf> rows, Random& random, Job& job);

}  // namespace ballcover

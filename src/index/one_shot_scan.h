// BF(q, X[L]) for a one-shot search, in batches on the CPU or on devices.
#pragma once

#include <cstdint>
#include <span>

#include "index/one_shot.h"

namespace ballcover {

// Scans, for each query, the list of the representative that `homes` names.
Work scan_home_lists(const OneShotCover& cover, PointsView queries,
                     std::span<const std::uint32_t> homes, const Request& request, Job& job);

}  // namespace ballcover

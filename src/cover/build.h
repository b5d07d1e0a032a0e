#pragma once

#include <optional>

#include "cover/cover.h"
#include "cover/shape.h"
#include "runtime/job.h"

namespace ballcover {

struct BuildOptions {
  SharedSpace space;
  std::optional<std::size_t> n_representatives{};
  std::uint64_t seed = 0;
  std::optional<Shape> shape{};  // Unset, the one that suits the points.
};

// The space must have been fitted to the points.
Cover build_cover(const PointsView& points, const BuildOptions& options, Job& job);

}  // namespace ballcover

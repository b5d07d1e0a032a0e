#pragma once

#include <optional>

#include "ballcover/index.h"
#include "cover/cover.h"
#include "cover/shape.h"
#include "runtime/job.h"

namespace ballcover {

// Builds the cover of finite points. It takes the shape that suits them, unless one is given.
Cover build_cover(MatrixView points, const IndexOptions& options, Job& job,
                  const std::optional<Shape>& shape = std::nullopt);

}  // namespace ballcover

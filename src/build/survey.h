#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "build/cost_model.h"
#include "cover/cover.h"
#include "cover/shape.h"
#include "metric/rows.h"
#include "runtime/job.h"
#include "runtime/sample.h"
#include "sketch/frame.h"
#include "sketch/principal_axes.h"
#include "sketch/sketcher.h"

namespace ballcover {

// Measures a sample of the points, and from that chooses the cover's shape.
class Survey {
 public:
  // What `points` views must outlive the survey.
  Survey(SharedSpace space, const Rows& points, PointKind stored_as, Random& random, Job& job);

  Shape best_shape(std::optional<std::size_t> n_representatives, Random& random, Job& job);

  // Tries the deep cover that best_shape() chose. Returns a flat shape if that would do better.
  std::optional<Shape> better_than(const Cover& deep, Job& job);

  [[nodiscard]] Sketcher sketcher(const Shape& shape) const;

 private:
  [[nodiscard]] Statistics measure(Job& job) const;
  [[nodiscard]] bool has_axes() const { return principal_.axes.count() > 0; }

  SharedSpace space_;
  Rows points_;
  std::size_t row_bytes_;
  std::vector<std::uint32_t> sample_;
  Embedded sampled_;
  std::vector<std::uint32_t> probes_;
  Frame frame_;
  PrincipalAxes principal_;
  std::optional<Statistics> statistics_;
};

}  // namespace ballcover

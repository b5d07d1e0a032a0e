#include "api/checks.h"

#include <atomic>
#include <cmath>

#include <stdexcept>
#include <string>

#include "metric/rows.h"
#include "metric/sketch_kernels.h"
#include "runtime/buffer.h"

namespace ballcover {
namespace {

constexpr std::size_t kValuesPerChunk = std::size_t{1} << 19;

void refuse_first_non_finite(MatrixView matrix, std::size_t from_row, std::string_view what) {
  const Rows rows(matrix);
  for (std::size_t row = from_row; row < rows.size(); ++row) {
    for (std::size_t column = 0; column < rows.dimension(); ++column) {
      const double value = rows.value(row, column);
      if (std::isfinite(value)) continue;
      refuse(what, " hold ", std::isnan(value) ? "NaN" : "infinity", " at row ", row, ", column ",
             column, "; every value must be finite");
    }
  }
}

}  // namespace

void check_values(MatrixView matrix, std::string_view what, Job& job) {
  if (matrix.columns() == 0) refuse(what, " need at least one column");
  if (matrix.columns() > kMaxDimension) {
    refuse(what, " have ", matrix.columns(), " columns; the most is ", kMaxDimension);
  }
  if (matrix.rows() > kMaxPoints) {
    refuse(what, " have ", matrix.rows(), " rows; the most is ", kMaxPoints);
  }
  const std::size_t grain = divide_up(kValuesPerChunk, matrix.columns());
  std::atomic<std::size_t> first_bad = matrix.rows();
  const auto check = [&](Chunk chunk) {
    if (all_finite(matrix.slice(chunk.begin, chunk.size()))) return;
    std::size_t known = first_bad;
    while (chunk.begin < known && !first_bad.compare_exchange_weak(known, chunk.begin)) {
    }
  };
  if (matrix.rows() <= grain) {
    check({0, matrix.rows(), 0});
  } else {
    job.parallel_for(matrix.rows(), grain, check);
  }
  refuse_first_non_finite(matrix, first_bad, what);
}

void check_queries(MatrixView queries, std::size_t dimension, Job& job) {
  if (queries.columns() != dimension) {
    refuse("queries have ", queries.columns(), " columns, but the points have ", dimension);
  }
  check_values(queries, "queries", job);
}

void check_count(std::string_view name, std::size_t count, std::size_t most,
                 std::string_view available) {
  if (count < 1 || count > most)
    refuse(name, " is ", count, ", but must be from 1 to ", available, ", ", most);
}

void check_radius(const Radius& radius, std::size_t queries, std::string_view name) {
  const std::optional<std::size_t> size = radius.size();
  if (size && *size != queries) {
    refuse("there are ", *size, " radii for ", queries, " queries; give one, or one for each");
  }
  for (std::size_t i = 0; i < size.value_or(1); ++i) {
    if (radius[i] >= 0) continue;
    if (size) refuse(name, " is ", radius[i], " for query ", i, ", but must be 0 or more");
    refuse(name, " is ", radius[i], ", but must be 0 or more");
  }
}

std::size_t result_size(std::size_t queries, std::size_t k) {
  std::size_t size = 0;
  if (__builtin_mul_overflow(queries, k, &size) || size > std::vector<double>().max_size()) {
    throw std::length_error(std::to_string(queries) + " queries with k = " + std::to_string(k) +
                            " give more results than memory can hold");
  }
  return size;
}

Neighbours allocate_neighbours(std::size_t queries, std::size_t k) {
  const std::size_t size = result_size(queries, k);
  return {k, std::vector<double>(size), std::vector<std::int64_t>(size)};
}

}  // namespace ballcover

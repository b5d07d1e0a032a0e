#include "sketch/principal_axes.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "metric/margins.h"
#include "sketch/frame_kernels.h"

namespace ballcover {
namespace {

// Each sharpens the axes. On text embeddings a third lets about a tenth fewer points through.
constexpr int kPowerSteps = 2;
constexpr int kMostPasses = 5;  // Of orthonormalise().

// The steps sort the axes only roughly by variance. Boxes and narrow sketches use the leading ones,
// so those are then solved for.
constexpr Eigen::Index kSolvedAxes = 64;

template <typename T>
using MatrixOf = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Matrix = MatrixOf<double>;

std::size_t to_size(Eigen::Index index) { return static_cast<std::size_t>(index); }
Eigen::Index to_index(std::size_t size) { return static_cast<Eigen::Index>(size); }

// A matrix as large as the sample. The heap would keep its memory for the rest of the build, and
// beyond, but a Buffer gives it back.
template <typename T>
struct Table {
  Table(Eigen::Index rows, Eigen::Index columns) : Table(rows, columns, columns) {}
  Table(Eigen::Index rows, Eigen::Index columns, Eigen::Index stride)
      : values(to_size(rows * stride)),
        matrix(values.data(), rows, columns, Eigen::OuterStride<>(stride)) {}
  Table(Table&&) noexcept = default;
  Table& operator=(Table&&) = delete;  // A Map's would copy the values.

  Buffer<T> values;
  Eigen::Map<MatrixOf<T>, Eigen::Unaligned, Eigen::OuterStride<>> matrix;
};

template <typename T, typename Any>
Table<T> transposed(const Any& matrix) {
  constexpr Eigen::Index kStrip = 16;
  Table<T> table(matrix.cols(), matrix.rows());
  for (Eigen::Index first = 0; first < matrix.rows(); first += kStrip) {
    const Eigen::Index rows = std::min(kStrip, matrix.rows() - first);
    table.matrix.middleCols(first, rows) =
        matrix.middleRows(first, rows).transpose().template cast<T>();
  }
  return table;
}

template <typename T, typename Any>
AxesOf<T> as_axes(const Any& matrix) {
  return {to_size(matrix.rows()), to_size(matrix.cols()),
          [&](std::size_t row, std::size_t axis) { return matrix(to_index(row), to_index(axis)); }};
}

// Eigen is compiled for the baseline instruction set, so products go through our own kernel. The
// rows of `left` must lie end to end.
template <typename T, typename Any>
Table<T> multiply(const Any& left, const AxesOf<T>& right, Job& job) {
  Table<T> product(left.rows(), to_index(right.count()), to_index(right.stride()));
  constexpr std::size_t kProductsPerChunk = std::size_t{1} << 22;
  const std::size_t grain =
      round_up(divide_up(kProductsPerChunk, right.count() * right.dimension() + 1), 24);
  job.parallel_for(to_size(left.rows()), grain, [&](Chunk chunk) {
    project(left.row(to_index(chunk.begin)).data(), chunk.size(), right,
            product.matrix.row(to_index(chunk.begin)).data());
  });
  return product;
}

template <typename Any>
Matrix scatter_of(const Any& points, Job& job) {
  return multiply(transposed<double>(points).matrix, as_axes<double>(points), job).matrix;
}

// A few far points would otherwise claim the leading axes for themselves. Afterwards the longest is
// about 1 long, so that no product overflows.
template <typename T>
Table<T> tamed_sample(const Rows& sample, const Frame& frame, Job& job) {
  Table<T> points(to_index(sample.size()), to_index(sample.dimension()));
  Eigen::Vector<T, Eigen::Dynamic> lengths(points.matrix.rows());
  job.parallel_for(sample.size(), divide_up(1 << 18, sample.dimension()), [&](Chunk chunk) {
    auto rows = points.matrix.middleRows(to_index(chunk.begin), to_index(chunk.size()));
    apply_frame(frame, sample.slice(chunk.begin, chunk.size()), rows.data());
    lengths.segment(to_index(chunk.begin), rows.rows()) = rows.rowwise().norm();
  });
  auto sorted = lengths;
  const Eigen::Index rank = sorted.size() * 9 / 10;
  std::nth_element(sorted.begin(), sorted.begin() + rank, sorted.end());
  const T longest = sorted[rank] > 0 ? 4 * sorted[rank] : sorted.maxCoeff();
  for (Eigen::Index i = 0; longest > 0 && i < lengths.size(); ++i)
    points.matrix.row(i) *= 1 / std::max(lengths[i], longest);
  return points;
}

// Makes each row nearly orthogonal to those before it, and of length 1, by a Cholesky factor of
// their products. Returns whether they were near that already: only then is the result exact to
// rounding.
template <typename T>
bool orthonormalise(MatrixOf<T>& rows, Job& job) {
  const Eigen::Index count = rows.rows();
  for (auto row : rows.rowwise()) row.normalize();
  MatrixOf<T> products = multiply(rows, as_axes<T>(rows.transpose()), job).matrix;
  const bool near = (products - MatrixOf<T>::Identity(count, count)).norm() < 0.5;
  if (!near) {
    // In float64, more than rounding can take from an eigenvalue, so that even dependent rows have
    // a factor. In float32 that would be too much, so it is what rounding is likely to take.
    products.diagonal().array() += static_cast<T>(
        std::is_same_v<T, double> ? static_cast<double>(count * (count + rows.cols())) * 0x1p-51
                                  : static_cast<double>(count) * 0x1p-24);
  }
  const Eigen::LLT<MatrixOf<T>> factor(products);
  if (factor.info() != Eigen::Success) return false;
  MatrixOf<T> inverse = MatrixOf<T>::Identity(count, count);
  constexpr std::size_t kColumnsAtOnce = 64;  // The inverse is triangular too.
  job.parallel_for(to_size(count), kColumnsAtOnce, [&](Chunk chunk) {
    const Eigen::Index first = to_index(chunk.begin);
    const Eigen::Index size = count - first;
    factor.matrixLLT()
        .bottomRightCorner(size, size)
        .template triangularView<Eigen::Lower>()
        .solveInPlace(inverse.block(first, first, size, to_index(chunk.size())));
  });
  rows = multiply(inverse, as_axes<T>(rows), job).matrix;
  return near;
}

template <typename T>
MatrixOf<T> as_rows(const Axes& axes, std::size_t count) {
  return MatrixOf<T>::NullaryExpr(to_index(count), to_index(axes.dimension()),
                                  [&](Eigen::Index axis, Eigen::Index row) {
                                    return static_cast<T>(axes.at(to_size(row), to_size(axis)));
                                  });
}

// A step of the power method: the rows times the points' scatter. `columns` holds the points too.
template <typename Any>
Table<float> sharpened(const Any& rows, const Table<float>& points, const RoughAxes& columns,
                       Job& job) {
  const Table<float> along = multiply(points.matrix, as_axes<float>(rows.transpose()), job);
  return multiply(transposed<float>(along.matrix).matrix, columns, job);
}

// Takes new rows for the basis. A trace of the old ones keeps them independent, even where the
// sample spans fewer directions.
template <typename Any>
void replace_basis(Matrix& basis, const Any& rows, Job& job) {
  for (Eigen::Index i = 0; i < basis.rows(); ++i) {
    const auto row = rows.row(i).template cast<double>();
    basis.row(i) = row + basis.row(i) * (0x1p-20 * std::max(row.norm(), 0x1p-100));
  }
  orthonormalise(basis, job);
}

// Orthogonal iteration, from some of the sample's own rows. The large products are in float32.
Axes leading_axes(const Rows& sample, const Frame& frame, Eigen::Index count, Job& job) {
  const Table<float> points = tamed_sample<float>(sample, frame, job);
  const RoughAxes columns = as_axes<float>(points.matrix);
  const auto own_axes = Matrix::Identity(count, points.matrix.cols());
  Matrix basis = own_axes;
  replace_basis(basis, points.matrix.topRows(count), job);
  for (int step = 0; step < kPowerSteps; ++step)
    replace_basis(basis, sharpened(basis, points, columns, job).matrix, job);
  for (int pass = 0; !orthonormalise(basis, job); ++pass) {
    if (pass == kMostPasses) return as_axes<double>(own_axes.transpose());
  }

  auto solved = basis.topRows(std::min(count, kSolvedAxes));
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(
      scatter_of(multiply(points.matrix, as_axes<float>(solved.transpose()), job).matrix, job));
  if (solver.info() == Eigen::Success) {
    const Matrix rotation = solver.eigenvectors().rowwise().reverse().transpose();
    solved = multiply(rotation, as_axes<double>(solved), job).matrix;
  }
  return as_axes<double>(basis.transpose());
}

PrincipalAxes all_axes(const Rows& sample, const Frame& frame, Job& job) {
  const Matrix scatter = scatter_of(tamed_sample<double>(sample, frame, job).matrix, job);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(scatter);
  if (solver.info() != Eigen::Success)
    return {as_axes<double>(Matrix::Identity(scatter.rows(), scatter.cols()))};

  PrincipalAxes result{as_axes<double>(solver.eigenvectors().rowwise().reverse())};
  if (scatter.trace() > 0) {
    const double noise = scatter.trace() * 1e-6;  // Keeps constant columns out of the ratio.
    const double own = (scatter.diagonal().array() + noise).log().mean();
    const double principal = (solver.eigenvalues().array().abs() + noise).log().mean();
    result.narrowing = std::exp((own - principal) / 2);
  }
  return result;
}

}  // namespace

// With the leading axes taken out, the variances are so alike that one step of the power method
// finds nearly as much of them as more would.
Axes further_axes(const Rows& sample, const Frame& frame, const Axes& leading, std::size_t count,
                  Job& job) {
  const Table<float> points = tamed_sample<float>(sample, frame, job);
  const RoughAxes onto = leading.leading<float>(leading.count());
  const RoughAxes back = as_axes<float>(as_rows<float>(leading, leading.count()));
  MatrixOf<float> basis = points.matrix.bottomRows(to_index(count - leading.count()));
  const auto take_out_leading = [&] {
    basis -= multiply(MatrixOf<float>(multiply(basis, onto, job).matrix), back, job).matrix;
  };
  take_out_leading();
  basis = sharpened(basis, points, as_axes<float>(points.matrix), job).matrix;
  for (int pass = 0; pass < kMostPasses; ++pass) {
    take_out_leading();
    if (!orthonormalise(basis, job) || !(multiply(basis, onto, job).matrix.norm() < 0x1p-14F))
      continue;
    return {leading.dimension(), count, [&](std::size_t row, std::size_t axis) {
              return axis < leading.count()
                         ? leading.at(row, axis)
                         : basis(to_index(axis - leading.count()), to_index(row));
            }};
  }
  return leading.leading(leading.count());
}

Axes polished_axes(const Axes& axes, std::size_t count, Job& job) {
  Matrix basis = as_rows<double>(axes, count);
  orthonormalise(basis, job);
  return as_axes<double>(basis.transpose());
}

// By a cosine transform, with its frequencies shuffled so that the leading axes are not all slow.
RoughAxes mixed_axes(const Axes& axes, std::size_t count, std::size_t mixed, Job& job) {
  const auto size = static_cast<double>(mixed);
  auto shuffle = static_cast<std::size_t>(size / std::numbers::phi);
  while (std::gcd(shuffle, mixed) != 1) ++shuffle;
  const Axes mixing(mixed, mixed, [&](std::size_t from, std::size_t to) {
    const auto frequency = static_cast<double>(from * shuffle % mixed) + 0.5;
    return std::sqrt(2 / size) *
           std::cos(std::numbers::pi / size * frequency * (static_cast<double>(to) + 0.5));
  });
  const Matrix leading = as_rows<double>(axes, mixed).transpose();
  const Table<double> product = multiply(leading, mixing, job);
  return {axes.dimension(), count, [&](std::size_t row, std::size_t axis) {
            return axis < mixed ? product.matrix(to_index(row), to_index(axis))
                                : axes.at(row, axis);
          }};
}

PrincipalAxes principal_axes(const Rows& sample, const Frame& frame, std::size_t count, Job& job) {
  if (count == sample.dimension()) return all_axes(sample, frame, job);
  return {leading_axes(sample, frame, to_index(count), job)};
}

}  // namespace ballcover

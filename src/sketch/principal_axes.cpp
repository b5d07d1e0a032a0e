#include "sketch/principal_axes.h"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <algorithm>
#include <cmath>

#include "sketch/frame_kernels.h"

namespace ballcover {
namespace {

using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

std::size_t to_size(Eigen::Index index) { return static_cast<std::size_t>(index); }
Eigen::Index to_index(std::size_t size) { return static_cast<Eigen::Index>(size); }

// A matrix as large as the sample. The heap would keep its memory for the rest of the build, and
// beyond, but a Buffer gives it back.
struct Table {
  Table(Eigen::Index rows, Eigen::Index columns) : Table(rows, columns, columns) {}
  Table(Eigen::Index rows, Eigen::Index columns, Eigen::Index stride)
      : values(to_size(rows * stride)),
        matrix(values.data(), rows, columns, Eigen::OuterStride<>(stride)) {}
  Table(Table&&) = default;
  Table& operator=(Table&&) = delete;  // A Map's would copy the values.

  Buffer<double> values;
  Eigen::Map<Matrix, Eigen::Unaligned, Eigen::OuterStride<>> matrix;
};

using View = Eigen::Ref<const Matrix>;

Table transposed(const View& matrix) {
  Table table(matrix.cols(), matrix.rows());
  table.matrix = matrix.transpose();
  return table;
}

Axes as_axes(const View& matrix) {
  return {to_size(matrix.rows()), to_size(matrix.cols()),
          [&](std::size_t row, std::size_t axis) { return matrix(to_index(row), to_index(axis)); }};
}

// Eigen is compiled for the baseline instruction set, so products go through our own kernel. The
// rows of `left` must lie end to end.
Table multiply(const View& left, const View& right, Job& job) {
  const Axes axes = as_axes(right);
  Table product(left.rows(), right.cols(), to_index(axes.stride()));
  constexpr std::size_t kProductsPerChunk = std::size_t{1} << 22;
  const std::size_t grain = round_up(divide_up(kProductsPerChunk, to_size(right.size())), 24);
  job.parallel_for(to_size(left.rows()), grain, [&](Chunk chunk) {
    project(left.row(to_index(chunk.begin)).data(), chunk.size(), axes,
            product.matrix.row(to_index(chunk.begin)).data());
  });
  return product;
}

// A few far points would otherwise claim the leading axes for themselves.
void pull_in_outliers(Eigen::Ref<Matrix> points) {
  const Eigen::VectorXd lengths = points.rowwise().norm();
  Eigen::VectorXd sorted = lengths;
  const Eigen::Index rank = sorted.size() * 9 / 10;
  std::nth_element(sorted.begin(), sorted.begin() + rank, sorted.end());
  const double limit = 4 * sorted[rank];
  for (Eigen::Index i = 0; i < points.rows(); ++i) {
    if (limit > 0 && lengths[i] > limit) points.row(i) *= limit / lengths[i];
  }
}

Matrix orthonormal_basis(const Matrix& columns) {
  const Eigen::HouseholderQR<Eigen::MatrixXd> factors(columns);
  return factors.householderQ() * Eigen::MatrixXd::Identity(columns.rows(), columns.cols());
}

// An orthonormal basis of nearly the leading `count` axes: random mixtures of the points, sharpened
// by one power step.
Matrix leading_range(const View& points, std::size_t count, Random& random, Job& job) {
  Table weights(to_index(count), points.rows());
  for (double& weight : weights.matrix.reshaped()) weight = (random() & 1) != 0 ? 1 : -1;
  const auto mixtures = [&] {
    return orthonormal_basis(multiply(weights.matrix, points, job).matrix.transpose());
  };
  weights.matrix = multiply(points, mixtures(), job).matrix.transpose();
  return mixtures();
}

Matrix scatter_of(const View& points, Job& job) {
  return multiply(transposed(points).matrix, points, job).matrix;
}

}  // namespace

PrincipalAxes principal_axes(const Rows& sample, const Frame& frame, std::size_t count,
                             Random& random, Job& job) {
  Table framed(to_index(sample.size()), to_index(sample.dimension()));
  apply_frame(frame, sample, framed.values.data());
  pull_in_outliers(framed.matrix);
  const View points = framed.matrix;

  const bool complete = count == sample.dimension();
  const Matrix basis = complete ? Matrix(Matrix::Identity(points.cols(), points.cols()))
                                : leading_range(points, count, random, job);
  const Matrix scatter =
      complete ? scatter_of(points, job) : scatter_of(multiply(points, basis, job).matrix, job);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(scatter);
  if (solver.info() != Eigen::Success) return {.axes = as_axes(basis)};

  PrincipalAxes result{
      as_axes(multiply(basis, solver.eigenvectors().rowwise().reverse(), job).matrix)};
  if (complete && scatter.trace() > 0) {
    const double noise = scatter.trace() * 1e-6;  // Keeps constant columns out of the ratio.
    const double own = (scatter.diagonal().array() + noise).log().mean();
    const double principal = (solver.eigenvalues().array().abs() + noise).log().mean();
    result.narrowing = std::exp((own - principal) / 2);
  }
  return result;
}

}  // namespace ballcover

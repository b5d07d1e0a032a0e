#include "metric/principal_axes.h"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <algorithm>
#include <cmath>

#include "metric/sketch_kernels.h"

namespace ballcover {
namespace {

using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

std::size_t to_size(Eigen::Index index) { return static_cast<std::size_t>(index); }
Eigen::Index to_index(std::size_t size) { return static_cast<Eigen::Index>(size); }

Axes as_axes(const Matrix& matrix) {
  return {to_size(matrix.rows()), to_size(matrix.cols()),
          [&](std::size_t row, std::size_t axis) { return matrix(to_index(row), to_index(axis)); }};
}

// Eigen is compiled for the baseline instruction set, so products go through our own kernel.
Matrix multiply(const Matrix& left, const Matrix& right, Job& job) {
  const Axes axes = as_axes(right);
  Matrix product = Matrix::Zero(left.rows(), to_index(axes.stride()));
  constexpr std::size_t kProductsPerChunk = std::size_t{1} << 22;
  const std::size_t grain = round_up(divide_up(kProductsPerChunk, to_size(right.size())), 24);
  job.parallel_for(to_size(left.rows()), grain, [&](Chunk chunk) {
    project(left.row(to_index(chunk.begin)).data(), chunk.size(), axes,
            product.row(to_index(chunk.begin)).data());
  });
  return product.leftCols(right.cols());
}

// A few far points would otherwise claim the leading axes for themselves.
void pull_in_outliers(Matrix& points) {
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
Matrix leading_range(const Matrix& points, std::size_t count, Random& random, Job& job) {
  Matrix weights(to_index(count), points.rows());
  for (double& weight : weights.reshaped()) weight = (random() & 1) != 0 ? 1 : -1;
  const Matrix first = orthonormal_basis(multiply(weights, points, job).transpose());
  weights = multiply(points, first, job).transpose();
  return orthonormal_basis(multiply(weights, points, job).transpose());
}

}  // namespace

PrincipalAxes principal_axes(const Rows& sample, const Frame& frame, std::size_t count,
                             Random& random, Job& job) {
  Matrix points(to_index(sample.size()), to_index(sample.dimension()));
  apply_frame(frame, sample, points.data());
  pull_in_outliers(points);

  const bool complete = count == sample.dimension();
  Matrix basis = Matrix::Identity(points.cols(), to_index(count));
  if (!complete) {
    basis = leading_range(points, count, random, job);
    points = multiply(points, basis, job);
  }
  const Matrix scatter = multiply(points.transpose(), points, job);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(scatter);
  if (solver.info() != Eigen::Success) return {.axes = as_axes(basis)};

  PrincipalAxes result{as_axes(multiply(basis, solver.eigenvectors().rowwise().reverse(), job))};
  if (complete && scatter.trace() > 0) {
    const double noise = scatter.trace() * 1e-6;  // Keeps constant columns out of the ratio.
    const double own = (scatter.diagonal().array() + noise).log().mean();
    const double principal = (solver.eigenvalues().array().abs() + noise).log().mean();
    result.narrowing = std::exp((own - principal) / 2);
  }
  return result;
}

}  // namespace ballcover

#pragma once

#include <cstddef>
#include <span>

#include "metric/axes.h"
#include "metric/rows.h"
#include "sketch/frame.h"

namespace ballcover {

// Writes the rows as the frame sees them, one after another.
void apply_frame(const Frame& frame, const Rows& rows, double* out);

// The same, rounded to float32. Returns whether that changed any value.
bool apply_frame(const Frame& frame, const Rows& rows, float* out);

// Writes each of `count` rows' coordinates along the axes, `axes.stride()` values a row.
void project(const double* rows, std::size_t count, const Axes& axes, double* out);

double sum_of_squares(std::span<const double> values);

// Whether the matrix is free of NaN and infinity.
bool all_finite(PointsView matrix);

}  // namespace ballcover

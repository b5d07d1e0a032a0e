#pragma once

#include "metric/rows.h"
#include "runtime/simd.h"
#include "sketch/frame.h"

namespace ballcover {

// Writes the rows as the frame sees them, one after another.
void apply_frame(const Frame& frame, const Rows& rows, double* out,
                 VectorWidth vectors = VectorWidth::kFull);

// The same, rounded to float32. Returns whether that changed any value.
bool apply_frame(const Frame& frame, const Rows& rows, float* out,
                 VectorWidth vectors = VectorWidth::kFull);

}  // namespace ballcover

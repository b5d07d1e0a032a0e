#pragma once

#include "metric/rows.h"
#include "sketch/frame.h"

namespace ballcover {

// Writes the rows as the frame sees them, one after another.
void apply_frame(const Frame& frame, const Rows& rows, double* out);

// The same, rounded to float32. Returns whether that changed any value.
bool apply_frame(const Frame& frame, const Rows& rows, float* out);

}  // namespace ballcover

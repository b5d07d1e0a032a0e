// Gives a cover its codes. sketch/codes.h says what they are.
#pragma once

#include "cover/cover.h"
#include "runtime/job.h"

namespace ballcover {

// Replaces the sketches in a flat cover's blocks by head codes. The cover then refines.
void code_heads(Cover& cover, Job& job);

// The cover must have its rows, and must refine.
void add_row_codes(Cover& cover, Job& job);

}  // namespace ballcover

#pragma once

#include "cover/cover.h"
#include "runtime/job.h"

namespace ballcover {

// Gives a cover its open boxes, if its frame closes any gaps. See Blocks. It must have its rows.
void add_open_boxes(Cover& cover, Job& job);

}  // namespace ballcover

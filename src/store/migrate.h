#pragma once

#include "cover/cover.h"
#include "runtime/job.h"

namespace ballcover {

// Gives a sound cover from a file of format version 1 the codes that a build would now give it.
// They lie in memory, even if the file is mapped. A one-shot index keeps its sketches.
void migrate_from_version_1(Cover& cover, bool is_one_shot, Job& job);

}  // namespace ballcover

// Whether a loaded index is safe to search. A checksum shows only that a file is as it was written.
#pragma once

#include <string_view>

#include "index/one_shot.h"
#include "store/archive.h"

namespace ballcover {

inline void require(bool holds, std::string_view what) {
  if (!holds) refuse_damaged("something is wrong with ", what);
}

// The arrays' sizes, the lists and the trees. These read no bulk array.
void check_shape(const Cover& cover, std::size_t next_id);
void check_shape(const OneShotCover& cover);

// Every position, id and offset, and that every number of the filters is in range.
void check_content(const Cover& cover, std::size_t next_id, Job& job);
void check_content(const OneShotCover& cover, Job& job);

}  // namespace ballcover

#pragma once

#include "ballcover/index.h"
#include "ballcover/one_shot_index.h"
#include "cover/one_shot.h"

namespace ballcover {

// What the public indexes hold, for the library's other functions.
struct Covers {
  static const Cover& of(const Index& index) { return *index.cover_; }
  static const Cover& of(const OneShotIndex& index) { return index.cover_->store; }
};

}  // namespace ballcover

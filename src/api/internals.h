// What the public indexes hold, for the library's other functions and its front ends.
#pragma once

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "ballcover/index.h"
#include "ballcover/one_shot_index.h"
#include "index/filter.h"
#include "index/one_shot.h"
#include "runtime/latest.h"
#include "store/notes.h"

namespace ballcover {

struct IndexState {
  explicit IndexState(Snapshot first, Notes kept = {})
      : latest(std::move(first)), notes(std::move(kept)) {}

  Latest<Snapshot> latest;
  Notes notes;
};

struct OneShotState {
  OneShotCover cover;
  Notes notes{};
};

struct Internals {
  static Index index_of(std::unique_ptr<IndexState> state) { return Index(std::move(state)); }
  static OneShotIndex index_of(std::unique_ptr<OneShotState> state) {
    return OneShotIndex(std::move(state));
  }

  static std::shared_ptr<const Snapshot> snapshot(const Index& index) {
    return index.state_->latest.get();
  }

  // This one lasts only as long as its index.
  static std::shared_ptr<const Snapshot> snapshot(const OneShotIndex& index) {
    return {std::shared_ptr<void>(), &cover(index).store};
  }
  static const OneShotCover& cover(const OneShotIndex& index) { return index.state_->cover; }

  // To be changed only before the index is shared.
  template <typename AnyKind>
  static Notes& notes(const AnyKind& index) {
    return index.state_->notes;
  }

  static std::vector<Part> allowed_parts(const Snapshot& snapshot,
                                         const std::optional<Allow>& allow) {
    if (!allow) return snapshot.parts;
    return allow->mask_ ? allowing_mask(snapshot, *allow->mask_)
                        : allowing_ids(snapshot, allow->ids_);
  }
};

}  // namespace ballcover

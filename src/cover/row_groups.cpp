#include "cover/row_groups.h"

#include <bit>
#include <utility>

namespace ballcover {

RowGroups::RowGroups(const Cover& cover, const BitSet* selected, std::vector<std::int32_t> of_rows)
    : of_rows_(std::move(of_rows)), of_nodes_(cover.blocks.nodes.size()) {
  of_rows_.resize(of_rows_.size() + kBlock);
  const List& last = cover.lists.span().back();
  of_blocks_.resize(last.first_block + divide_up(last.size, kBlock));
  for (const List& list : cover.lists.span()) tally(cover, selected, list, list.root);
}

// Fills in a node and all under it.
GroupRange RowGroups::tally(const Cover& cover, const BitSet* selected, const List& list,
                            std::size_t index) {
  const Node node = cover.blocks.nodes[index];
  GroupRange all;
  for (std::size_t child = node.first_child; child < node.first_child + node.children; ++child) {
    if (node.height > 0) {
      all.take(tally(cover, selected, list, child));
      continue;
    }
    const std::size_t offset = (child - list.first_block) * kBlock;
    const std::int32_t* groups = &of_rows_[list.first_point + offset];
    GroupRange own;
    std::uint32_t lanes = selected_lanes(list, offset, selected);
    if (lanes == filled_lanes(kBlock)) {  // The compiler can use vectors for this.
      for (std::size_t lane = 0; lane < kBlock; ++lane) own.take(GroupRange::only(groups[lane]));
      lanes = 0;
    }
    for (; lanes != 0; lanes &= lanes - 1)
      own.take(GroupRange::only(groups[std::countr_zero(lanes)]));
    all.take(of_blocks_[child] = own);
  }
  return of_nodes_[index] = all;
}

}  // namespace ballcover

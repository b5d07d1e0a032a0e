#include "cover/cover.h"

#include <algorithm>

namespace ballcover {
namespace {

RowSpan find_rows(Blocks& blocks, const List& list, std::size_t index) {
  const Node node = blocks.nodes[index];
  RowSpan& rows = blocks.rows_under[index];
  if (node.height == 0) {
    const std::size_t offset = (node.first_child - list.first_block) * kBlock;
    const std::size_t end = std::min<std::size_t>(offset + node.children * kBlock, list.size);
    return rows = {static_cast<std::uint32_t>(list.first_point + offset),
                   static_cast<std::uint32_t>(list.first_point + end)};
  }
  rows = find_rows(blocks, list, node.first_child);
  for (std::size_t child = 1; child < node.children; ++child)
    rows.end = find_rows(blocks, list, node.first_child + child).end;
  return rows;
}

}  // namespace

void Cover::find_rows_under_nodes() {
  blocks.rows_under = Buffer<RowSpan>(blocks.nodes.size());
  for (const List& list : lists.span()) find_rows(blocks, list, list.root);
}

const List& Cover::list_of(std::size_t row) const {
  return *(std::ranges::upper_bound(lists.span(), row, {}, &List::first_point) - 1);
}

}  // namespace ballcover

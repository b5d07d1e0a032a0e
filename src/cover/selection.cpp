#include "cover/selection.h"

#include <algorithm>
#include <utility>

namespace ballcover {

Selection::Selection(const Cover& cover, BitSet entries)
    : entries_(std::move(entries)),
      children_(cover.blocks.nodes.size()),
      node_sizes_(cover.blocks.nodes.size()) {
  if (!cover.first_entry.empty()) {
    copies_.resize(cover.rows.view().rows());
    rows_ = BitSet(copies_.size());
    std::size_t row = 0;
    entries_.for_each([&](std::uint32_t entry) {
      while (cover.first_entry[row + 1] <= entry) ++row;
      if (copies_[row].count++ == 0) copies_[row].first = entry;
      rows_.insert(row);
    });
  }
  PartView view = cover.view();
  narrow(view);
  for (const List& list : cover.lists.span()) size_ += tally(cover, view, list, list.root);
}

// Fills in a node and all under it, and returns its size.
std::uint32_t Selection::tally(const Cover& cover, const PartView& view, const List& list,
                               std::size_t index) {
  const Node node = cover.blocks.nodes[index];
  for (std::size_t child = 0; child < node.children; ++child) {
    const std::size_t offset = (node.first_child + child - list.first_block) * kBlock;
    const std::size_t size =
        node.height > 0 ? tally(cover, view, list, node.first_child + child)
                        : view.points.points_at(list.first_point + offset,
                                                selected_lanes(list, offset, view.selected));
    if (size > 0) children_[index] |= static_cast<std::uint16_t>(1U << child);
    node_sizes_[index] += static_cast<std::uint32_t>(size);
  }
  return node_sizes_[index];
}

void Selection::erase(const Cover& cover, std::uint32_t entry) {
  entries_.erase(entry);
  --size_;
  const std::size_t row = cover.points().position_of_entry(entry);
  if (!copies_.empty()) {
    SelectedCopies& copies = copies_[row];
    if (--copies.count == 0) {
      rows_.erase(row);
    } else {
      copies.first = entries_.first_from(copies.first);
    }
  }

  const Blocks& blocks = cover.blocks;
  const List& list = cover.list_of(row);
  for (std::size_t index = list.root;;) {
    const Node node = blocks.nodes[index];
    --node_sizes_[index];
    std::size_t child = 0;
    bool is_emptied = false;
    if (node.height > 0) {
      while (blocks.rows_under[node.first_child + child].end <= row) ++child;
      is_emptied = node_sizes_[node.first_child + child] == 1;
    } else {
      child = (row - blocks.rows_under[index].begin) / kBlock;
      is_emptied = selected_lanes(list, (row - list.first_point) / kBlock * kBlock,
                                  copies_.empty() ? &entries_ : &rows_) == 0;
    }
    if (is_emptied) children_[index] &= static_cast<std::uint16_t>(~(1U << child));
    if (node.height == 0) return;
    index = node.first_child + child;
  }
}

std::size_t Selection::bytes() const {
  return entries_.bytes() + rows_.bytes() + std::span(children_).size_bytes() +
         std::span(node_sizes_).size_bytes() + std::span(copies_).size_bytes();
}

void Selection::narrow(PartView& view) const {
  view.selected = copies_.empty() ? &entries_ : &rows_;
  view.selected_children = children_.data();
  view.selected_sizes = node_sizes_.data();
  view.points.selected_entries = &entries_;
  view.points.selected_copies = copies_;
}

}  // namespace ballcover

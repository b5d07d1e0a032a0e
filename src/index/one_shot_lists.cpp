#include "index/one_shot_lists.h"

#include <algorithm>
#include <utility>

#include "runtime/sample.h"

namespace ballcover {

void draw_representatives(std::size_t count, std::uint64_t seed, OneShotCover& cover) {
  const PointSet points = cover.store.main().points();
  Random random(seed);
  // The paper's analysis needs every point to have its own chance, whatever the rows' order.
  std::vector<std::uint32_t> number_of(points.entries());  // `count` for those not drawn.
  for (std::size_t id = 0, wanted = count; id < number_of.size(); ++id) {
    const bool taken = random() % (number_of.size() - id) < wanted;
    number_of[id] = static_cast<std::uint32_t>(taken ? count - wanted-- : count);
  }
  cover.representative_ids = Buffer<std::uint32_t>(count);
  cover.representative_positions = Buffer<std::uint32_t>(count);
  for (std::size_t entry = 0; entry < points.entries(); ++entry) {
    const std::uint32_t number = number_of[points.ids[entry]];
    if (number == count) continue;
    cover.representative_ids[number] = points.ids[entry];
    cover.representative_positions[number] =
        static_cast<std::uint32_t>(points.position_of_entry(entry));
  }
}

ListAnswers::ListAnswers(OneShotCover& cover)
    : cover_(cover),
      lists_(cover.representative_ids.size()),
      block_of_(cover.store.model().rows()),
      node_of_(cover.block_starts.size()) {
  const std::span<const std::uint32_t> starts = cover.block_starts.span();
  for (std::uint32_t block = 0, position = 0; position < block_of_.size(); ++position) {
    if (block + 1 < starts.size() && starts[block + 1] == position) ++block;
    block_of_[position] = block;
  }
  for (std::uint32_t number = 0; number < cover.store.main().blocks.nodes.size(); ++number) {
    const Node node = cover.store.main().blocks.nodes[number];
    if (node.height == 0) std::fill_n(&node_of_[node.first_child], node.children, number);
  }
}

void ListAnswers::deliver(std::size_t query, std::span<const Match> matches,
                          std::size_t /*total*/) {
  std::vector<std::uint32_t> lanes(node_of_.size());
  std::vector<std::uint32_t> blocks;  // Nearest first.
  for (const Match& match : matches.first(cover_.list_size)) {
    const std::uint32_t block = block_of_[match.position];
    if (lanes[block] == 0) blocks.push_back(block);
    lanes[block] |= 1U << (match.position - cover_.block_starts[block]);
  }
  std::vector<std::uint32_t> list;
  for (const std::uint32_t block : blocks) {
    if (lanes[block] == 0) continue;
    const Node node = cover_.store.main().blocks.nodes[node_of_[block]];
    list.insert(list.end(), {node_of_[block], 0});
    const std::size_t owned = list.size() - 1;
    for (std::uint32_t child = 0; child < node.children; ++child) {
      if (lanes[node.first_child + child] == 0) continue;
      list[owned] |= 1U << child;
      list.push_back(std::exchange(lanes[node.first_child + child], 0));
    }
  }
  lists_[query] = Buffer<std::uint32_t>(list);
}

void ListAnswers::store(Job& job) {
  const std::size_t count = lists_.size();
  cover_.list_starts = Buffer<std::size_t>(count + 1);
  cover_.list_starts[0] = 0;
  for (std::size_t i = 0; i < count; ++i) {
    cover_.list_starts[i + 1] = cover_.list_starts[i] + lists_[i].size();
  }
  cover_.lanes = Buffer<std::uint32_t>(cover_.list_starts[count]);
  for (std::size_t i = 0; i < count; ++i) {
    job.checkpoint();
    const Buffer<std::uint32_t> list = std::move(lists_[i]);
    std::copy_n(list.data(), list.size(), &cover_.lanes[cover_.list_starts[i]]);
  }
}

double most_list_bytes(std::size_t n, OneShotSizes sizes) {
  const std::size_t blocks = n / (kBlock / 2) + 1;  // They are over half full on average.
  const std::size_t nodes = n / 128 + 1;  // And so are bottom nodes, or the lists that they cover.
  const std::size_t words =
      std::min(sizes.list_size, blocks) + 2 * std::min(sizes.list_size, nodes);
  // While the lists are joined into one array, both exist.
  return 2.0 * static_cast<double>(sizes.n_representatives) *
         static_cast<double>(words * sizeof(std::uint32_t));
}

Buffer<std::uint32_t> starts_of_blocks(const Cover& cover) {
  std::vector<std::uint32_t> starts;
  for (const List& list : cover.lists.span()) {
    for (std::uint32_t i = 0; i < list.size; i += kBlock) starts.push_back(list.first_point + i);
  }
  return Buffer<std::uint32_t>(starts);
}

}  // namespace ballcover

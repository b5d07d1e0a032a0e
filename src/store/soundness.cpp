#include "store/soundness.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

namespace ballcover {
namespace {

constexpr std::uint16_t kTallestTree = 8;

// The clamp keeps a sketch under the first, and a Manhattan length is cut off under the second.
constexpr float kLargestCoordinate = 0x1p59F;
constexpr float kLargestBound = 0x1p63F;

// Each bottom node must hold the next blocks in turn, so none is met twice.
struct TreeWalk {
  std::span<const Node> nodes;
  std::size_t blocks = 0;
  std::size_t visited = 0;

  void visit(std::size_t index, std::uint16_t below, bool may_be_empty) {
    require(index < nodes.size(), "the nodes");
    const Node node = nodes[index];
    require(node.height < below && node.children <= kFanout &&
                (node.children > 0 || (may_be_empty && node.height == 0)),
            "the nodes");
    ++visited;
    if (node.height == 0) {
      require(node.first_child == blocks, "the nodes");
      blocks += node.children;
      return;
    }
    for (std::size_t child = 0; child < node.children; ++child)
      visit(node.first_child + child, node.height, false);
  }
};

// Returns the number of blocks.
std::size_t check_lists(const Cover& cover) {
  require(cover.is_deep() ? cover.lists.size() == 1 : !cover.lists.empty(), "the lists");
  TreeWalk walk{cover.blocks.nodes.span()};
  std::size_t rows = 0;
  for (const List& list : cover.lists.span()) {
    require(list.first_point == rows && list.first_block == walk.blocks, "the lists");
    walk.visit(list.root, kTallestTree, cover.is_deep());
    require(walk.blocks - list.first_block == divide_up(list.size, kBlock), "the lists");
    rows += list.size;
  }
  require(rows == cover.rows.view().rows() && walk.visited == walk.nodes.size(), "the lists");
  return walk.blocks;
}

// The bits of a float's magnitude order as it does, with NaN last.
void check_floats(const Buffer<float>& values, float largest, std::string_view what, Job& job) {
  job.parallel_for(values.size(), std::size_t{1} << 20, [&](Chunk chunk) {
    std::int32_t beyond = 0;
    for (const float value : values.span().subspan(chunk.begin, chunk.size()))
      beyond |=
          std::bit_cast<std::int32_t>(largest) - (std::bit_cast<std::int32_t>(value) & 0x7FFF'FFFF);
    require(beyond >= 0, what);
  });
}

void check_code_shape(const Cover& cover, std::size_t count) {
  const Blocks& blocks = cover.blocks;
  const Sketcher& sketcher = *cover.sketcher;
  const bool takes_codes = may_code(cover.space().traits) && cover.refines;
  require(takes_codes || !sketcher.is_rough(), "the kind of sketch");
  require(blocks.sketches.size() == (blocks.is_coded() ? 0 : count * kBlock * blocks.width),
          "the sketches");
  require(blocks.code_bounds.size() == (blocks.is_coded() ? blocks.nodes.size() : 0),
          "the codes' bounds");
  require(!blocks.is_coded() || (takes_codes && !cover.is_deep() &&
                                 blocks.codes.size() == count * coded_block_bytes(blocks.width)),
          "the head codes");
  require(
      blocks.leftovers.empty() || (blocks.is_coded() && sketcher.is_rough() &&
                                   blocks.leftovers.size() == cover.rows.view().rows() + kBlock),
      "the leftovers");
  require(cover.row_codes.empty() ||
              (takes_codes && cover.row_codes.size() ==
                                  cover.rows.view().rows() * row_code_bytes(sketcher.dimension())),
          "the row codes");
}

// Any bytes are a code, so only the floats beside them can be wrong.
void check_codes(const Cover& cover, Job& job) {
  const auto within = [](float value, float least, float most) {
    return value >= least && value <= most;
  };
  const Blocks& blocks = cover.blocks;
  for (const CodeBounds bounds : blocks.code_bounds.span()) {
    require(within(bounds.error, 0, kWidestCode) && within(bounds.length, 0, kWidestCode) &&
                within(bounds.extent, 0, kLargestBound),
            "the codes' bounds");
  }
  for (const float leftover : blocks.leftovers.span())
    require(within(leftover, 0, kLongestLeftover), "the leftovers");
  const std::size_t block_bytes = coded_block_bytes(blocks.width);
  job.parallel_for(blocks.codes.size() / block_bytes, 1 << 12, [&](Chunk chunk) {
    for (std::size_t block = chunk.begin; block < chunk.end; ++block) {
      for (std::size_t stage = 0; stage < stages_of(blocks.width); ++stage) {
        const float* steps = reinterpret_cast<const float*>(blocks.coded_block(block)) +
                             steps_of_stage(blocks.width, stage);
        for (std::size_t lane = 0; lane < kBlock; ++lane) {
          require(within(steps[lane], kSmallestStep, kLargestCoordinate) &&
                      within(std::abs(steps[kBlock + lane]), 0, kLargestBound * kLargestBound),
                  "the head codes");
        }
      }
    }
  });
  const std::size_t row_bytes = row_code_bytes(cover.sketcher->dimension());
  job.parallel_for(cover.row_codes.size() / row_bytes, 1 << 16, [&](Chunk chunk) {
    for (std::size_t row = chunk.begin; row < chunk.end; ++row) {
      RowCodeTail tail{};
      std::memcpy(&tail, &cover.row_codes[(row + 1) * row_bytes - sizeof tail], sizeof tail);
      require(within(tail.step, kSmallestStep, kLargestCoordinate) &&
                  within(tail.error, 0, kLargestBound),
              "the row codes");
    }
  });
}

void check_strings(const StoredRows& rows) {
  if (rows.view().kind() != PointKind::kStrings) return;
  const std::u32string_view text(reinterpret_cast<const char32_t*>(rows.values().data()),
                                 rows.values().size() / sizeof(char32_t));
  PointsView::strings(text, rows.offsets());
}

void check_ids(const Cover& cover, std::size_t next_id) {
  const std::span ids = cover.ids.span();
  require(ids.empty() || std::ranges::max(ids) < next_id, "the ids");
  const Directory directory(ids);
  for (std::uint32_t entry = 0; entry < ids.size(); ++entry)
    require(directory.entry_of(ids[entry]) == entry, "the ids");

  const std::span starts = cover.first_entry.span();
  if (starts.empty()) return;
  require(
      starts.front() == 0 && starts.back() == ids.size() &&
          std::adjacent_find(starts.begin(), starts.end(), std::greater_equal()) == starts.end(),
      "the groups of copies");
  for (std::size_t row = 0; row + 1 < starts.size(); ++row)
    require(std::is_sorted(ids.begin() + starts[row], ids.begin() + starts[row + 1]),
            "the groups of copies");
}

// As scan_lanes() reads it.
void check_lanes(std::span<const std::uint32_t> list, const OneShotCover& cover) {
  const std::span nodes = cover.store.main().blocks.nodes.span();
  const std::span starts = cover.block_starts.span();
  while (!list.empty()) {
    require(list.size() >= 2 && list[0] < nodes.size(), "the lists' lanes");
    const Node node = nodes[list[0]];
    std::uint32_t owned = list[1];
    require(node.height == 0 && owned >> node.children == 0, "the lists' lanes");
    for (list = list.subspan(2); owned != 0; owned &= owned - 1, list = list.subspan(1)) {
      const std::size_t block =
          node.first_child + static_cast<std::size_t>(std::countr_zero(owned));
      const std::size_t end =
          block + 1 < starts.size() ? starts[block + 1] : cover.store.model().rows();
      require(!list.empty() && (list[0] & ~filled_lanes(end - starts[block])) == 0,
              "the lists' lanes");
    }
  }
}

}  // namespace

void check_shape(const Cover& cover, std::size_t next_id) {
  const SpaceTraits& traits = cover.space().traits;
  const std::size_t rows = cover.rows.view().rows();
  const std::size_t width = cover.blocks.width;
  const bool may_refine = traits.fidelity == Fidelity::kFaithful && traits.norm == Norm::kEuclidean;
  require(traits.fidelity == Fidelity::kTabled ? cover.refines : may_refine || !cover.refines,
          "refining");
  require(cover.blocks.box_width > 0, "the boxes' width");

  const std::size_t blocks = check_lists(cover);
  const std::size_t lists = cover.is_deep() ? 0 : cover.lists.size();
  require(cover.is_deep() || cover.representatives.size() == lists * width + kOverread,
          "the representatives");
  require(cover.representative_blocks.size() == round_up(lists, kBlock) * width,
          "the representatives' blocks");
  require(cover.radii.size() == round_up(lists, kBlock), "the radii");
  require(cover.blocks.bounds.size() == cover.blocks.nodes.size() * cover.blocks.bounds_per_node(),
          "the boxes");
  require(cover.blocks.open_bounds.size() ==
              cover.blocks.nodes.size() * cover.blocks.open_width * 2 * kFanout,
          "the open boxes");
  check_code_shape(cover, blocks);
  require(cover.table.size() == cover.space().table_size(rows), "the table of bits");
  require(cover.ids.size() <= next_id &&
              (cover.first_entry.empty() ? cover.ids.size() == rows
                                         : cover.first_entry.size() == rows + 1),
          "the ids");
}

void check_shape(const OneShotCover& cover) {
  const std::size_t count = cover.representatives.view().rows();
  require(count > 0 && cover.list_size > 0 && cover.representative_ids.size() == count &&
              cover.representative_positions.size() == count &&
              cover.list_starts.size() == count + 1,
          "the one-shot lists");
  require(!cover.store.main().blocks.is_coded(), "the sketches");
}

void check_content(const Cover& cover, std::size_t next_id, Job& job) {
  check_floats(cover.representatives, kLargestCoordinate, "the representatives", job);
  check_floats(cover.representative_blocks, kLargestCoordinate, "the representatives' blocks", job);
  check_floats(cover.blocks.sketches, kLargestCoordinate, "the sketches", job);
  check_codes(cover, job);
  check_floats(cover.blocks.bounds, kLargestBound, "the boxes", job);
  check_floats(cover.blocks.open_bounds, kLargestBound, "the open boxes", job);
  check_floats(cover.radii, kLargestBound, "the radii", job);
  check_ids(cover, next_id);
  check_strings(cover.rows);
}

void check_content(const OneShotCover& cover, Job& job) {
  check_strings(cover.representatives);
  const std::span starts = cover.list_starts.span();
  require(std::ranges::is_sorted(starts) && starts.back() == cover.lanes.size(),
          "the lists' starts");
  job.parallel_for(starts.size() - 1, 256, [&](Chunk chunk) {
    for (std::size_t i = chunk.begin; i < chunk.end; ++i)
      check_lanes(cover.lanes.span().subspan(starts[i], starts[i + 1] - starts[i]), cover);
  });
}

}  // namespace ballcover

#include "build/coding.h"

#include <vector>

#include "sketch/codes.h"

namespace ballcover {

void code_heads(Cover& cover, Job& job) {
  Blocks& blocks = cover.blocks;
  const std::size_t block_bytes = coded_block_bytes(blocks.width);
  Buffer<std::byte> codes(blocks.sketches.size() / (kBlock * blocks.width) * block_bytes);
  Buffer<CodeBounds> bounds{std::vector<CodeBounds>(blocks.nodes.size())};
  job.parallel_for(cover.lists.size(), 1, [&](Chunk chunk) {
    constexpr std::size_t kBetweenCheckpoints = 64;
    const List& list = cover.lists[chunk.begin];
    const std::size_t end = list.first_block + divide_up(list.size, kBlock);
    for (std::size_t block = list.first_block; block < end; block += kBetweenCheckpoints) {
      job.checkpoint();
      bounds[list.root].take(code_blocks(blocks.block(block),
                                         std::min(kBetweenCheckpoints, end - block), blocks.width,
                                         cover.representative(chunk.begin),
                                         cover.sketcher->margins(), &codes[block * block_bytes]));
    }
  });
  blocks.codes = std::move(codes);
  blocks.code_bounds = std::move(bounds);
  blocks.sketches = {};
  cover.refines = true;
}

void add_row_codes(Cover& cover, Job& job) {
  const Sketcher& sketcher = *cover.sketcher;
  const Rows rows(cover.rows.view());
  const std::size_t d = sketcher.dimension();
  cover.row_codes = Buffer<std::byte>(rows.size() * row_code_bytes(d));
  std::vector<SketchScratch> scratch(job.threads());
  job.parallel_for(rows.size(), sketched_at_once(d), [&](Chunk chunk) {
    SketchScratch& own = scratch[chunk.worker];
    float* framed = own.rough.ensure(d);
    for (std::size_t row = chunk.begin; row < chunk.end; ++row) {
      sketcher.frame_rows(rows.slice(row, 1), Role::kPoint, framed, own);
      code_rows(framed, 1, d, sketcher.margins(), &cover.row_codes[row * row_code_bytes(d)]);
    }
  });
}

}  // namespace ballcover

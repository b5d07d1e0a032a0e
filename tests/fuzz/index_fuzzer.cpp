// The index file. Whatever passes verification must be safe to search, change and save.
#include <algorithm>
#include <stdexcept>

#include "api/files.h"
#include "api/internals.h"

namespace ballcover::fuzz {
namespace {

const Execution one_thread{.threads = 1};

template <typename Kind>
void use(Kind& index) {
  const auto first = Internals::snapshot(index);
  const PointsView rows = first->model().slice(0, std::min<std::size_t>(first->model().rows(), 9));
  if (rows.rows() == 0) return;
  const std::size_t k = std::min<std::size_t>(index.size(), 3);
  const Neighbours found = index.knn(rows, k, {.execution = one_thread});
  (void)index.knn(rows.slice(0, 1), k, {.execution = one_thread});
  if constexpr (std::is_same_v<Kind, Index>) {
    (void)index.count(rows, found.distances.back(), {.execution = one_thread});
    (void)index.knn(rows, k,
                    {.allow = Allow::ids(index.ids()), .max_lists = 1, .execution = one_thread});
    index.remove(std::span<const std::int64_t>(index.ids()).first(1), one_thread);
    index.add(rows, one_thread);
  }
  std::string bytes;
  to_bytes(
      index, [&](std::size_t size) { return bytes.assign(size, '\0').data(); }, one_thread);
}

}  // namespace
}  // namespace ballcover::fuzz

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace ballcover;
  try {
    AnyIndex index =
        from_bytes(std::as_bytes(std::span(data, size)), {.execution = fuzz::one_thread});
    std::visit([](auto& kind) { fuzz::use(kind); }, index);
  } catch (const std::invalid_argument&) {
    return 0;
  } catch (const std::range_error&) {
    return 0;
  }
  return 0;
}

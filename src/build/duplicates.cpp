#include "build/duplicates.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <functional>
#include <limits>
#include <numeric>
#include <string_view>

#include "metric/rows.h"

namespace ballcover {
namespace {

// Grouping starts to pay when the average point has about this many twins.
constexpr double kTwinsWorthGrouping = 4;

constexpr std::size_t kBytesBetweenCheckpoints = std::size_t{1} << 20;

// Rows are the same if both of these are.
struct RowBytes {
  PointKind kind;
  std::string_view bytes;

  friend bool operator==(const RowBytes&, const RowBytes&) = default;
};

RowBytes bytes_at(const PointsView& points, std::size_t row) {
  const std::span<const std::byte> bytes = points.row(row);
  return {points.kind(), {reinterpret_cast<const char*>(bytes.data()), bytes.size()}};
}

// Numbers the distinct rows in the order that it meets them. Open addressing, four bytes a slot.
template <typename BytesOf>
class RowGroups {
 public:
  explicit RowGroups(const BytesOf& bytes_of) : bytes_of_(bytes_of), slots_(64, kEmpty) {}

  std::uint32_t group_of(std::uint32_t row) {
    std::uint32_t& slot = slot_of(row);
    if (slot != kEmpty) return slot;
    const std::uint32_t group = slot = static_cast<std::uint32_t>(distinct.size());
    distinct.push_back(row);
    if (2 * distinct.size() > slots_.size()) grow();
    return group;
  }

  std::vector<std::uint32_t> distinct;

 private:
  static constexpr std::uint32_t kEmpty = std::numeric_limits<std::uint32_t>::max();

  std::uint32_t& slot_of(std::uint32_t row) {
    for (std::size_t probe = std::hash<std::string_view>()(bytes_of_(row).bytes);; ++probe) {
      std::uint32_t& slot = slots_[probe & (slots_.size() - 1)];
      if (slot == kEmpty || bytes_of_(distinct[slot]) == bytes_of_(row)) return slot;
    }
  }

  void grow() {
    slots_.assign(2 * slots_.size(), kEmpty);
    for (std::uint32_t group = 0; group < distinct.size(); ++group)
      slot_of(distinct[group]) = group;
  }

  const BytesOf& bytes_of_;
  std::vector<std::uint32_t> slots_;
};

// Estimated from the identical pairs in a sample. One of 4 sqrt(n) rows holds 8 such pairs for
// each twin. Rows are drawn freely, because twins often lie side by side.
template <typename BytesOf>
double twins_per_point(std::size_t rows, const BytesOf& bytes_of, Random& random) {
  const auto n = static_cast<double>(rows);
  std::vector<std::uint32_t> drawn(static_cast<std::size_t>(4 * std::sqrt(n)));
  for (std::uint32_t& row : drawn) row = static_cast<std::uint32_t>(random() % rows);
  std::sort(drawn.begin(), drawn.end());
  drawn.erase(std::unique(drawn.begin(), drawn.end()), drawn.end());

  RowGroups groups(bytes_of);
  std::vector<double> sizes(drawn.size());
  double pairs = 0;
  for (const std::uint32_t row : drawn) pairs += sizes[groups.group_of(row)]++;
  const auto size = static_cast<double>(drawn.size());
  return pairs == 0 ? 0 : 2 * pairs * n / (size * size);
}

template <typename BytesOf>
std::optional<Duplicates> group_rows(const PointsView& like, std::size_t rows,
                                     const BytesOf& bytes_of, Random& random, Job& job) {
  if (like.kind() == PointKind::kObjects ||
      twins_per_point(rows, bytes_of, random) < kTwinsWorthGrouping) {
    return std::nullopt;
  }

  // Looking every row up twice takes less memory than remembering its group.
  RowGroups groups(bytes_of);
  const std::size_t stretch = divide_up(kBytesBetweenCheckpoints, Rows(like).row_bytes() + 1);
  const auto each_row = [&](const auto& action) {
    for (std::size_t first = 0; first < rows; first += stretch) {
      job.checkpoint();
      for (std::size_t row = first; row < std::min(first + stretch, rows); ++row) {
        action(static_cast<std::uint32_t>(row), groups.group_of(static_cast<std::uint32_t>(row)));
      }
    }
  };

  Duplicates result{{}, {0}, Buffer<std::uint32_t>(rows)};
  std::vector<std::uint32_t>& starts = result.first_entry;
  each_row([&](std::uint32_t /*row*/, std::uint32_t group) {
    starts.resize(groups.distinct.size() + 1);
    ++starts[group + 1];
  });
  // Shifted one place up, each start serves as its group's cursor, and ends as the next start.
  std::exclusive_scan(starts.begin() + 1, starts.end(), starts.begin() + 1, 0U);
  each_row([&](std::uint32_t row, std::uint32_t group) { result.ids[starts[group + 1]++] = row; });
  result.distinct = std::move(groups.distinct);
  return result;
}

}  // namespace

std::optional<Duplicates> group_duplicates(PointsView points, Random& random, Job& job) {
  return group_rows(
      points, points.rows(), [&](std::size_t row) { return bytes_at(points, row); }, random, job);
}

std::optional<Duplicates> group_duplicates(std::span<const PointsView> sources,
                                           std::span<const RowOf> rows, Random& random, Job& job) {
  const auto bytes_of = [&](std::size_t i) {
    return bytes_at(sources[rows[i].source], rows[i].row);
  };
  return group_rows(sources.back(), rows.size(), bytes_of, random, job);
}

}  // namespace ballcover

#include "point_source.h"

#include <algorithm>
#include <utility>

#include "runtime/buffer.h"
#include "runtime/refuse.h"
#include "terminal.h"

namespace ballcover::cli {
namespace {

constexpr std::size_t kValuesAtOnce = std::size_t{1} << 18;

}  // namespace

PointsView Points::view() const {
  if (takes == Takes::kStrings) return batch.strings.view();
  return takes == Takes::kVectors ? batch.numbers.view(columns)
                                  : PointsView::bits(bits, dimension());
}

PointSource::PointSource(std::unique_ptr<Reader> reader, Choice choice, Takes takes)
    : reader_(std::move(reader)), choice_(std::move(choice)), takes_(takes) {
  if (takes == Takes::kBits) choice_.most = 1;
  if (takes == Takes::kPackedBits) choice_.most = 255;
  if (takes == Takes::kStrings && choice_.columns.size() > 1)
    refuse(reader_->name(), ": it has ", choice_.columns.size(),
           " columns; name the one with the strings with --columns");
}

std::size_t PointSource::append(Points& points, std::size_t most) {
  const std::size_t rows = reader_->read(choice_, most, points.batch);
  if (takes_ == Takes::kBits || takes_ == Takes::kPackedBits) pack(points, rows);
  points.rows += rows;
  return rows;
}

void PointSource::pack(Points& points, std::size_t rows) const {
  const bool packed = takes_ == Takes::kPackedBits;
  const std::size_t row_bytes = divide_up(points.dimension(), 8);
  points.bits.resize((points.rows + rows) * row_bytes);
  for (std::size_t row = 0; row < rows; ++row) {
    std::uint8_t* out = &points.bits[(points.rows + row) * row_bytes];
    for (std::size_t column = 0; column < points.columns; ++column) {
      const double value = points.batch.numbers[row * points.columns + column];
      const int shift = packed ? 0 : 7 - static_cast<int>(column % 8);
      out[packed ? column : column / 8] |=
          static_cast<std::uint8_t>(static_cast<int>(value) << shift);
    }
  }
  points.batch.numbers.clear();
}

Points PointSource::next(std::size_t most) {
  Points points{takes_, choice_.columns.size()};
  append(points, most);
  return points;
}

Points PointSource::all() {
  Points points{takes_, choice_.columns.size()};
  const std::size_t at_once = divide_up(kValuesAtOnce, std::max<std::size_t>(points.columns, 1));
  while (append(points, at_once) == at_once) {
    const std::optional<double> share = reader_->progress();
    // The first rows tell about how many there are, which saves moving them as they grow.
    if (share > 0 && points.rows == at_once)
      points.batch.numbers.reserve(static_cast<std::size_t>(
          1.05 * static_cast<double>(points.batch.numbers.size()) / *share));
    draw_progress("read", share, points.rows);
  }
  return points;
}

}  // namespace ballcover::cli

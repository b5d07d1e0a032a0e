#include "ballcover/points_view.h"

#include <optional>

#include "metric/rows.h"
#include "runtime/refuse.h"
#include "runtime/utf8.h"

namespace ballcover {
namespace {

constexpr std::size_t kLongestString = std::size_t{1} << 29;

}  // namespace

PointsView::PointsView(PointKind kind, std::span<const std::byte> bytes, std::size_t columns,
                       std::size_t row_bytes)
    : data_(bytes.data()), columns_(columns), row_bytes_(row_bytes), kind_(kind) {
  if (columns == 0) refuse("a point needs at least one column");
  if (row_bytes == 0 || bytes.size() % row_bytes != 0) {
    const std::size_t unit = kind == PointKind::kBits ? 1 : value_bytes(kind);
    refuse(bytes.size() / unit, kind == PointKind::kBits ? " bytes" : " values",
           " do not make whole rows of ", columns, " columns");
  }
  rows_ = bytes.size() / row_bytes;
}

PointsView PointsView::strings(std::u32string_view text, std::span<const std::size_t> offsets) {
  if (offsets.empty() || offsets.back() > text.size()) {
    refuse("the offsets must give each string's start, and then an end within the text");
  }
  for (std::size_t i = 0; i + 1 < offsets.size(); ++i) {
    if (offsets[i + 1] < offsets[i]) refuse("string ", i, " ends before it starts");
    if (offsets[i + 1] - offsets[i] > kLongestString)
      refuse("string ", i, " is longer than ", kLongestString, " code points");
  }
  PointsView view;
  view.kind_ = PointKind::kStrings;
  view.data_ = reinterpret_cast<const std::byte*>(text.data());
  view.rows_ = offsets.size() - 1;
  view.row_bytes_ = ((offsets.back() - offsets[0]) / offsets.size() + 1) * sizeof(char32_t);
  view.offsets_ = offsets.data();
  return view;
}

void Strings::push_back(std::string_view utf8) {
  std::u32string code_points;
  for (std::string_view rest = utf8; !rest.empty();) {
    const std::optional<char32_t> code = take_code_point(rest);
    if (!code)
      refuse("string ", offsets_.size() - 1, " is not UTF-8 at byte ", utf8.size() - rest.size());
    code_points.push_back(*code);
  }
  push_back(code_points);
}

void Strings::push_back(std::u32string_view code_points) {
  text_.resize(offsets_.back());  // Drops what a failed call left.
  text_ += code_points;
  offsets_.push_back(text_.size());
}

}  // namespace ballcover

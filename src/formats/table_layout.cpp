#include "formats/table_layout.h"

#include <algorithm>
#include <map>
#include <unordered_set>
#include <utility>

#include "formats/encoding.h"
#include "formats/numbers.h"
#include "formats/records.h"
#include "runtime/refuse.h"
#include "runtime/words.h"

namespace ballcover {
namespace {

constexpr std::size_t kMostRows = 200;
constexpr std::size_t kEnoughCells = 50'000;
constexpr std::size_t kFewestRows = 6;

struct Row {
  std::size_t line;
  std::vector<Cell> cells;
  std::vector<CellKind> kinds{};
  std::size_t numbers = 0;
  bool is_comment = false;

  [[nodiscard]] bool has_text_only() const { return numbers == 0 || is_comment; }
};

// numpy.savetxt writes its header as a comment.
bool strip_comment(std::vector<Cell>& cells, char delimiter) {
  std::string_view& first = cells[0].text;
  if (cells[0].is_quoted || !first.starts_with('#')) return false;
  if (delimiter == kWhitespace && first.size() == 1 && cells.size() > 1) {
    cells.erase(cells.begin());
    return true;
  }
  if (!first.starts_with("# ")) return false;
  first.remove_prefix(2);
  return true;
}

// The sample as one delimiter splits it, without its empty rows.
struct Grid {
  Grid(const Sample& sample, char separator, bool holds_strings) : delimiter(separator) {
    Record record;
    std::size_t cells = 0;
    std::size_t line = sample.first_line;
    for (std::string_view text = sample.text; !text.empty() && rows.size() < kMostRows;
         line += record.lines) {
      if (cells > kEnoughCells && rows.size() >= kFewestRows) break;
      if (split_record(text, sample.is_all, delimiter, record) != Split::kDone) break;
      if (record.filled_cells() == 0) continue;
      Row& row = rows.emplace_back(Row{line, record.cells});
      row.is_comment = !holds_strings && strip_comment(row.cells, delimiter);
      for (const Cell& cell : row.cells) row.kinds.push_back(kind_of(cell.text));
      row.numbers = static_cast<std::size_t>(std::ranges::count(row.kinds, CellKind::kNumber));
      cells += row.cells.size();
    }
    end_line = line;

    // The commonest width among the rows with numbers, or among all if none has any.
    const bool has_numbers = !holds_strings && !std::ranges::all_of(rows, &Row::has_text_only);
    std::map<std::size_t, std::size_t> counts;
    for (const Row& row : rows) {
      if (!has_numbers || !row.has_text_only()) ++counts[row.cells.size()];
    }
    for (const auto& [size, count] : counts) {
      if (count < full_rows) continue;
      width = size;
      full_rows = count;
    }
  }

  // The digits in the numbers of the full rows: in all, or in those that hold a comma.
  [[nodiscard]] std::size_t digits(bool with_comma = false) const {
    std::size_t count = 0;
    for (const Row& row : rows) {
      for (std::size_t i = 0; row.cells.size() == width && !row.is_comment && i < width; ++i) {
        const std::string_view text = row.cells[i].text;
        if (row.kinds[i] != CellKind::kNumber ||
            (with_comma && text.find(',') == std::string_view::npos))
          continue;
        count += 1 + static_cast<std::size_t>(
                         std::ranges::count_if(text, [](char c) { return c >= '0' && c <= '9'; }));
      }
    }
    return count;
  }

  // Grids of one sample may have read different numbers of its rows.
  [[nodiscard]] double score(bool with_comma = false) const {
    return rows.empty()
               ? 0
               : static_cast<double>(digits(with_comma)) / static_cast<double>(rows.size());
  }

  char delimiter;
  std::vector<Row> rows;
  std::size_t end_line = 0;
  std::size_t width = 0;
  std::size_t full_rows = 0;
};

// The delimiter that leaves most digits in whole numbers. Labels can hold spaces, so whitespace
// wins only where nothing else fits, or where the commas are decimal ones.
Grid best_grid(const Sample& sample, const TextOptions& options) {
  if (options.delimiter) return {sample, *options.delimiter, options.holds_strings};
  std::optional<Grid> best;
  for (const char delimiter : {'\t', ';', '|', ','}) {
    if (sample.text.find(delimiter) == std::string_view::npos) continue;
    Grid grid(sample, delimiter, options.holds_strings);
    if (grid.width < 2) continue;
    const bool is_better = !best || (options.holds_strings ? grid.full_rows > best->full_rows
                                                           : grid.score() > best->score());
    if (is_better) best = std::move(grid);
  }
  if (options.holds_strings) return best ? std::move(*best) : Grid(sample, ',', true);
  const bool has_digits = best && best->digits() > 0;
  if (has_digits && best->delimiter != ',') return std::move(*best);
  Grid spaced(sample, kWhitespace, false);
  const bool spaces_win = has_digits ? spaced.width > 1 && spaced.score(true) >= best->score()
                                     : !best || spaced.digits() > 0;
  return spaces_win ? std::move(spaced) : std::move(*best);
}

std::string name_of(const Cell& cell) {
  const std::string name = cell.unquoted();
  return is_utf8(name) ? name : from_windows_1252(name);
}

// Tells the title, the header and the data apart.
class Parts {
 public:
  Parts(const Sample& sample, const Grid& grid, const TextOptions& options)
      : file_(sample.file),
        grid_(grid),
        rows_(grid.rows),
        options_(options),
        is_numeric_(grid.width),
        is_used_(grid.width) {
    std::vector<std::size_t> numbers(grid.width);
    std::vector<std::size_t> texts(grid.width);
    for (const Row& row : rows_) {
      if (row.cells.size() != grid.width || (row.has_text_only() && !options.holds_strings))
        continue;
      for (std::size_t i = 0; i < grid.width; ++i) {
        numbers[i] += row.kinds[i] == CellKind::kNumber ? 1U : 0U;
        texts[i] += row.kinds[i] == CellKind::kText ? 1U : 0U;
        if (row.kinds[i] != CellKind::kEmpty) is_used_[i] = true;
      }
    }
    for (std::size_t i = 0; i < grid.width; ++i) {
      is_numeric_[i] = numbers[i] > 0 && numbers[i] >= texts[i];
      if (is_used_[i]) used_width_ = i + 1;
    }
  }

  TableLayout layout() {
    TableLayout layout{.delimiter = grid_.delimiter,
                       .starts_with_text = grid_.width > 0 && !is_numeric_[0]};
    for (Row& row : rows_) row.is_comment &= !layout.is_labelled_row(row.cells, grid_.width);
    if (options_.has_header != false) find_header();
    layout.first_line = start_ < rows_.size() ? rows_[start_].line : grid_.end_line;
    Schema& schema = layout.schema;
    if (header_) schema.names = names_of(rows_[*header_]);
    while (!schema.names.empty() && schema.names.back().empty()) schema.names.pop_back();
    schema.width =
        std::max(schema.names.size(), used_width_ > 0 || header_ ? used_width_ : grid_.width);
    if (header_) schema.names.resize(schema.width);
    is_used_.resize(schema.width);
    for (std::size_t i = 0; i < schema.width; ++i)
      schema.is_blank.push_back(used_width_ > 0 && !is_used_[i] &&
                                (!header_ || schema.names[i].empty()));
    return layout;
  }

 private:
  struct Tally {
    std::size_t values = 0;
    std::size_t texts = 0;
  };

  // What a row has in the columns of numbers.
  [[nodiscard]] Tally tally(const Row& row) const {
    Tally found;
    for (std::size_t i = 0; i < std::min(row.cells.size(), grid_.width); ++i) {
      if (!is_numeric_[i] || row.kinds[i] == CellKind::kEmpty) continue;
      ++(row.kinds[i] == CellKind::kText ? found.texts : found.values);
    }
    return found;
  }

  [[nodiscard]] bool is_data(const Row& row) const {
    const Tally found = tally(row);
    return !row.is_comment && fits(row) && found.values > found.texts;
  }

  [[nodiscard]] bool fits(const Row& row) const {
    return row.cells.size() >= used_width_ && row.cells.size() <= grid_.width + 1;
  }

  // R leaves the column of row names out of its header.
  [[nodiscard]] bool lacks_first_name(const Row& row) const {
    return row.cells.size() + 1 == used_width_ && !row.is_comment &&
           std::ranges::all_of(row.cells, &Cell::is_quoted);
  }

  // A title that a spreadsheet has padded fills only its first cell.
  [[nodiscard]] bool is_header_like(const Row& row) const {
    if (lacks_first_name(row)) return row.numbers == 0;
    if (!fits(row) || (!row.is_comment && tally(row).values > 0)) return false;
    const auto filled = std::ssize(row.kinds) - std::ranges::count(row.kinds, CellKind::kEmpty);
    return filled > 1 || used_width_ == 0 || row.kinds[used_width_ - 1] != CellKind::kEmpty;
  }

  [[nodiscard]] std::vector<std::string> names_of(const Row& row) const {
    std::vector<std::string> names(lacks_first_name(row) ? 1 : 0);
    for (const Cell& cell : row.cells) names.push_back(name_of(cell));
    return names;
  }

  [[nodiscard]] bool has_expected_names(const Row& row) const {
    std::unordered_set<std::string> names;
    for (const Cell& cell : row.cells) names.insert(lower_case(name_of(cell)));
    return !options_.names.empty() && (fits(row) || lacks_first_name(row)) &&
           std::ranges::all_of(options_.names, [&](const std::string& name) {
             return names.contains(lower_case(name));
           });
  }

  // pandas names columns 0, 1, 2 and so on.
  [[nodiscard]] bool counts_columns(std::size_t index) const {
    const Row& row = rows_[index];
    std::size_t count = 0;
    for (std::size_t i = 0; i < row.cells.size(); ++i) {
      if (row.kinds[i] == CellKind::kNumber && row.cells[i].text != std::to_string(count++))
        return false;
    }
    const auto has_fraction = [](const Cell& cell) {
      return cell.text.find_first_of(".,") != std::string_view::npos;
    };
    return count >= 4 || (count >= 2 && index + 1 < rows_.size() &&
                          std::ranges::any_of(rows_[index + 1].cells, has_fraction));
  }

  void find_header() {
    std::size_t data = 0;
    while (data < rows_.size() && (options_.holds_strings || !is_data(rows_[data]))) ++data;
    for (std::size_t i = 0; i < std::min(data + 1, rows_.size()) && !header_; ++i) {
      if (has_expected_names(rows_[i])) header_ = i;
    }
    if (options_.holds_strings) return find_header_of_strings();

    std::optional<std::size_t> last;
    for (std::size_t i = 0;
         i < (data < rows_.size() ? data : std::min<std::size_t>(rows_.size(), 1)); ++i) {
      const bool follows_header = rows_[i].is_comment && last && !rows_[*last].is_comment;
      if (is_header_like(rows_[i]) && !follows_header) last = i;
    }
    if (!header_) header_ = last;
    if (header_) {
      start_ = std::max(*header_, last.value_or(0)) + 1;
    } else {
      // A row with numbers that is not a title is data, so that its fault is reported.
      while (start_ < data && is_title(rows_[start_])) ++start_;
      take_numeric_header();
    }
    while (start_ < rows_.size() && rows_[start_].is_comment) ++start_;
    warn_of_skipped_rows();
  }

  [[nodiscard]] bool is_title(const Row& row) const {
    if (row.is_comment) return true;
    if (row.numbers == 0) return !fits(row) || tally(row).values == 0;
    return !fits(row) && row.kinds[0] == CellKind::kText && row.numbers * 2 <= row.cells.size();
  }

  void take_numeric_header() {
    if (start_ == rows_.size()) return;
    const Row& row = rows_[start_];
    const bool counts = counts_columns(start_);
    const bool starts_unnamed = row.kinds[0] == CellKind::kEmpty && is_used_[0];
    if (options_.has_header || (counts && starts_unnamed)) {
      if (!counts && row.numbers == row.cells.size())
        warn(row, "is all numbers, but is read as the header, as --header asks");
      header_ = start_++;
    } else if (counts) {
      refuse(file_, ": line ", row.line,
             ", column 1: 0, 1 and so on could be data, or the names that pandas gives; give "
             "--header or --no-header");
    }
  }

  void find_header_of_strings() {
    if (rows_.empty()) return;
    if (!header_ && !options_.has_header)
      refuse(file_, ": line ", rows_[0].line,
             ", column 1: it could be a header or a string; give --header or --no-header, or name "
             "the column");
    if (!header_)
      header_ =
          std::ranges::find(rows_, grid_.width, [](const Row& row) { return row.cells.size(); }) -
          rows_.begin();
    start_ = *header_ + 1;
  }

  void warn_of_skipped_rows() const {
    for (std::size_t i = 0; i < start_; ++i) {
      const Row& row = rows_[i];
      const bool could_be_data = is_header_like(row) || (header_ ? row.numbers > 0 && fits(row)
                                                                 : row.numbers > 0 || fits(row));
      if (i != header_ && !row.is_comment && could_be_data) warn(row, "is skipped as a title");
    }
    if (!header_ || options_.has_header) return;
    const std::vector<Cell>& names = rows_[*header_].cells;
    const auto same = [](const Cell& a, const Cell& b) {
      return !a.text.empty() && a.text == b.text;
    };
    if (std::ranges::adjacent_find(names, same) != names.end())
      warn(rows_[*header_], "is read as the header, though it repeats a name");
  }

  void warn(const Row& row, const char* what) const {
    options_.warn(file_ + ": line " + std::to_string(row.line) + " " + what);
  }

  const std::string& file_;
  const Grid& grid_;
  std::vector<Row> rows_;
  const TextOptions& options_;
  std::vector<bool> is_numeric_;
  std::vector<bool> is_used_;
  std::size_t used_width_ = 0;
  std::optional<std::size_t> header_;
  std::size_t start_ = 0;
};

// Under a header of one name, 1,5 is one number as likely as it is two.
void check_single_column(const Sample& sample, const Grid& grid, const TableLayout& layout) {
  if (grid.delimiter != ',' || grid.width != 2 || !layout.schema.names.empty()) return;
  if (grid.rows[0].cells.size() != 1 || grid.rows[0].line == layout.first_line) return;
  const Grid whole(sample, kWhitespace, false);
  if (whole.width == 1 && whole.rows[0].cells.size() == 1 &&
      whole.digits(true) + grid.full_rows == grid.digits()) {
    refuse(sample.file, ": line ", layout.first_line,
           ", column 1: the comma could be a delimiter or a decimal mark; give --delimiter comma "
           "or --decimal comma");
  }
}

}  // namespace

bool TableLayout::is_labelled_row(const std::vector<Cell>& cells, std::size_t width) const {
  return starts_with_text && delimiter != kWhitespace && cells.size() == width &&
         std::any_of(cells.begin() + 1, cells.end(),
                     [](const Cell& cell) { return kind_of(cell.text) == CellKind::kNumber; });
}

TableLayout find_layout(const Sample& sample, const TextOptions& options) {
  Grid grid = best_grid(sample, options);
  const bool has_bare_commas =
      grid.delimiter == ',' && sample.text.find('"') == std::string_view::npos;
  if (!options.delimiter && options.decimal == ',' && has_bare_commas)
    grid = Grid(sample, kWhitespace, false);
  TableLayout layout = Parts(sample, grid, options).layout();
  if (!options.delimiter && !options.decimal && !options.holds_strings)
    check_single_column(sample, grid, layout);
  return layout;
}

}  // namespace ballcover

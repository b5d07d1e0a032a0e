// Tables, and lines of text.
#include <algorithm>
#include <utility>

#include "formats/encoding.h"
#include "formats/numbers.h"
#include "formats/reader.h"
#include "formats/records.h"
#include "formats/table_layout.h"
#include "runtime/refuse.h"
#include "runtime/words.h"

namespace ballcover {
namespace {

constexpr std::size_t kSampleBytes = std::size_t{1} << 18;
constexpr std::size_t kSampleLines = 8;

class TextReader : public Reader {
 protected:
  TextReader(std::unique_ptr<Stream> stream, const TextOptions& options)
      : Reader(decoded(std::move(stream), options.encoding)),
        records_(*stream_),
        options_(options) {
    skip_to(1 + std::min(options.skip_lines, kMaxPoints));
  }

  void skip_to(std::size_t line) {
    while (records_.next_line() < line && records_.next(kWholeLine) != nullptr) {
    }
  }

  std::string text_of(const Cell& cell, std::size_t column) {
    std::string text = cell.unquoted();
    if (is_utf8(text)) return text;
    if (!std::exchange(has_warned_, true)) {
      options_.warn(
          place_of(column) +
          ": the text is not UTF-8, so it is read as Windows-1252; --encoding names another");
    }
    return from_windows_1252(text);
  }

  [[nodiscard]] std::string place_of(std::size_t column) const {
    const bool has_name = column < schema_.names.size() && !schema_.names[column].empty();
    return name() + ": line " + std::to_string(records_.line()) + ", column " +
           std::to_string(column + 1) +
           (has_name ? " (" + excerpt(schema_.names[column]) + ")" : "");
  }

  Records records_;
  TextOptions options_;

 private:
  bool has_warned_ = false;
};

// Every line is a string, even an empty one, so ids follow line numbers.
class LineReader final : public TextReader {
 public:
  LineReader(std::unique_ptr<Stream> stream, const TextOptions& options)
      : TextReader(std::move(stream), options) {
    schema_ = {.width = 1, .is_text = true};
  }

  [[nodiscard]] std::string description() const override { return "lines of text"; }

  std::size_t read(const Choice& choice, std::size_t most, Batch& batch) override {
    std::size_t rows = 0;
    for (const Record* record = nullptr;
         rows < most && (record = records_.next(kWholeLine)) != nullptr; ++rows) {
      std::string text = text_of(record->cells[0], 0);
      batch.strings.push_back(text);
      if (choice.label) batch.labels.push_back(std::move(text));
    }
    return rows;
  }
};

class TableReader final : public TextReader {
 public:
  TableReader(std::unique_ptr<Stream> stream, const TextOptions& options)
      : TextReader(std::move(stream), options),
        layout_(survey()),
        numbers_(options.decimal, layout_.delimiter == ';') {
    schema_ = std::move(layout_.schema);
    skip_to(layout_.first_line);
    for (std::size_t column = 0; column < schema_.width; ++column) {
      if (schema_.is_blank[column]) blank_.push_back(column);
    }
    // A first record that could not be split is reported here.
    if (schema_.width == 0 && next_filled() != nullptr)
      refuse(name(), ": line ", records_.line(), ": no table starts near the top");
  }

  [[nodiscard]] std::string description() const override {
    const char delimiter = layout_.delimiter;
    return "table with " +
           (delimiter == kWhitespace ? "spaces"
            : delimiter == '\t'      ? "tabs"
                                     : excerpt({&delimiter, 1})) +
           " between cells, " + (numbers_.has_decimal_commas() ? "decimal commas, " : "") +
           (schema_.names.empty() ? "no header" : "a header") + ", and data from line " +
           std::to_string(layout_.first_line);
  }

  std::size_t read(const Choice& choice, std::size_t most, Batch& batch) override {
    if (!std::exchange(has_started_, true)) start(choice);
    std::size_t rows = 0;
    for (; rows < most; ++rows) {
      if (read_plain_line(choice, batch)) continue;
      const Record* record = next_filled();
      if (record == nullptr) break;
      const std::vector<Cell>& cells = record->cells;
      check_width(*record);
      if (starts_as_comment(*record) && !std::exchange(has_warned_of_label_, true))
        options_.warn(place_of(0) + ": a whole row that starts with # is read as data");
      for (const std::size_t column : choice.columns) {
        if (options_.holds_strings) {
          batch.strings.push_back(text_of(cells[column], column));
        } else if (const std::optional<double> value = numbers_.parse(cells[column].text)) {
          if (const char* problem = choice.problem_with(*value))
            refuse(place_of(column), ": ", *value, " ", problem);
          batch.numbers.push_back(*value);
        } else {
          refuse_number(cells[column].text, column);
        }
      }
      if (choice.label) batch.labels.push_back(text_of(cells[*choice.label], *choice.label));
    }
    return rows;
  }

 private:
  bool read_plain_line(const Choice& choice, Batch& batch) {
    const auto accept = [&](std::string_view line) {
      if (!numbers_.parse_line(line, layout_.delimiter, is_number_, values_.data(), texts_.data()))
        return false;
      if (!choice.label) return true;
      batch.labels.emplace_back(texts_[*choice.label]);
      if (is_utf8(batch.labels.back())) return true;
      batch.labels.pop_back();
      return false;
    };
    if (is_number_.empty() || records_.next_line() < next_try_) return false;
    if (!records_.take_line(accept)) {
      // A table that keeps needing the full rules is tried ever less often.
      next_try_ = records_.next_line() + (misses_ = 2 * misses_ + 1);
      return false;
    }
    misses_ = 0;
    for (std::size_t i = 0; i < chosen_.size(); ++i) chosen_[i] = values_[choice.columns[i]];
    batch.numbers.append(chosen_.empty() ? values_ : chosen_);
    return true;
  }

  // Some lines at least, however long they are.
  Sample sample() {
    std::string_view text = stream_->peek(kSampleBytes);
    const auto lines = [&] {
      return static_cast<std::size_t>(
          std::max(std::ranges::count(text, '\n'), std::ranges::count(text, '\r')));
    };
    while (!stream_->has_ended() && text.size() <= kLongestLine && lines() < kSampleLines)
      text = stream_->peek(2 * text.size());
    return {name(), text, stream_->has_ended(), records_.next_line()};
  }

  // Excel's first line may name the delimiter.
  TableLayout survey() {
    const std::string start = lower_case(stream_->peek(8).substr(0, 8));
    if (start.starts_with("sep=") && start.size() > 5 && (start[5] == '\n' || start[5] == '\r') &&
        is_delimiter(start[4])) {
      if (!options_.delimiter) options_.delimiter = start[4];
      records_.next(kWholeLine);
    }
    return find_layout(sample(), options_);
  }

  // A cell further down may be the first to show the decimal mark.
  void start(const Choice& choice) {
    std::vector<bool> is_chosen(schema_.width);
    for (const std::size_t column : choice.columns) is_chosen[column] = true;
    std::erase_if(blank_,
                  [&](std::size_t column) { return !choice.is_all || column == choice.label; });
    if (options_.holds_strings || is_chosen.empty()) return;
    if (!choice.most && !choice.columns.empty() && blank_.empty() &&
        !(choice.label && is_chosen[*choice.label])) {
      is_number_.assign(is_chosen.begin(), is_chosen.end());
      values_.resize(schema_.width);
      texts_.resize(schema_.width);
      if (choice.columns.size() != schema_.width || !std::ranges::is_sorted(choice.columns) ||
          std::ranges::count(is_chosen, false) > 0)
        chosen_.resize(choice.columns.size());
    }
    Record record;
    std::string_view text = stream_->peek(kSampleBytes);
    while (!text.empty() &&
           split_record(text, stream_->has_ended(), layout_.delimiter, record) == Split::kDone) {
      for (std::size_t column = 0; column < std::min(record.cells.size(), schema_.width);
           ++column) {
        if (is_chosen[column] && !is_comment(record)) numbers_.learn(record.cells[column].text);
      }
    }
  }

  [[nodiscard]] bool starts_as_comment(const Record& record) const {
    const std::string_view first = record.cells[0].text;
    return !options_.holds_strings && !record.cells[0].is_quoted && first.starts_with('#') &&
           (first.size() == 1 || first[1] == ' ');
  }

  [[nodiscard]] bool is_comment(const Record& record) const {
    return starts_as_comment(record) && !layout_.is_labelled_row(record.cells, schema_.width);
  }

  const Record* next_filled() {
    const Record* record = nullptr;
    do {
      record = records_.next(layout_.delimiter);
    } while (record != nullptr && (record->filled_cells() == 0 || is_comment(*record)));
    return record;
  }

  void check_width(const Record& record) const {
    const std::size_t cells = record.cells.size() < schema_.width
                                  ? record.cells.size()
                                  : std::max(record.filled_cells(), schema_.width);
    if (cells != schema_.width) {
      refuse(place_of(std::min(cells, schema_.width)), ": the line has ", cells,
             cells == 1 ? " cell" : " cells", ", but the table has ", schema_.width,
             records_.line() == layout_.first_line ? "; if it is a title, give --skip-lines" : "",
             layout_.delimiter == kWhitespace && cells > schema_.width
                 ? "; a label with a space needs quotes"
                 : "");
    }
    for (const std::size_t column : blank_) {
      if (!record.cells[column].text.empty())
        refuse(place_of(column),
               ": the column is empty above, and was left out; name the columns to use with "
               "--columns");
    }
  }

  [[noreturn]] void refuse_number(std::string_view text, std::size_t column) const {
    const bool may_be_label =
        records_.line() == layout_.first_line && kind_of(text) == CellKind::kText;
    refuse(place_of(column), ": ", kind_of(text) == CellKind::kEmpty ? "the cell" : excerpt(text),
           " ", numbers_.problem(),
           may_be_label
               ? "; for a column of labels give --id-column, and to leave it out, --columns"
               : "",
           may_be_label && schema_.names.empty() ? "; if the line is a header, give --header" : "");
  }

  TableLayout layout_;
  NumberParser numbers_;
  std::vector<std::size_t> blank_;

  // For plain lines. They are empty where every line needs the full rules.
  std::vector<char> is_number_;
  std::vector<double> values_;
  std::vector<std::string_view> texts_;
  std::vector<double> chosen_;  // Empty if it would be all of `values_`.
  std::size_t next_try_ = 0;
  std::size_t misses_ = 0;

  bool has_started_ = false;
  bool has_warned_of_label_ = false;
};

}  // namespace

std::unique_ptr<Reader> open_table(std::unique_ptr<Stream> stream, const TextOptions& options) {
  return std::make_unique<TableReader>(std::move(stream), options);
}

std::unique_ptr<Reader> open_lines(std::unique_ptr<Stream> stream, const TextOptions& options) {
  return std::make_unique<LineReader>(std::move(stream), options);
}

}  // namespace ballcover

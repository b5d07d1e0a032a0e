#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "formats/reader.h"

namespace ballcover::cli {

// What a metric makes of a file's values.
enum class Takes { kVectors, kBits, kPackedBits, kStrings };

// Points as a metric takes them, and their labels.
struct Points {
  Takes takes = Takes::kVectors;
  std::size_t columns = 0;  // Of the file.
  std::size_t rows = 0;
  Batch batch{};
  std::vector<std::uint8_t> bits{};

  [[nodiscard]] std::size_t dimension() const {
    return takes == Takes::kStrings ? 0 : takes == Takes::kPackedBits ? 8 * columns : columns;
  }
  [[nodiscard]] PointsView view() const;
};

// The chosen columns of a file, some rows at a time.
class PointSource {
 public:
  PointSource(std::unique_ptr<Reader> reader, Choice choice, Takes takes);

  [[nodiscard]] const Reader& reader() const { return *reader_; }
  [[nodiscard]] const Choice& choice() const { return choice_; }

  // Fewer rows than `most` means that the file has ended.
  Points next(std::size_t most);

  Points all();  // It shows its progress.

 private:
  std::size_t append(Points& points, std::size_t most);
  void pack(Points& points, std::size_t rows) const;

  std::unique_ptr<Reader> reader_;
  Choice choice_;
  Takes takes_;
};

}  // namespace ballcover::cli

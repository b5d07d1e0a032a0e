// The container of an index file: a header of 64-bit words, and then arrays.
// docs/reference/files.md specifies it. It knows nothing of what the words mean.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <span>
#include <sstream>
#include <string_view>
#include <vector>

#include "ballcover/index_file.h"
#include "runtime/buffer.h"
#include "runtime/input_file.h"
#include "runtime/job.h"

namespace ballcover {

static_assert(std::endian::native == std::endian::little && sizeof(std::size_t) == 8,
              "arrays are saved as they lie in memory");

inline constexpr std::string_view kIndexMagic =
    "\x89"
    "BALLCV\n";
inline constexpr std::uint32_t kFormatVersion = 2;

// The magic, the version, the header's length and the file's.
inline constexpr std::size_t kPreambleBytes = 24;

template <typename... Parts>
[[noreturn]] void refuse_damaged(const Parts&... parts) {
  std::ostringstream message;
  ((message << "the index is damaged: ") << ... << parts);
  throw IndexFileError(message.str());
}

// Refuses a file by its first bytes and its size alone.
void check_preamble(std::span<const std::byte> start, std::size_t file_size);

class ArchiveWriter {
 public:
  void number(std::uint64_t value) { words_.push_back(value); }
  void real(double value) { number(std::bit_cast<std::uint64_t>(value)); }

  // The values must outlive the writer.
  template <typename T>
  void array(std::span<const T> values) {
    number(values.size());
    arrays_.push_back({std::as_bytes(values), words_.size()});
    number(0);  // For its checksum.
  }

  template <typename T>
  void owned_array(std::vector<T> values) {
    const auto held = std::make_shared<const std::vector<T>>(std::move(values));
    held_.push_back(held);
    array(std::span(*held));
  }

  [[nodiscard]] std::size_t size() const;  // Of the file.
  void write(const std::function<void(std::string_view)>& sink, Job& job) const;

 private:
  struct Array {
    std::span<const std::byte> bytes;
    std::size_t checksum_word;
  };

  std::vector<std::uint64_t> words_;
  std::vector<Array> arrays_;
  std::vector<std::shared_ptr<const void>> held_;
};

// Gives back what a writer was given, in the same order. `what` names a value in an error.
class ArchiveReader {
 public:
  // It checks the header at once. Unless `verify` is set, it does not read bulk arrays at all.
  ArchiveReader(HeldBytes file, bool verify, Job& job);

  [[nodiscard]] const std::shared_ptr<const void>& holder() const { return file_.holder; }
  [[nodiscard]] std::uint32_t version() const { return version_; }
  [[nodiscard]] bool verifies() const { return verify_; }

  std::uint64_t number(std::string_view what,
                       std::uint64_t most = std::numeric_limits<std::uint64_t>::max());
  double real(std::string_view what) { return std::bit_cast<double>(number(what)); }

  // These two borrow from the file. The second's checksum is always verified.
  template <typename T>
  Buffer<T> bulk(std::string_view what) {
    return Buffer<T>::borrow(as<T>(take(what, sizeof(T), verify_)));
  }
  template <typename T>
  std::span<const T> checked(std::string_view what) {
    return as<T>(take(what, sizeof(T), true));
  }

  // Refuses a file that holds more.
  void finish() const;

 private:
  template <typename T>
  static std::span<const T> as(std::span<const std::byte> bytes) {
    return {reinterpret_cast<const T*>(bytes.data()), bytes.size() / sizeof(T)};
  }
  std::span<const std::byte> take(std::string_view what, std::size_t value_bytes, bool verify);

  HeldBytes file_;
  std::uint32_t version_ = 0;
  bool verify_;
  Job& job_;
  std::span<const std::uint64_t> words_;  // Those not yet read.
  std::size_t offset_ = 0;                // The end of the last array that was read.
};

}  // namespace ballcover

#include "formats/stream.h"

#include <algorithm>
#include <utility>

#include "runtime/input_file.h"

namespace ballcover {
namespace {

constexpr std::size_t kFirstPiece = 512;
constexpr std::size_t kPiece = std::size_t{1} << 18;

class FileStream final : public Stream {
 public:
  FileStream(const std::string& path, std::function<void()> poll)
      : Stream(path == "-" ? "standard input" : path),
        file_(path == "-" ? InputFile::standard_input() : InputFile(path)),
        poll_(std::move(poll)) {}

  [[nodiscard]] std::optional<std::size_t> size() const override { return file_.size(); }
  void read_at(std::size_t offset, std::span<char> out) const override {
    poll_();
    file_.read_at(offset, std::as_writable_bytes(out));
  }

 private:
  std::size_t fill(std::span<char> out) override {
    for (;;) {
      poll_();
      if (const auto count = file_.read_some(std::as_writable_bytes(out))) return *count;
    }
  }

  InputFile file_;
  std::function<void()> poll_;
};

class MemoryStream final : public Stream {
 public:
  MemoryStream(std::string name, std::string_view bytes, bool knows_size)
      : Stream(std::move(name)), all_(bytes), left_(bytes), knows_size_(knows_size) {}

  [[nodiscard]] std::optional<std::size_t> size() const override {
    return knows_size_ ? std::optional(all_.size()) : std::nullopt;
  }
  void read_at(std::size_t offset, std::span<char> out) const override {
    all_.copy(out.data(), out.size(), offset);
  }

 private:
  std::size_t fill(std::span<char> out) override {
    const std::size_t count = left_.copy(out.data(), out.size());
    left_.remove_prefix(count);
    return count;
  }

  std::string_view all_;
  std::string_view left_;
  bool knows_size_;
};

}  // namespace

std::string_view Stream::peek(std::size_t count) {
  while (end_ - begin_ < count && !has_ended_) {
    if (begin_ > 0) std::copy(buffer_.data() + begin_, buffer_.data() + end_, buffer_.data());
    end_ -= std::exchange(begin_, 0);
    const std::size_t room = std::clamp(position_ + end_, kFirstPiece, kPiece);
    if (buffer_.size() < end_ + room) buffer_.resize(end_ + room);
    const std::size_t added = fill({&buffer_[end_], room});
    end_ += added;
    has_ended_ = added == 0;
  }
  return {buffer_.data() + begin_, end_ - begin_};
}

std::optional<double> Stream::progress() const {
  const std::size_t total = size().value_or(0);
  if (total == 0) return std::nullopt;
  return std::min(static_cast<double>(position_) / static_cast<double>(total), 1.0);
}

std::unique_ptr<Stream> open_stream(const std::string& path, std::function<void()> poll) {
  return std::make_unique<FileStream>(path, std::move(poll));
}

std::unique_ptr<Stream> stream_of(std::string name, std::string_view bytes, bool knows_size) {
  return std::make_unique<MemoryStream>(std::move(name), bytes, knows_size);
}

}  // namespace ballcover

#include "runtime/input_file.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <utility>

#include "runtime/buffer.h"
#include "runtime/file_error.h"

namespace ballcover {

HeldBytes HeldBytes::copy_of(std::span<const std::byte> bytes) {
  const auto copy = std::make_shared<const Buffer<std::byte>>(bytes);
  return {copy->span(), copy};
}

void expect_scattered_reads(std::span<const std::byte> mapped) {
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  const std::size_t before = reinterpret_cast<std::uintptr_t>(mapped.data()) % page;
  // It is only advice, so a failure changes nothing.
  posix_madvise(const_cast<std::byte*>(mapped.data()) - before, before + mapped.size(),
                POSIX_MADV_RANDOM);
}

InputFile::InputFile(std::filesystem::path name, int descriptor)
    : path_(std::move(name)), descriptor_(descriptor) {
  if (descriptor_ < 0) throw FileError(errno, "read", path_);
}

InputFile::InputFile(const std::filesystem::path& path)
    : InputFile(path, open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  struct stat status {};
  if (fstat(descriptor_, &status) != 0) throw FileError(errno, "read", path_);
  if (S_ISDIR(status.st_mode)) throw FileError(EISDIR, "read", path_);
  if (S_ISREG(status.st_mode)) size_ = static_cast<std::size_t>(status.st_size);
}

InputFile InputFile::standard_input() { return {"standard input", dup(STDIN_FILENO)}; }

InputFile::~InputFile() { close(descriptor_); }

std::optional<std::size_t> InputFile::read_some(std::span<std::byte> out) {
  const ssize_t count = read(descriptor_, out.data(), out.size());
  if (count >= 0) return static_cast<std::size_t>(count);
  if (errno == EINTR) return std::nullopt;
  throw FileError(errno, "read", path_);
}

void InputFile::read_at(std::size_t offset, std::span<std::byte> out) const {
  while (!out.empty()) {
    const ssize_t count = pread(descriptor_, out.data(), out.size(), static_cast<off_t>(offset));
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) throw FileError(count < 0 ? errno : EIO, "read", path_);  // Or it has shrunk.
    offset += static_cast<std::size_t>(count);
    out = out.subspan(static_cast<std::size_t>(count));
  }
}

HeldBytes InputFile::read_all(Job& job) const {
  constexpr std::size_t kPiece = std::size_t{8} << 20;
  const auto bytes = std::make_shared<Buffer<std::byte>>(*size_);
  job.parallel_for(*size_, kPiece, [&](Chunk chunk) {
    read_at(chunk.begin, bytes->span().subspan(chunk.begin, chunk.size()));
    job.advance(static_cast<double>(chunk.size()) / static_cast<double>(*size_));
  });
  return {bytes->span(), bytes};
}

HeldBytes InputFile::map() const {
  const std::size_t size = *size_;
  void* mapping = mmap(nullptr, size, PROT_READ, MAP_SHARED, descriptor_, 0);
  if (mapping == MAP_FAILED)
    throw FileError(errno, "read", path_);  // NOLINT(performance-no-int-to-ptr)
  return {{static_cast<const std::byte*>(mapping), size},
          std::shared_ptr<void>(mapping, [size](void* start) { munmap(start, size); })};
}

}  // namespace ballcover

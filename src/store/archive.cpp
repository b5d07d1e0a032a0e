#include "store/archive.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <string>

namespace ballcover {
namespace {

constexpr std::size_t kWord = sizeof(std::uint64_t);
constexpr std::size_t kPiece = std::size_t{8} << 20;

struct Preamble {
  std::array<char, kIndexMagic.size()> magic;
  std::uint32_t version;
  std::uint32_t header_bytes;
  std::uint64_t file_bytes;
};
static_assert(sizeof(Preamble) == kPreambleBytes);

// Calls `action` on the bytes a piece at a time. Each byte is `share` of the job.
template <typename Action>
void in_pieces(std::span<const std::byte> bytes, Job& job, double share, const Action& action) {
  for (std::size_t first = 0; first < bytes.size(); first += kPiece) {
    job.checkpoint();
    const std::size_t size = std::min(kPiece, bytes.size() - first);
    action(std::string_view(reinterpret_cast<const char*>(&bytes[first]), size));
    job.advance(share * static_cast<double>(size));
  }
}

std::uint64_t checksum_of(std::span<const std::byte> bytes, Job& job, double share = 0) {
  XXH3_state_t state{};
  XXH3_64bits_reset(&state);
  in_pieces(bytes, job, share, [&](std::string_view piece) {
    XXH3_64bits_update(&state, piece.data(), piece.size());
  });
  return XXH3_64bits_digest(&state);
}

// A fuzzer cannot guess checksums, and what lies behind them is what needs its attention.
bool agree([[maybe_unused]] std::uint64_t stored, [[maybe_unused]] std::uint64_t computed) {
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
  return true;
#else
  return stored == computed;
#endif
}

Preamble checked_preamble(std::span<const std::byte> start, std::size_t file_size) {
  Preamble preamble{};
  const std::size_t known = std::min(start.size(), sizeof preamble);
  std::copy_n(start.begin(), known, reinterpret_cast<std::byte*>(&preamble));
  if (known == 0) throw IndexFileError("the file is empty");
  if (!kIndexMagic.starts_with({preamble.magic.data(), std::min(known, kIndexMagic.size())}))
    throw IndexFileError("the file is not a ballcover index");
  if (known < sizeof preamble) refuse_damaged("it is cut short, at ", known, " bytes");
  if (preamble.version > kFormatVersion) {
    throw IndexFileError("the index has format version " + std::to_string(preamble.version) +
                         ", but this ballcover reads up to " + std::to_string(kFormatVersion) +
                         "; upgrade ballcover");
  }
  if (preamble.version == 0) refuse_damaged("its format version is 0");
  if (preamble.file_bytes != file_size) {
    refuse_damaged(file_size < preamble.file_bytes ? "it is cut short, at " : "it has ", file_size,
                   " bytes where its header says ", preamble.file_bytes);
  }
  if (preamble.header_bytes % kWord != 0 || preamble.header_bytes < sizeof preamble + kWord ||
      preamble.header_bytes > file_size)
    refuse_damaged("its header claims ", preamble.header_bytes, " bytes");
  return preamble;
}

}  // namespace

void check_preamble(std::span<const std::byte> start, std::size_t file_size) {
  checked_preamble(start, file_size);
}

std::size_t ArchiveWriter::size() const {
  std::size_t size = kPreambleBytes + (words_.size() + 1) * kWord;
  for (const Array& array : arrays_) size = round_up(size, kCacheLine) + array.bytes.size();
  return size;
}

void ArchiveWriter::write(const std::function<void(std::string_view)>& sink, Job& job) const {
  constexpr double kChecksumShare = 0.1;
  constexpr std::size_t kFirstWord = kPreambleBytes / kWord;
  const double share = 1 / static_cast<double>(size());
  std::vector<std::uint64_t> header(kFirstWord);
  header.insert(header.end(), words_.begin(), words_.end());
  Preamble preamble{
      {}, kFormatVersion, static_cast<std::uint32_t>((header.size() + 1) * kWord), size()};
  std::ranges::copy(kIndexMagic, preamble.magic.begin());
  std::memcpy(header.data(), &preamble, sizeof preamble);
  for (const Array& array : arrays_)
    header[kFirstWord + array.checksum_word] =
        checksum_of(array.bytes, job, kChecksumShare * share);
  header.push_back(checksum_of(std::as_bytes(std::span(header)), job));

  in_pieces(std::as_bytes(std::span(header)), job, 0, sink);
  std::size_t offset = preamble.header_bytes;
  for (const Array& array : arrays_) {
    sink(std::string(round_up(offset, kCacheLine) - offset, '\0'));
    in_pieces(array.bytes, job, (1 - kChecksumShare) * share, sink);
    offset = round_up(offset, kCacheLine) + array.bytes.size();
  }
}

ArchiveReader::ArchiveReader(HeldBytes file, bool verify, Job& job)
    : file_(std::move(file)), verify_(verify), job_(job) {
  const Preamble preamble = checked_preamble(file_.bytes, file_.bytes.size());
  version_ = preamble.version;
  offset_ = preamble.header_bytes;
  const std::span header = as<std::uint64_t>(file_.bytes.first(offset_));
  const std::span covered = header.first(header.size() - 1);
  if (!agree(header.back(), checksum_of(std::as_bytes(covered), job)))
    refuse_damaged("the checksum of its header is wrong");
  words_ = covered.subspan(kPreambleBytes / kWord);
}

std::uint64_t ArchiveReader::number(std::string_view what, std::uint64_t most) {
  if (words_.empty()) refuse_damaged("its header ends before ", what);
  const std::uint64_t value = words_[0];
  words_ = words_.subspan(1);
  if (value > most) refuse_damaged("its header has ", value, " for ", what);
  return value;
}

std::span<const std::byte> ArchiveReader::take(std::string_view what, std::size_t value_bytes,
                                               bool verify) {
  const std::size_t start = round_up(offset_, kCacheLine);
  if (start > file_.bytes.size()) refuse_damaged("it ends before ", what);
  const std::size_t size = number(what, (file_.bytes.size() - start) / value_bytes) * value_bytes;
  const std::uint64_t checksum = number(what);
  const std::span padding = file_.bytes.subspan(offset_, start - offset_);
  const std::span bytes = file_.bytes.subspan(start, size);
  offset_ = start + size;
  if (!verify) return bytes;
  if (std::ranges::count(padding, std::byte{0}) != std::ssize(padding))
    refuse_damaged("the padding before ", what, " is not 0");
  if (!agree(checksum, checksum_of(bytes, job_, 1 / static_cast<double>(file_.bytes.size()))))
    refuse_damaged("the checksum of ", what, " is wrong");
  return bytes;
}

void ArchiveReader::finish() const {
  if (!words_.empty() || offset_ != file_.bytes.size())
    refuse_damaged("it holds more than an index");
}

}  // namespace ballcover

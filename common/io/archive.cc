#include "common/io/archive.h"

#include <archive.h>
#include <archive_entry.h>
#include <fmt/core.h>
#include <unicode/unistr.h>

#include <algorithm>
#include <array>
#include <clocale>

#include "absl/strings/match.h"
#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/io/borrowed_source.h"
#include "common/io/compression.h"
#include "common/io/input_limits.h"
#include "common/io/zip_end.h"

namespace diplo {
namespace {

using namespace std::string_view_literals;

constexpr size_t kTarHeaderBytes = 512;
constexpr int kMaxLayers = 4;

bool IsZip(std::string_view start) { return start.starts_with("PK\3\4") || start.starts_with("PK\5\6"); }
bool IsTar(std::string_view start) {
  return start.size() >= kTarHeaderBytes &&
         (start.substr(257, 6) == "ustar\0"sv || start.substr(257, 8) == "ustar  \0"sv);
}

// Each byte of a file adds to its budget.
class PackedSource final : public ByteSource {
 public:
  PackedSource(std::unique_ptr<ByteSource> bytes, UnpackBudget budget)
      : bytes_(std::move(bytes)), budget_(std::move(budget)) {}

  absl::StatusOr<size_t> Read(char* out, size_t size) override {
    ASSIGN_OR_RETURN(const size_t got, bytes_->Read(out, size));
    budget_->CountInput(got);
    return got;
  }

 private:
  const std::unique_ptr<ByteSource> bytes_;
  const UnpackBudget budget_;
};

// Each byte that comes out of a layer or an entry is taken from it.
class UnpackedSource final : public ByteSource {
 public:
  UnpackedSource(std::unique_ptr<ByteSource> bytes, std::string name, UnpackBudget budget)
      : bytes_(std::move(bytes)), name_(std::move(name)), budget_(std::move(budget)) {}

  absl::StatusOr<size_t> Read(char* out, size_t size) override {
    ASSIGN_OR_RETURN(const size_t got, bytes_->Read(out, std::min(size, kStepBytes)));
    if (budget_->Spend(got)) return got;
    return absl::InvalidArgumentError(
        fmt::format("{} unpacks to more than {} times its size; if that is meant, unpack it first", name_,
                    budget_->factor()));
  }

 private:
  static constexpr size_t kStepBytes = size_t{1} << 20;

  const std::unique_ptr<ByteSource> bytes_;
  const std::string name_;
  const UnpackBudget budget_;
};

// libarchive converts names to the thread's locale, and drops those that it cannot spell. While one of these
// lives, that locale is UTF-8.
class Utf8Locale {
 public:
  Utf8Locale() : before_(uselocale(Shared())) {}
  ~Utf8Locale() { uselocale(before_); }
  Utf8Locale(const Utf8Locale&) = delete;
  Utf8Locale& operator=(const Utf8Locale&) = delete;

 private:
  // Null where the system lacks it, which leaves the locale as it is.
  static locale_t Shared() {
    static const locale_t kLocale = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    return kLocale;
  }

  const locale_t before_;
};

// libarchive over a ByteSource. As a source itself, it gives the current entry.
class Unpacker final : public ByteSource {
 public:
  Unpacker(std::unique_ptr<ByteSource> packed, std::string name)
      : packed_(std::move(packed)), name_(std::move(name)) {}
  ~Unpacker() override { archive_read_free(handle_); }

  archive* handle() { return handle_; }

  // Call once the format is chosen.
  absl::Status Start() { return Check(archive_read_open(handle_, this, nullptr, Supply, nullptr)); }

  // Null at the end.
  absl::StatusOr<archive_entry*> NextEntry() {
    archive_entry* entry = nullptr;
    const int code = archive_read_next_header(handle_, &entry);
    in_entry_ = code != ARCHIVE_EOF;
    // A warning is about metadata, such as the name of an owner.
    if (code != ARCHIVE_WARN) RETURN_IF_ERROR(Check(code));
    return in_entry_ ? entry : nullptr;
  }

  absl::StatusOr<size_t> Read(char* out, size_t size) override {
    const la_ssize_t got = in_entry_ ? archive_read_data(handle_, out, size) : 0;
    RETURN_IF_ERROR(Check(got));
    in_entry_ = got > 0;
    return got;
  }

  // Reads what is left of the packed bytes, and returns their last ones.
  absl::StatusOr<std::string_view> Drain() {
    for (const void* ignored = nullptr; Supply(handle_, this, &ignored) > 0;) continue;
    RETURN_IF_ERROR(source_status_);
    return buffer_.view();
  }

  // Of the packed bytes so far: all, and those up to the last that is not zero.
  uint64_t bytes() const { return bytes_; }
  uint64_t bytes_before_padding() const { return bytes_before_padding_; }

  absl::Status Damaged(std::string_view detail) const {
    return absl::InvalidArgumentError(fmt::format("{} is damaged or cut short ({})", name_, detail));
  }

 private:
  // Enough for the record that ends a zip file, with its comment.
  static constexpr size_t kKeptBytes = size_t{65} << 10;
  static constexpr size_t kStepBytes = size_t{256} << 10;

  static la_ssize_t Supply(archive*, void* data, const void** supplied) {
    auto& self = *static_cast<Unpacker*>(data);
    ByteBuffer& buffer = self.buffer_;
    if (buffer.size() > kStepBytes) {
      const std::string kept(buffer.view().substr(buffer.size() - kKeptBytes));
      buffer.Truncate(0);
      buffer.Append(kept);
    }
    char* const room = buffer.Room(kStepBytes);
    const absl::StatusOr<size_t> got = self.packed_->Read(room, kStepBytes);
    self.source_status_.Update(got.status());
    if (!got.ok()) return ARCHIVE_FATAL;
    buffer.Extend(*got);
    if (const size_t last = std::string_view(room, *got).find_last_not_of('\0');
        last != std::string_view::npos)
      self.bytes_before_padding_ = self.bytes_ + last + 1;
    self.bytes_ += *got;
    *supplied = room;
    return static_cast<la_ssize_t>(*got);
  }

  absl::Status Check(la_ssize_t code) const {
    if (code >= 0 || !source_status_.ok()) return source_status_;
    const char* const detail = archive_error_string(handle_);
    return Damaged(detail != nullptr ? detail : "unexpected end");
  }

  const std::unique_ptr<ByteSource> packed_;
  const std::string name_;
  archive* const handle_ = archive_read_new();
  ByteBuffer buffer_;
  absl::Status source_status_;
  bool in_entry_ = false;
  uint64_t bytes_ = 0;
  uint64_t bytes_before_padding_ = 0;
};

class StreamedArchive final : public Archive {
 public:
  StreamedArchive(std::unique_ptr<ByteSource> bytes, const std::string& name, bool is_zip,
                  UnpackBudget budget)
      : unpacker_(std::move(bytes), name), name_(name), is_zip_(is_zip), budget_(std::move(budget)) {}

  absl::Status Start() {
    const auto support =
        is_zip_ ? archive_read_support_format_zip_streamable : archive_read_support_format_tar;
    if (unpacker_.handle() == nullptr || support(unpacker_.handle()) != ARCHIVE_OK)
      return absl::ResourceExhaustedError(fmt::format("there is not enough memory to unpack {}", name_));
    const Utf8Locale utf8;
    return unpacker_.Start();
  }

  absl::StatusOr<std::optional<Entry>> Next() override {
    const Utf8Locale utf8;
    while (true) {
      ASSIGN_OR_RETURN(archive_entry* const entry, unpacker_.NextEntry());
      if (entry == nullptr) break;
      ++entries_;
      const bool is_link =
          archive_entry_filetype(entry) == AE_IFLNK || archive_entry_hardlink(entry) != nullptr;
      if (archive_entry_filetype(entry) != AE_IFREG && !is_link) continue;
      ASSIGN_OR_RETURN(std::string path, PathOf(entry));
      if (is_link) return Entry{std::move(path), nullptr};
      return Entry{std::move(path), std::make_unique<UnpackedSource>(
                                        std::make_unique<BorrowedSource>(unpacker_), name_, budget_)};
    }
    RETURN_IF_ERROR(CheckEnd());
    return std::nullopt;
  }

 private:
  absl::StatusOr<std::string> PathOf(archive_entry* entry) const {
    const char* const path = archive_entry_pathname(entry);
    if (path == nullptr)
      return unpacker_.Damaged(fmt::format("the name of entry {} cannot be read", entries_));
    if (!is_zip_ || FindInvalidUtf8(path) == std::string_view::npos) return path;
    // The zip format prescribes this code page for a name that is not in UTF-8.
    std::string converted;
    icu::UnicodeString(path, "cp437").toUTF8String(converted);
    return converted.empty() ? path : converted;
  }

  // libarchive takes a cut between two entries for the end, and does not look at what follows the end.
  absl::Status CheckEnd() {
    const la_int64_t end = archive_read_header_position(unpacker_.handle());
    const bool has_tar_end = archive_filter_bytes(unpacker_.handle(), 0) > end;
    ASSIGN_OR_RETURN(const std::string_view tail, unpacker_.Drain());
    if (is_zip_) {
      const std::optional<std::string> fault = FindZipFault(tail, unpacker_.bytes(), entries_);
      return fault ? unpacker_.Damaged(*fault) : absl::OkStatus();
    }
    if (!has_tar_end) return unpacker_.Damaged("its end mark is missing");
    return unpacker_.bytes_before_padding() > static_cast<uint64_t>(end)
               ? unpacker_.Damaged("bytes are left over after its end")
               : absl::OkStatus();
  }

  Unpacker unpacker_;
  const std::string name_;
  const bool is_zip_;
  const UnpackBudget budget_;
  uint64_t entries_ = 0;
};

bool IsNamedCompressed(const std::string& name) {
  return std::ranges::any_of(std::array{".gz", ".bz2", ".xz", ".zst"},
                             [&](const char* ending) { return absl::EndsWithIgnoreCase(name, ending); });
}

}  // namespace

absl::StatusOr<std::unique_ptr<PeekSource>> Decompress(std::unique_ptr<ByteSource> bytes,
                                                       const std::string& name) {
  UnpackBudget budget;
  return Decompress(std::move(bytes), name, budget);
}

absl::StatusOr<std::unique_ptr<PeekSource>> Decompress(std::unique_ptr<ByteSource> bytes,
                                                       const std::string& name, UnpackBudget& budget) {
  if (budget == nullptr) {
    budget = std::make_shared<ExpansionBudget>(ExpansionBudget::OfCompression());
    bytes = std::make_unique<PackedSource>(std::move(bytes), budget);
  }
  for (int layers = 0; layers <= kMaxLayers; ++layers) {
    if (layers > 0) bytes = std::make_unique<UnpackedSource>(std::move(bytes), name, budget);
    auto source = std::make_unique<PeekSource>(std::move(bytes));
    ASSIGN_OR_RETURN(const std::string_view start, source->Peek(kTarHeaderBytes));
    // Even no text packs into some bytes, so this is what a failed download or a full disk leaves.
    if (layers == 0 && start.empty() && IsNamedCompressed(name))
      return absl::InvalidArgumentError(
          fmt::format("{} is damaged: a compressed file cannot have 0 bytes", name));
    const std::optional<Compression> compression = CompressionOf(start);
    if (!compression) return source;
    bytes = Uncompress(*compression, std::move(source), name);
  }
  return absl::InvalidArgumentError(
      fmt::format("{} is compressed more than {} times over", name, kMaxLayers));
}

absl::StatusOr<bool> Archive::IsArchive(PeekSource& bytes) {
  ASSIGN_OR_RETURN(const std::string_view start, bytes.Peek(kTarHeaderBytes));
  return IsZip(start) || IsTar(start);
}

absl::StatusOr<std::unique_ptr<Archive>> Archive::Open(std::unique_ptr<PeekSource> bytes,
                                                       const std::string& name, UnpackBudget budget) {
  ASSIGN_OR_RETURN(const std::string_view start, bytes->Peek(kTarHeaderBytes));
  const bool is_zip = IsZip(start);
  auto archive = std::make_unique<StreamedArchive>(std::move(bytes), name, is_zip, std::move(budget));
  RETURN_IF_ERROR(archive->Start());
  return archive;
}

}  // namespace diplo

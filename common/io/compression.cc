#include "common/io/compression.h"

#include <bzlib.h>
#include <fmt/core.h>
#include <lzma.h>
#include <zstd.h>
#include <zstd_errors.h>

#define ZLIB_CONST
#include <zlib.h>

#include <span>

#include "common/base/status_macros.h"
#include "common/io/text_position.h"

namespace diplo {
namespace {

constexpr const char* kCompressionNames[] = {"gzip", "bzip2", "xz", "zstd"};

absl::Status NoMemoryToUnpack() { return absl::ResourceExhaustedError("there is not enough memory"); }

// One library's decoder. Damage is InvalidArgument.
class Codec {
 public:
  Codec() = default;
  Codec(const Codec&) = delete;
  Codec& operator=(const Codec&) = delete;
  virtual ~Codec() = default;

  // Comes before each stream.
  virtual absl::Status Begin() = 0;
  // Shortens `in` by what it has read and `out` by what it has filled. Returns whether the stream has ended.
  virtual absl::StatusOr<bool> Step(std::string_view& in, std::span<char>& out) = 0;
};

// zlib, libbz2 and liblzma give these four fields the same names.
template <typename Stream>
int RunOver(Stream& stream, std::string_view& in, std::span<char>& out, auto run) {
  stream.next_in = reinterpret_cast<decltype(stream.next_in)>(const_cast<char*>(in.data()));
  stream.avail_in = in.size();
  stream.next_out = reinterpret_cast<decltype(stream.next_out)>(out.data());
  stream.avail_out = out.size();
  const int code = run();
  in.remove_prefix(in.size() - stream.avail_in);
  out = out.last(stream.avail_out);
  return code;
}

class GzipCodec final : public Codec {
 public:
  ~GzipCodec() override { inflateEnd(&stream_); }

  absl::Status Begin() override {
    constexpr int kWithGzipHeader = 16;
    const int code = stream_.state != nullptr ? inflateReset(&stream_)
                                              : inflateInit2(&stream_, kWithGzipHeader + MAX_WBITS);
    return code == Z_OK ? absl::OkStatus() : NoMemoryToUnpack();
  }

  absl::StatusOr<bool> Step(std::string_view& in, std::span<char>& out) override {
    const int code = RunOver(stream_, in, out, [this] { return inflate(&stream_, Z_NO_FLUSH); });
    if (code == Z_OK || code == Z_BUF_ERROR || code == Z_STREAM_END) return code == Z_STREAM_END;
    if (code == Z_MEM_ERROR) return NoMemoryToUnpack();
    return absl::InvalidArgumentError(stream_.msg != nullptr ? stream_.msg : "bad data");
  }

 private:
  z_stream stream_{};
};

class Bzip2Codec final : public Codec {
 public:
  ~Bzip2Codec() override { BZ2_bzDecompressEnd(&stream_); }

  absl::Status Begin() override {
    if (stream_.state != nullptr) BZ2_bzDecompressEnd(&stream_);
    return BZ2_bzDecompressInit(&stream_, /*verbosity=*/0, /*small=*/0) == BZ_OK ? absl::OkStatus()
                                                                                 : NoMemoryToUnpack();
  }

  absl::StatusOr<bool> Step(std::string_view& in, std::span<char>& out) override {
    const int code = RunOver(stream_, in, out, [this] { return BZ2_bzDecompress(&stream_); });
    if (code == BZ_OK || code == BZ_STREAM_END) return code == BZ_STREAM_END;
    if (code == BZ_MEM_ERROR) return NoMemoryToUnpack();
    return absl::InvalidArgumentError(code == BZ_DATA_ERROR_MAGIC ? "bad header" : "bad data");
  }

 private:
  bz_stream stream_{};
};

class XzCodec final : public Codec {
 public:
  ~XzCodec() override { lzma_end(&stream_); }

  absl::Status Begin() override {
    return lzma_stream_decoder(&stream_, /*memlimit=*/UINT64_MAX, /*flags=*/0) == LZMA_OK
               ? absl::OkStatus()
               : NoMemoryToUnpack();
  }

  absl::StatusOr<bool> Step(std::string_view& in, std::span<char>& out) override {
    const int code = RunOver(stream_, in, out, [this] { return lzma_code(&stream_, LZMA_RUN); });
    if (code == LZMA_OK || code == LZMA_BUF_ERROR || code == LZMA_STREAM_END) return code == LZMA_STREAM_END;
    if (code == LZMA_MEM_ERROR) return NoMemoryToUnpack();
    if (code == LZMA_OPTIONS_ERROR) return absl::InvalidArgumentError("unknown options");
    return absl::InvalidArgumentError(code == LZMA_FORMAT_ERROR ? "bad header" : "bad data");
  }

 private:
  lzma_stream stream_{};
};

class ZstdCodec final : public Codec {
 public:
  ~ZstdCodec() override { ZSTD_freeDCtx(context_); }

  // By default the library refuses windows over 128 MiB. Those of `zstd --long` reach 2 GiB.
  absl::Status Begin() override {
    if (context_ != nullptr) return absl::OkStatus();
    context_ = ZSTD_createDCtx();
    if (context_ == nullptr) return NoMemoryToUnpack();
    const int widest = ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound;
    return Check(ZSTD_DCtx_setParameter(context_, ZSTD_d_windowLogMax, widest));
  }

  absl::StatusOr<bool> Step(std::string_view& in, std::span<char>& out) override {
    ZSTD_inBuffer from{in.data(), in.size(), 0};
    ZSTD_outBuffer to{out.data(), out.size(), 0};
    const size_t code = ZSTD_decompressStream(context_, &to, &from);
    RETURN_IF_ERROR(Check(code));
    in.remove_prefix(from.pos);
    out = out.subspan(to.pos);
    return code == 0;
  }

 private:
  static absl::Status Check(size_t code) {
    if (ZSTD_isError(code) == 0) return absl::OkStatus();
    if (ZSTD_getErrorCode(code) == ZSTD_error_memory_allocation) return NoMemoryToUnpack();
    return absl::InvalidArgumentError(ZSTD_getErrorName(code));
  }

  ZSTD_DCtx* context_ = nullptr;
};

std::unique_ptr<Codec> NewCodec(Compression compression) {
  if (compression == Compression::kGzip) return std::make_unique<GzipCodec>();
  if (compression == Compression::kBzip2) return std::make_unique<Bzip2Codec>();
  if (compression == Compression::kXz) return std::make_unique<XzCodec>();
  return std::make_unique<ZstdCodec>();
}

class UncompressedSource final : public ByteSource {
 public:
  UncompressedSource(Compression compression, std::unique_ptr<ByteSource> packed, std::string name)
      : compression_(compression),
        codec_(NewCodec(compression)),
        packed_(std::move(packed)),
        name_(std::move(name)) {}

  absl::StatusOr<size_t> Read(char* out, size_t size) override {
    size = std::min(size, kMostAtOnce);
    std::span<char> room(out, size);
    while (room.size() == size) {
      if (input_.empty()) {
        char* const start = buffer_.Room(kStepBytes);
        ASSIGN_OR_RETURN(const size_t got, packed_->Read(start, kStepBytes));
        input_ = {start, got};
        if (got == 0 && !in_stream_) return 0;
      }
      RETURN_IF_ERROR(Explain(in_stream_ ? Decode(room) : FindStream()));
    }
    return size - room.size();
  }

 private:
  static constexpr size_t kStepBytes = size_t{128} << 10;
  static constexpr size_t kMostAtOnce = size_t{1} << 30;  // zlib and libbz2 count in 32 bits.

  // Tape-style writers pad a file with zeros. Only xz allows them between streams too: in another format,
  // they stand where a stream was lost.
  absl::Status FindStream() {
    const size_t zeros = std::min(input_.find_first_not_of('\0'), input_.size());
    input_.remove_prefix(zeros);
    padding_ += zeros;
    if (input_.empty()) return absl::OkStatus();
    if (padding_ > 0 && (compression_ != Compression::kXz || padding_ % 4 != 0))
      return absl::InvalidArgumentError("zeros in place of a header");
    padding_ = 0;
    in_stream_ = true;
    return codec_->Begin();
  }

  // `input_` is empty only at the end of the file, where the codec may still hold output.
  absl::Status Decode(std::span<char>& room) {
    const bool at_end = input_.empty();
    const size_t room_before = room.size();
    ASSIGN_OR_RETURN(const bool ended, codec_->Step(input_, room));
    if (!ended && at_end && room.size() == room_before) return absl::InvalidArgumentError("unexpected end");
    in_stream_ = !ended;
    whole_streams_ += ended ? 1 : 0;
    return absl::OkStatus();
  }

  absl::Status Explain(const absl::Status& status) const {
    if (status.ok()) return status;
    const char* const format = kCompressionNames[static_cast<int>(compression_)];
    if (!absl::IsInvalidArgument(status))
      return {status.code(), fmt::format("cannot unpack {} ({}: {})", name_, format, MessageOf(status))};
    return absl::InvalidArgumentError(
        fmt::format("{} is damaged or cut short ({}: {}{})", name_, format, MessageOf(status),
                    whole_streams_ > 0 ? fmt::format(", after the end of stream {}", whole_streams_) : ""));
  }

  const Compression compression_;
  const std::unique_ptr<Codec> codec_;
  const std::unique_ptr<ByteSource> packed_;
  const std::string name_;
  ByteBuffer buffer_;
  std::string_view input_;  // The part of `buffer_` that the codec has not read.
  bool in_stream_ = false;
  uint64_t whole_streams_ = 0;
  uint64_t padding_ = 0;  // The zeros since the last stream.
};

}  // namespace

std::optional<Compression> CompressionOf(std::string_view start) {
  using namespace std::string_view_literals;
  if (start.starts_with("\x1F\x8B")) return Compression::kGzip;
  if (start.starts_with("BZh") && start.size() >= 10 &&
      (start.substr(4, 6) == "1AY&SY" || start[4] == '\x17'))
    return Compression::kBzip2;
  if (start.starts_with("\3757zXZ\0"sv)) return Compression::kXz;
  // Parallel compressors start zstd with a frame that is to be skipped.
  if (start.starts_with("\x28\xB5\x2F\xFD") || start.starts_with("\x50\x2A\x4D\x18"))
    return Compression::kZstd;
  return std::nullopt;
}

std::unique_ptr<ByteSource> Uncompress(Compression compression, std::unique_ptr<ByteSource> packed,
                                       std::string name) {
  return std::make_unique<UncompressedSource>(compression, std::move(packed), std::move(name));
}

}  // namespace diplo

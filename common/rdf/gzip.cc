#include "common/rdf/gzip.h"

#include <fmt/core.h>

#define ZLIB_CONST
#include <zlib.h>

#include "common/storage/status_macros.h"

namespace diplo {
namespace {

constexpr int kGzipWindow = 16 + MAX_WBITS;
constexpr size_t kGzipStepBytes = size_t{128} << 10;
constexpr size_t kMaxCallBytes = size_t{1} << 30;  // zlib counts in 32 bits.

class GzipSource final : public ByteSource {
 public:
  GzipSource(std::unique_ptr<ByteSource> compressed, std::string name)
      : compressed_(std::move(compressed)), name_(std::move(name)) {
    inflateInit2(&stream_, kGzipWindow);
  }
  ~GzipSource() override { inflateEnd(&stream_); }

  absl::StatusOr<size_t> Read(char* out, size_t size) override {
    size = std::min(size, kMaxCallBytes);
    stream_.next_out = reinterpret_cast<Bytef*>(out);
    stream_.avail_out = size;
    while (stream_.avail_out == size) {
      if (stream_.avail_in == 0) {
        char* const input = input_.Room(kGzipStepBytes);
        ASSIGN_OR_RETURN(stream_.avail_in, compressed_->Read(input, kGzipStepBytes));
        stream_.next_in = reinterpret_cast<const Bytef*>(input);
        if (stream_.avail_in == 0 && !in_member_) return 0;
      }
      // Zeros may pad the end.
      for (; !in_member_ && stream_.avail_in > 0 && *stream_.next_in == 0; --stream_.avail_in)
        ++stream_.next_in;
      if (!in_member_ && stream_.avail_in == 0) continue;
      const int code = inflate(&stream_, Z_NO_FLUSH);
      in_member_ = code != Z_STREAM_END;
      if (code == Z_STREAM_END) {
        inflateReset(&stream_);
      } else if (code != Z_OK) {
        return absl::InvalidArgumentError(fmt::format("{} is damaged or cut short (gzip: {})", name_,
                                                      stream_.msg ? stream_.msg : "unexpected end"));
      }
    }
    return size - stream_.avail_out;
  }

 private:
  const std::unique_ptr<ByteSource> compressed_;
  const std::string name_;
  ByteBuffer input_;
  z_stream stream_{};
  bool in_member_ = false;
};

}  // namespace

std::unique_ptr<ByteSource> Gunzip(std::unique_ptr<ByteSource> compressed, std::string name) {
  return std::make_unique<GzipSource>(std::move(compressed), std::move(name));
}

struct GzipEncoder::State {
  z_stream stream{};
};

GzipEncoder::GzipEncoder() : state_(std::make_unique<State>()) {
  deflateInit2(&state_->stream, Z_BEST_SPEED, Z_DEFLATED, kGzipWindow, 8, Z_DEFAULT_STRATEGY);
}

GzipEncoder::~GzipEncoder() { deflateEnd(&state_->stream); }

void GzipEncoder::Encode(std::string_view bytes, bool last, ByteBuffer& out) {
  z_stream& stream = state_->stream;
  do {
    stream.next_in = reinterpret_cast<const Bytef*>(bytes.data());
    stream.avail_in = std::min(bytes.size(), kMaxCallBytes);
    bytes.remove_prefix(stream.avail_in);
    do {
      stream.next_out = reinterpret_cast<Bytef*>(out.Room(kGzipStepBytes));
      stream.avail_out = kGzipStepBytes;
      deflate(&stream, last && bytes.empty() ? Z_FINISH : Z_NO_FLUSH);
      out.Extend(kGzipStepBytes - stream.avail_out);
    } while (stream.avail_out == 0);
  } while (!bytes.empty());
}

}  // namespace diplo

#include "common/io/gzip.h"

#define ZLIB_CONST
#include <zlib.h>

#include <new>

namespace diplo {
namespace {

constexpr int kGzipWindow = 16 + MAX_WBITS;
constexpr size_t kGzipStepBytes = size_t{128} << 10;
constexpr size_t kMaxCallBytes = size_t{1} << 30;  // zlib counts in 32 bits.

}  // namespace

struct GzipEncoder::State {
  z_stream stream{};
};

GzipEncoder::GzipEncoder() : state_(std::make_unique<State>()) {
  // It fails only for lack of memory. Once it has succeeded, deflate cannot fail.
  if (deflateInit2(&state_->stream, Z_BEST_SPEED, Z_DEFLATED, kGzipWindow, 8, Z_DEFAULT_STRATEGY) != Z_OK)
    throw std::bad_alloc();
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

// Protobuf messages as the values of a store.
#pragma once

#include <fmt/core.h>

#include <limits>
#include <string>
#include <string_view>
#include <utility>

#include "common/base/status_macros.h"
#include "common/storage/kv_store.h"

namespace diplo {

// Protobuf neither writes nor reads a longer message.
inline constexpr size_t kMostMessageBytes = std::numeric_limits<int>::max();

// `what` names the message in the error.
template <typename Message>
absl::Status CheckMessageSize(const Message& message, std::string_view what) {
  const size_t bytes = message.ByteSizeLong();
  if (bytes <= kMostMessageBytes) return absl::OkStatus();
  return absl::ResourceExhaustedError(fmt::format("{} takes {} bytes, and the limit is 2 GiB", what, bytes));
}

template <typename Message>
absl::StatusOr<std::string> EncodeRecord(const Message& message, std::string_view what) {
  RETURN_IF_ERROR(CheckMessageSize(message, what));
  std::string bytes;
  if (!message.SerializeToString(&bytes)) return absl::InternalError(fmt::format("cannot encode {}", what));
  return bytes;
}

template <typename Message>
absl::Status PutRecord(std::string key, const Message& message, std::string_view what, KvBatch& batch) {
  ASSIGN_OR_RETURN(std::string bytes, EncodeRecord(message, what));
  batch.Put(std::move(key), std::move(bytes));
  return absl::OkStatus();
}

template <typename Message>
bool DecodeRecord(std::string_view bytes, Message& message) {
  return bytes.size() <= kMostMessageBytes &&
         message.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()));
}

}  // namespace diplo

// An address written as HOST:PORT.
#pragma once

#include <charconv>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace diplo {

struct Address {
  std::string host;  // An IPv6 address keeps its brackets.
  uint16_t port = 0;

  std::string text() const { return host + ":" + std::to_string(port); }
};

inline std::optional<Address> ReadAddress(std::string_view text) {
  const size_t colon = text.rfind(':');
  if (colon == text.npos || colon == 0) return std::nullopt;
  Address address{std::string(text.substr(0, colon))};
  const auto [end, error] = std::from_chars(text.begin() + colon + 1, text.end(), address.port);
  const bool is_bracketed = address.host.starts_with('[') && address.host.ends_with(']');
  const bool is_host = is_bracketed || address.host.find_first_of(":/ ") == text.npos;
  return error == std::errc() && end == text.end() && is_host ? std::optional(address) : std::nullopt;
}

}  // namespace diplo

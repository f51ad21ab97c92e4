#include "common/observe/url_secrets.h"

#include <algorithm>

#include "absl/strings/ascii.h"

namespace diplo {
namespace {

constexpr std::string_view kMask = "***";
constexpr std::string_view kAfterScheme = "://";

bool NamesSecret(std::string_view parameter) {
  constexpr std::string_view kEndings[] = {"sig",    "signature", "token",     "key",
                                           "secret", "password",  "credential"};
  const std::string name = absl::AsciiStrToLower(std::string(parameter));
  return std::any_of(std::begin(kEndings), std::end(kEndings),
                     [&](std::string_view ending) { return name.ends_with(ending); });
}

// `url` is what follows the scheme.
void AppendMasked(std::string_view url, std::string& out) {
  if (const size_t at = url.substr(0, url.find('/')).rfind('@'); at != url.npos) {
    out += kMask;
    url.remove_prefix(at);
  }
  for (size_t start = url.find('?'); start != url.npos; start = url.find('&')) {
    out += url.substr(0, start + 1);
    url.remove_prefix(start + 1);
    const std::string_view parameter = url.substr(0, url.find('&'));
    const size_t equals = parameter.find('=');
    if (equals == url.npos || !NamesSecret(parameter.substr(0, equals))) continue;
    out.append(parameter.substr(0, equals + 1)).append(kMask);
    url.remove_prefix(parameter.size());
  }
  out += url;
}

}  // namespace

std::string MaskUrlSecrets(std::string_view text) {
  std::string masked;
  for (size_t mark = 0; (mark = text.find(kAfterScheme)) != text.npos;) {
    masked += text.substr(0, mark + kAfterScheme.size());
    text.remove_prefix(mark + kAfterScheme.size());
    const std::string_view url = text.substr(0, text.find_first_of(" \t\r\n<>\"\\"));
    AppendMasked(url, masked);
    text.remove_prefix(url.size());
  }
  return masked.append(text);
}

}  // namespace diplo

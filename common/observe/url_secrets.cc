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

bool EndsUrl(char c) {
  return c == ' ' || c == '\t' || c == '\r' || c == '\n' || c == '<' || c == '>' || c == '"' || c == '\\';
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

// Every query passes through here, and few of its IRIs have one of the two signs that a secret needs.
std::string MaskUrlSecrets(std::string_view text) {
  std::string masked;
  size_t at = text.find('@');
  size_t equals = text.find('=');
  size_t done = 0;
  for (size_t sign = 0; (sign = std::min(at, equals)) != text.npos;) {
    size_t begin = sign;
    while (begin > done && !EndsUrl(text[begin - 1])) --begin;
    const size_t end = std::find_if(text.begin() + sign, text.end(), EndsUrl) - text.begin();
    if (const size_t mark = text.substr(begin, end - begin).find(kAfterScheme); mark != text.npos) {
      const size_t url = begin + mark + kAfterScheme.size();
      masked += text.substr(done, url - done);
      AppendMasked(text.substr(url, end - url), masked);
      done = end;
    }
    if (at < end) at = text.find('@', end);
    if (equals < end) equals = text.find('=', end);
  }
  return masked.append(text.substr(done));
}

}  // namespace diplo

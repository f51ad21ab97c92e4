#include "common/rdf/iri.h"

#include <algorithm>
#include <filesystem>

#include "absl/strings/ascii.h"
#include "common/base/utf8.h"
#include "common/io/byte_scan.h"
#include "common/io/percent_encoding.h"

namespace diplo {
namespace {

// Each part keeps its delimiter, so an absent part is empty and the whole is their concatenation.
struct IriParts {
  std::string_view scheme, authority, path, query, fragment;
};

IriParts Split(std::string_view iri) {
  const auto take = [&iri](size_t size) {
    const std::string_view part = iri.substr(0, size);
    iri.remove_prefix(part.size());
    return part;
  };
  IriParts parts;
  if (HasScheme(iri)) parts.scheme = take(iri.find(':') + 1);
  if (iri.starts_with("//")) parts.authority = take(iri.find_first_of("/?#", 2));
  parts.path = take(iri.find_first_of("?#"));
  parts.query = take(iri.find('#'));
  parts.fragment = iri;
  return parts;
}

// RFC 3986, section 5.2.4.
void AppendWithoutDotSegments(std::string_view path, std::string& out) {
  const size_t root = out.size();
  while (!path.empty()) {
    if (path.starts_with("../")) {
      path.remove_prefix(3);
    } else if (path.starts_with("./") || path.starts_with("/./")) {
      path.remove_prefix(2);
    } else if (path == "/.") {
      path = "/";
    } else if (path.starts_with("/../") || path == "/..") {
      path = path.size() == 3 ? "/" : path.substr(3);
      const size_t slash = out.rfind('/');
      out.resize(slash == std::string::npos ? root : std::max(slash, root));
    } else if (path == "." || path == "..") {
      return;
    } else {
      const std::string_view segment = path.substr(0, path.find('/', 1));
      out += segment;
      path.remove_prefix(segment.size());
    }
  }
}

}  // namespace

bool HasScheme(std::string_view iri) {
  if (iri.empty() || !absl::ascii_isalpha(iri[0])) return false;
  for (const char c : iri) {
    if (c == ':') return true;
    if (!absl::ascii_isalnum(c) && c != '+' && c != '-' && c != '.') return false;
  }
  return false;
}

bool HasOnlyIriChars(std::string_view iri) {
  const char* const end = iri.data() + iri.size();
  for (const char* at = iri.data(); (at = FindByte<IriStops>(at, end)) != end;) {
    const int size = ReadUtf8(at, end).size;
    if (size < 2) return false;
    at += size;
  }
  return true;
}

std::string ResolveIri(std::string_view base, std::string_view reference) {
  if (base.empty() || HasScheme(reference)) return std::string(reference);
  const IriParts from = Split(base);
  IriParts to = Split(reference);
  std::string iri(from.scheme);
  iri += to.authority.empty() ? from.authority : to.authority;
  if (!to.authority.empty() || to.path.starts_with('/')) {
    AppendWithoutDotSegments(to.path, iri);
  } else if (to.path.empty()) {
    iri += from.path;
    if (to.query.empty()) to.query = from.query;
  } else {
    std::string merged(from.path.substr(0, from.path.rfind('/') + 1));
    if (from.path.empty() && !from.authority.empty()) merged = "/";
    AppendWithoutDotSegments(merged.append(to.path), iri);
  }
  iri.append(to.query).append(to.fragment);
  return iri;
}

std::string FileIri(const std::string& path) {
  std::error_code ignored;
  const std::filesystem::path absolute = std::filesystem::absolute(path, ignored).lexically_normal();
  return "file://" + PercentEncode(absolute.native(), "/!$&'()*+,;=:@");
}

}  // namespace diplo

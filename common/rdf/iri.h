// IRIs: checking and resolving (RFC 3986).
#pragma once

#include <string>
#include <string_view>

namespace diplo {

bool HasScheme(std::string_view iri);

// Whether `iri` is UTF-8 and free of the characters that N-Triples forbids between angle brackets.
bool HasOnlyIriChars(std::string_view iri);

inline bool IsAbsoluteIri(std::string_view iri) { return HasScheme(iri) && HasOnlyIriChars(iri); }

// Resolves `reference` against `base`. A reference with a scheme, or without a base, is returned as it is.
std::string ResolveIri(std::string_view base, std::string_view reference);

// The file: IRI of a path, which may be relative to the working directory.
std::string FileIri(const std::string& path);

}  // namespace diplo

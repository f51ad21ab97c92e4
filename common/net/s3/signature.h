// AWS Signature Version 4, for S3. libcurl 7.88 can sign too, but does not put a query in its canonical form.
#pragma once

#include <string>
#include <string_view>

#include "common/net/named_texts.h"

namespace diplo {

struct Credentials {
  std::string key_id;
  std::string secret;
  std::string token;  // Of a session; may be empty.
};

struct RequestToSign {
  std::string_view method;
  std::string path;    // Percent-encoded.
  std::string query;   // From CanonicalQuery.
  NamedTexts headers;  // With names in lower case, and "host" among them.
  std::string_view body;
};

std::string CanonicalQuery(NamedTexts parameters);

// Adds the headers that sign the request. `time` has the form 20130524T000000Z.
void Sign(RequestToSign& request, const Credentials& credentials, std::string_view region,
          std::string_view time);

}  // namespace diplo

// Answers the requests about XML documents, for CallService.
#pragma once

#include <span>

#include "master/service/services.h"

namespace diplo {

absl::StatusOr<std::string> Report(Services& services, const XPathRequest& request, const Caller& caller);
absl::StatusOr<std::string> Report(Services& services, const ListDocumentsRequest& request,
                                   const Caller& caller);
absl::StatusOr<std::string> Report(Services& services, const GetDocumentRequest& request,
                                   const Caller& caller);
absl::StatusOr<std::string> Report(Services& services, const StoreDocumentsRequest& request,
                                   const Caller& caller);
absl::StatusOr<std::string> Report(Services& services, const DeleteDocumentRequest& request,
                                   const Caller& caller);

// From the texts that a user writes: each namespace as PREFIX=IRI, and the name of an index or nothing.
absl::StatusOr<XPathRequest> ReadXPathRequest(std::string_view expression,
                                              std::span<const std::string_view> namespaces,
                                              std::string_view index);

}  // namespace diplo

// What a user can ask of the word index, the path index, the XML documents, the jobs and the meter.
//
// A request is a plain struct. CallService (services.h) answers it; a route builds it from a URL, and
// tools/client turns it back into one. To add a request, add it to ServiceRequest: the compiler then asks for
// its Report function and for its URL.
#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "common/io/byte_stream.h"
#include "master/engine/database.h"
#include "master/service/accounts.h"
#include "master/service/paging.h"
#include "master/xml/xpath.h"

namespace diplo {

// Finds the terms that have all the words.
struct SearchRequest {
  static constexpr AccountName kAccount = kWordsAccount;
  // All hits before the offset are ranked too.
  static constexpr PagingBounds kBounds{.offset = 10 * kLongestPage};

  std::string words;
  Paging page;
};

// Builds, drops or reads the path index. A node is a term as in N-Triples, or else keywords. The id of a path
// stays the text that the user wrote, because the error for a bad one says how many paths the index has.
struct PathsRequest {
  static constexpr AccountName kAccount = kPathsAccount;
  static constexpr PagingBounds kBounds{};

  struct Build {};     // Answered like Totals.
  struct Drop {};      // Answered like Totals.
  struct Progress {};  // Of a build that is running.
  struct Totals {};
  struct Templates {};
  struct All {};
  struct Through {
    std::string node;
  };
  struct Ending {
    std::string node;
  };
  // The other paths that share a node with this one.
  struct Crossing {
    std::string id;
  };
  // The places where paths through all these nodes meet.
  struct Connect {
    std::vector<std::string> nodes;
  };
  // One path, or its part between two nodes.
  struct Show {
    std::string id;
    std::optional<std::string> from;
    std::optional<std::string> to;
  };
  // The nodes that two paths share.
  struct Intersection {
    std::string id;
    std::string other_id;
  };
  using Action = std::variant<Build, Drop, Progress, Totals, Templates, All, Through, Ending, Crossing,
                              Connect, Show, Intersection>;

  Action action;
  Paging page;
};

struct XPathRequest {
  static constexpr AccountName kAccount = kXPathAccount;
  static constexpr PagingBounds kBounds{.limit = kUnbounded};

  std::string expression;
  xml::Namespaces namespaces;       // Added to the prefixes of the config.
  std::optional<xml::Index> index;  // Absent: the best that the database has.
  Paging page;                      // Without a limit: all matches.
};

struct ListDocumentsRequest {
  static constexpr AccountName kAccount = kDocumentsAccount;
  static constexpr PagingBounds kBounds{};

  Paging page;
};

// Answered by the bytes of the document, not by JSON.
struct GetDocumentRequest {
  static constexpr AccountName kAccount = kDocumentsAccount;

  std::string name;
};

struct StoreDocumentsRequest {
  static constexpr AccountName kAccount = kDocumentsAccount;

  ByteSource* content = nullptr;  // The document called `name`; without a name, a bundle (xml/bundle.h).
  std::string name;
  std::string write_id;  // As QueryOptions::id.
  ValueChange guard;     // May be null. It sees the documents just before the commit, and may fail it.
};

struct DeleteDocumentRequest {
  static constexpr AccountName kAccount = kDocumentsAccount;

  std::string name;
  std::string write_id;  // As QueryOptions::id.
  ValueChange guard;     // As in StoreDocumentsRequest.
};

// Only the leader answers the four requests about jobs. The id of a job stays the text that the user wrote,
// so that one which is no number is simply not found.
struct SubmitJobRequest {
  std::string job;       // In JSON; see ReadJobRequest.
  std::string write_id;  // As QueryOptions::id.
};

struct ListJobsRequest {
  static constexpr PagingBounds kBounds{};

  Paging page;
};

struct ShowJobRequest {
  std::string id;
};

struct CancelJobRequest {
  std::string id;
};

// What queries, jobs and indexes have used, and its price.
struct CostRequest {
  static constexpr PagingBounds kBounds{};

  std::optional<uint64_t> limit;  // How many of the costliest queries and jobs are listed.
};

// A config that would suit the recorded workload.
struct AdviceRequest {
  double weight = 0.5;  // From 0, for the least money, to 1, for the least time.
};

using ServiceRequest =
    std::variant<SearchRequest, PathsRequest, XPathRequest, ListDocumentsRequest, GetDocumentRequest,
                 StoreDocumentsRequest, DeleteDocumentRequest, SubmitJobRequest, ListJobsRequest,
                 ShowJobRequest, CancelJobRequest, CostRequest, AdviceRequest>;

}  // namespace diplo

#include "master/xml/xpath.h"

#include <fmt/core.h>
#include <libxml/xpathInternals.h>

#include <algorithm>
#include <iterator>

#include "common/base/machine.h"
#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "master/xml/documents.h"
#include "master/xml/pick.h"
#include "master/xml/tree.h"

namespace diplo::xml {
namespace {

constexpr size_t kLongestExpression = size_t{64} << 10;
constexpr size_t kDocumentsOfThread = 16;
// libxml2 cannot be cancelled within a document, so its steps there are bounded, to some seconds.
constexpr unsigned long kMostOperations = 200'000'000;

std::string_view CauseOf(int code) {
  switch (code - XML_XPATH_EXPRESSION_OK) {
    case XPATH_UNDEF_PREFIX_ERROR:
      return "a prefix is not declared";
    case XPATH_FORBID_VARIABLE_ERROR:
      return "variables are not supported";
    case XPATH_UNFINISHED_LITERAL_ERROR:
      return "a string is not closed";
    case XPATH_UNKNOWN_FUNC_ERROR:
      return "a function is unknown";
    case XPATH_INVALID_ARITY:
      return "a function has the wrong number of arguments";
    case XPATH_INVALID_TYPE:
    case XPATH_INVALID_OPERAND:
      return "an operand has the wrong type";
    case XPATH_OP_LIMIT_EXCEEDED:
      return "it takes too many steps";
    case XPATH_RECURSION_LIMIT_EXCEEDED:
      return "it is nested too deeply";
    default:
      return "it is not XPath 1.0";
  }
}

void Ignore(void*, const char*, ...) {}

// Used by one thread.
class Evaluator {
 public:
  absl::Status Compile(const std::string& expression, const Namespaces& namespaces) {
    xmlSetGenericErrorFunc(nullptr, Ignore);
    context_->error = [](void*, auto*) {};
    context_->flags = XML_XPATH_CHECKNS | XML_XPATH_NOVAR;
    for (const auto& [prefix, iri] : namespaces)
      xmlXPathRegisterNs(context_.get(), Chars(prefix), Chars(iri));
    compiled_.reset(xmlXPathCtxtCompile(context_.get(), Chars(expression)));
    if (compiled_ != nullptr && context_->lastError.code == 0) return absl::OkStatus();
    return absl::InvalidArgumentError(fmt::format(
        "the XPath fails at byte {}: {}", context_->lastError.int1 + 1, CauseOf(context_->lastError.code)));
  }

  bool Knows(const std::string& function) const {
    return xmlXPathFunctionLookup(context_.get(), Chars(function)) != nullptr;
  }

  // Stops once `room` is spent.
  absl::StatusOr<std::vector<std::string>> Run(const StoredDocument& document, std::atomic<int64_t>& room) {
    ASSIGN_OR_RETURN(const Tree tree, ParseTree(document.bytes, document.name));
    // Not with xmlXPathOrderDocElems, after which libxml2 2.9 sorts text and elements out of order.
    context_->doc = tree.get();
    context_->node = reinterpret_cast<xmlNode*>(tree.get());
    context_->contextSize = context_->proximityPosition = 1;
    context_->opLimit = kMostOperations;
    context_->opCount = 0;
    const std::unique_ptr<xmlXPathObject, void (*)(xmlXPathObject*)> result(
        xmlXPathCompiledEval(compiled_.get(), context_.get()), xmlXPathFreeObject);
    if (result == nullptr || context_->lastError.code != 0)
      return absl::InvalidArgumentError(
          fmt::format("the XPath fails on {}: {}", document.name, CauseOf(context_->lastError.code)));
    std::vector<std::string> matches;
    const auto add = [&](std::string text) {
      room -= static_cast<int64_t>(sizeof(text) + document.name.size() + text.size());
      matches.push_back(std::move(text));
    };
    if (result->type != XPATH_NODESET && (result->type != XPATH_BOOLEAN || result->boolval != 0))
      add(Take(xmlXPathCastToString(result.get())));
    for (int node = 0;
         result->type == XPATH_NODESET && node < xmlXPathNodeSetGetLength(result->nodesetval) && room >= 0;
         ++node)
      add(XmlOf(result->nodesetval->nodeTab[node]));
    if (room < 0)
      return absl::ResourceExhaustedError(
          "the matches do not fit into memory; ask for less, or raise --memory");
    return matches;
  }

 private:
  const std::unique_ptr<xmlXPathContext, void (*)(xmlXPathContext*)> context_{xmlXPathNewContext(nullptr),
                                                                              xmlXPathFreeContext};
  std::unique_ptr<xmlXPathCompExpr, void (*)(xmlXPathCompExpr*)> compiled_{nullptr, xmlXPathFreeCompExpr};
};

absl::StatusOr<Pattern> PatternOf(const XPathQuery& query) {
  const std::string& text = query.expression;
  if (text.size() > kLongestExpression || text.find('\0') != text.npos || FindInvalidUtf8(text) != text.npos)
    return absl::InvalidArgumentError("an XPath is UTF-8 text of up to 64 KiB");
  Evaluator evaluator;
  RETURN_IF_ERROR(evaluator.Compile(text, query.namespaces));
  Namespaces namespaces = query.namespaces;
  namespaces["xml"] = View(XML_XML_NAMESPACE);
  Analysis analysis = Analyze(text, namespaces);
  for (const std::string& function : analysis.functions) {
    if (!evaluator.Knows(function))
      return absl::InvalidArgumentError(fmt::format("XPath 1.0 has no function {}()", Excerpt(function)));
  }
  return std::move(analysis.pattern);
}

absl::StatusOr<std::vector<uint64_t>> Pick(const Pattern& pattern, Index index, const KvReader& values,
                                           const Cancellation& cancellation) {
  ASSIGN_OR_RETURN(auto picked, PickDocuments(index == Index::kNone ? Pattern() : pattern,
                                              index == Index::kLui, values, cancellation));
  if (picked) return *std::move(picked);
  std::vector<uint64_t> all;
  RETURN_IF_ERROR(ForEachDocument(values, [&](std::string_view, uint64_t number) { all.push_back(number); }));
  std::sort(all.begin(), all.end());
  return all;
}

}  // namespace

absl::StatusOr<XPathAnswer> RunXPath(const XPathQuery& query, const KvReader& values,
                                     const Cancellation& cancellation) {
  StartLibrary();
  ASSIGN_OR_RETURN(const Pattern pattern, PatternOf(query));
  ASSIGN_OR_RETURN(const DocumentTotals totals, DocumentTotals::Read(values));
  XPathAnswer answer{.index = query.index.value_or(totals.has_lui != 0 ? Index::kLui : Index::kLu)};
  if (answer.index == Index::kLui && totals.has_lui == 0 && totals.documents > 0)
    return absl::FailedPreconditionError(
        R"(there is no LUI index; apply a config with xml = "lui" under [indexes])");
  ASSIGN_OR_RETURN(const std::vector<uint64_t> numbers, Pick(pattern, answer.index, values, cancellation));
  answer.opened = numbers.size();

  std::atomic<int64_t> room{static_cast<int64_t>(query.memory / 4)};
  std::atomic<bool> failed{false};
  const size_t threads = std::min(CoreCount(), 1 + numbers.size() / kDocumentsOfThread);
  std::vector<std::vector<XPathAnswer::Document>> found(threads);
  const auto work = [&](size_t thread) {
    Evaluator evaluator;
    RETURN_IF_ERROR(evaluator.Compile(query.expression, query.namespaces));
    for (size_t place = numbers.size() * thread / threads;
         place < numbers.size() * (thread + 1) / threads && !failed; ++place) {
      RETURN_IF_ERROR(CheckAlive(cancellation));
      ASSIGN_OR_RETURN(StoredDocument document, ReadDocument(values, numbers[place]));
      ASSIGN_OR_RETURN(std::vector<std::string> matches, evaluator.Run(document, room));
      if (!matches.empty()) found[thread].push_back({std::move(document.name), std::move(matches)});
    }
    return absl::OkStatus();
  };
  std::vector<absl::Status> states(threads);
  ParallelFor(threads, threads, [&](size_t thread) {
    if (!(states[thread] = work(thread)).ok()) failed = true;
  });
  for (const absl::Status& state : states) RETURN_IF_ERROR(state);
  for (auto& of_thread : found)
    std::move(of_thread.begin(), of_thread.end(), std::back_inserter(answer.documents));
  std::sort(answer.documents.begin(), answer.documents.end(),
            [](const auto& a, const auto& b) { return a.name < b.name; });
  return answer;
}

}  // namespace diplo::xml

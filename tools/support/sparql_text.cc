#include "tools/support/sparql_text.h"

#include <fmt/core.h>
#include <unistd.h>

#include "absl/strings/numbers.h"
#include "common/base/status_macros.h"
#include "common/io/file_stream.h"
#include "common/io/text_position.h"
#include "common/rdf/iri.h"
#include "master/service/write_id.h"

namespace diplo {

absl::StatusOr<SparqlText> ReadSparqlText(const Arguments& arguments, std::string_view noun) {
  if (arguments.operands.size() + (arguments.Has("file") ? 1 : 0) != 1) {
    return UsageError(fmt::format("give one {}: either in quotes, or with --file", noun));
  }
  RETURN_IF_ERROR(CheckIriFlag(arguments, "base"));
  const std::string path = arguments.Get("file", "-");
  SparqlText sparql{.base = arguments.Get("base", FileIri(path == "-" ? "./" : path))};
  if (!absl::SimpleAtod(arguments.Get("timeout", "0"), &sparql.timeout_seconds) ||
      !(sparql.timeout_seconds >= 0)) {
    return UsageError(fmt::format("--timeout needs a number of seconds, not '{}'", arguments.Get("timeout")));
  }
  sparql.id = arguments.Get("id");
  if (const absl::Status status = CheckWriteId(sparql.id); !status.ok()) return UsageError(MessageOf(status));
  if (arguments.Has("candidate") &&
      !absl::SimpleAtoi(arguments.Get("candidate"), &sparql.candidate.emplace())) {
    return UsageError(fmt::format("--candidate needs a number, not '{}'", arguments.Get("candidate")));
  }
  if (!arguments.Has("file") && arguments.operands[0] != "-") {
    sparql.text = arguments.operands[0];
  } else {
    ASSIGN_OR_RETURN(sparql.text, ReadTextFile(path));
  }
  return sparql;
}

absl::Status ExplainSyntaxError(const absl::Status& error, const SparqlText& sparql,
                                const Arguments& arguments, std::string_view noun) {
  if (sparql.text.find_first_not_of(" \t\r\n") == std::string::npos) {
    return absl::InvalidArgumentError(fmt::format("the {} is empty", noun));
  }
  if (!arguments.Has("file") && access(sparql.text.c_str(), F_OK) == 0) {
    return UsageError(fmt::format("{0} is a file; to run the {1} in it, use --file {0}", sparql.text, noun));
  }
  const std::optional<TextPosition> position = PositionOf(error);
  if (!position) return error;
  std::string message = fmt::format("{}\n{}", MessageOf(error), DrawCaret(sparql.text, *position));
  message.pop_back();
  if (arguments.Has("file")) message.insert(0, SourceName(arguments.Get("file")) + ", ");
  return absl::InvalidArgumentError(message);
}

}  // namespace diplo

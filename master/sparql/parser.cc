#include "master/sparql/parser.h"

#include <fmt/core.h>

#include <algorithm>

#include "master/sparql/escapes.h"
#include "master/sparql/parse_context.h"
#include "master/sparql/select_parser.h"
#include "master/sparql/triples_parser.h"

namespace diplo::sparql {
namespace {

class QueryParser {
 public:
  QueryParser(std::string_view text, std::string_view base)
      : context_(text, base), lexer_(context_.lexer()), select_(context_) {
    lexer_.set_max_tokens(kMaxQueryTokens);
  }

  absl::StatusOr<Query> Parse() {
    context_.ParsePrologue();
    if (lexer_.IsKeyword("SELECT")) {
      select_.ParseProjection();
      DatasetAndWhere();
    } else if (lexer_.AcceptKeyword("ASK")) {
      query_.form = QueryForm::kAsk;
      DatasetAndWhere();
    } else if (lexer_.AcceptKeyword("CONSTRUCT")) {
      Construct();
    } else if (lexer_.AcceptKeyword("DESCRIBE")) {
      Describe();
    } else {
      RefuseUpdate();
      lexer_.FailExpected("SELECT, CONSTRUCT, DESCRIBE or ASK");
    }
    query_.select = select_.Finish();
    if (!lexer_.Is(TokenKind::kEnd)) lexer_.FailExpected("the end of the query");
    if (lexer_.failed()) return context_.status();
    LinkProjection();
    query_.symbols = std::move(context_.symbols());
    return std::move(query_);
  }

 private:
  void RefuseUpdate() {
    for (const std::string_view keyword :
         {"INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY"}) {
      if (lexer_.IsKeyword(keyword)) {
        lexer_.Fail(lexer_.token().at, fmt::format("{} starts an update, but a query was expected", keyword));
      }
    }
  }

  void DatasetClauses() {
    while (lexer_.AcceptKeyword("FROM")) {
      Dataset& dataset = query_.dataset ? *query_.dataset : query_.dataset.emplace();
      auto& graphs = lexer_.AcceptKeyword("NAMED") ? dataset.named_graphs : dataset.default_graphs;
      graphs.push_back(context_.ParseIri().text);
    }
  }

  void DatasetAndWhere() {
    DatasetClauses();
    select_.ParseWhere();
  }

  void Construct() {
    query_.form = QueryForm::kConstruct;
    if (lexer_.Is('{')) {
      query_.construct = ParseBracedTriples(context_, TriplesMode::kTemplate);
      return DatasetAndWhere();
    }
    DatasetClauses();
    if (!lexer_.AcceptKeyword("WHERE")) lexer_.FailExpected("a template in braces, or WHERE");
    query_.construct = ParseBracedTriples(context_, TriplesMode::kPlainPattern);
    Group where;
    for (TriplePattern& triple : query_.construct) {
      where.elements.push_back({triple});
      for (Node* node : {&triple.subject, &triple.object}) {
        if (node->is_variable() && context_.NameOf(node->variable).empty()) {
          *node = {.term = {TermKind::kBlank, fmt::format("g{}", node->variable), {}}};
        }
      }
    }
    select_.SetWhere(std::move(where));
  }

  void Describe() {
    query_.form = QueryForm::kDescribe;
    if (lexer_.Is('*')) {
      select_.ParseStar();
    } else {
      do {
        query_.describe.push_back(context_.ParseVariableOrIri());
      } while (context_.AtVariable() || context_.AtIri());
    }
    DatasetClauses();
    if (lexer_.IsKeyword("WHERE") || lexer_.Is('{')) select_.ParseWhere();
  }

  // DESCRIBE * takes its nodes from the projection; otherwise the nodes give the projection.
  void LinkProjection() {
    std::vector<VarId>& projection = query_.select.projection;
    if (query_.form == QueryForm::kDescribe && query_.describe.empty()) {
      for (const VarId variable : projection) query_.describe.push_back({.variable = variable});
      return;
    }
    VariableSet seen;
    const auto project = [&](const Node& node) {
      if (node.is_variable() && seen.insert(node.variable).second) projection.push_back(node.variable);
    };
    for (const Node& node : query_.describe) project(node);
    for (const TriplePattern& triple : query_.construct) {
      for (const Node* node : {&triple.subject, &triple.predicate, &triple.object}) project(*node);
    }
  }

  ParseContext context_;
  Lexer& lexer_;
  SelectParser select_;
  Query query_;
};

}  // namespace

absl::StatusOr<Query> ParseQuery(std::string_view text, std::string_view base) {
  return ParseWithEscapes<QueryParser>(text, base);
}

}  // namespace diplo::sparql

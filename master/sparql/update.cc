#include "master/sparql/update.h"

#include <algorithm>

#include "absl/container/flat_hash_map.h"
#include "master/sparql/escapes.h"
#include "master/sparql/parse_context.h"
#include "master/sparql/pattern_parser.h"
#include "master/sparql/triples_parser.h"
#include "master/sparql/variable_scope.h"

namespace diplo::sparql {
namespace {

using Quads = std::vector<QuadPattern>;
using TargetKind = GraphTarget::Kind;

struct Allowed {
  bool variables;
  bool blank_nodes;
};

class UpdateParser {
 public:
  UpdateParser(std::string_view text, std::string_view base)
      : context_(text, base), lexer_(context_.lexer()) {}

  absl::StatusOr<Update> Parse() {
    do {
      context_.ParsePrologue();
      if (lexer_.Is(TokenKind::kEnd)) break;
      update_.operations.push_back(ParseOperation());
    } while (lexer_.Accept(';'));
    if (!lexer_.Is(TokenKind::kEnd)) lexer_.FailExpected("';' or the end of the request");
    if (lexer_.failed()) return context_.status();
    update_.symbols = std::move(context_.symbols());
    return std::move(update_);
  }

 private:
  Operation ParseOperation() {
    if (lexer_.IsKeyword("INSERT") || lexer_.IsKeyword("DELETE") || lexer_.IsKeyword("WITH"))
      return {ParseModify()};
    Operation operation;
    const auto accept = [&](std::string_view keyword) {
      if (!lexer_.AcceptKeyword(keyword)) return false;
      operation.silent = lexer_.AcceptKeyword("SILENT");
      return true;
    };
    if (accept("LOAD")) {
      Load load{context_.ParseIri().text};
      if (lexer_.AcceptKeyword("INTO")) load.into = {TargetKind::kGraph, ParseGraphName()};
      operation.value = std::move(load);
    } else if (const bool drop = lexer_.IsKeyword("DROP"); accept("CLEAR") || accept("DROP")) {
      operation.value = Clear{ParseGraphs(), drop};
    } else if (accept("CREATE")) {
      operation.value = Create{ParseGraphName()};
    } else if (accept("ADD")) {
      operation.value = ParseTransfer(Transfer::Kind::kAdd);
    } else if (accept("COPY")) {
      operation.value = ParseTransfer(Transfer::Kind::kCopy);
    } else if (accept("MOVE")) {
      operation.value = ParseTransfer(Transfer::Kind::kMove);
    } else {
      lexer_.FailExpected("an update: INSERT, DELETE, WITH, LOAD, CLEAR, DROP, CREATE, ADD, COPY or MOVE");
    }
    return operation;
  }

  std::string ParseGraphName() {
    lexer_.ExpectKeyword("GRAPH");
    return context_.ParseIri().text;
  }

  GraphTarget ParseGraphs() {
    if (lexer_.AcceptKeyword("DEFAULT")) return {TargetKind::kDefault};
    if (lexer_.AcceptKeyword("NAMED")) return {TargetKind::kNamed};
    if (lexer_.AcceptKeyword("ALL")) return {TargetKind::kAll};
    if (!lexer_.IsKeyword("GRAPH")) lexer_.FailExpected("GRAPH, DEFAULT, NAMED or ALL");
    return {TargetKind::kGraph, ParseGraphName()};
  }

  GraphTarget ParseOneGraph() {
    if (lexer_.AcceptKeyword("DEFAULT")) return {TargetKind::kDefault};
    lexer_.AcceptKeyword("GRAPH");
    return {TargetKind::kGraph, context_.ParseIri().text};
  }

  Transfer ParseTransfer(Transfer::Kind kind) {
    GraphTarget from = ParseOneGraph();
    lexer_.ExpectKeyword("TO");
    return {kind, std::move(from), ParseOneGraph()};
  }

  Modify ParseModify() {
    Modify modify;
    if (lexer_.AcceptKeyword("WITH")) modify.with = context_.ParseIri().text;
    const bool deletes = lexer_.AcceptKeyword("DELETE");
    if (!deletes && !lexer_.AcceptKeyword("INSERT")) lexer_.FailExpected("DELETE or INSERT");
    Quads& first = deletes ? modify.deletes : modify.inserts;
    if (!modify.with && lexer_.AcceptKeyword("DATA")) {
      first = ParseQuads({.variables = false, .blank_nodes = !deletes});
      return modify;
    }
    const bool short_form = deletes && !modify.with && lexer_.AcceptKeyword("WHERE");
    first = ParseQuads({.variables = true, .blank_nodes = !deletes});
    if (deletes && !short_form && lexer_.AcceptKeyword("INSERT")) modify.inserts = ParseQuads({true, true});
    modify.where.emplace().where = short_form ? AsGroup(first) : ParseUsingAndWhere(modify);
    if (modify.with)
      context_.CountExpansion(modify.with->size() * (modify.deletes.size() + modify.inserts.size()));
    if (!lexer_.failed()) Complete(modify);
    return modify;
  }

  Group ParseUsingAndWhere(Modify& modify) {
    while (lexer_.AcceptKeyword("USING")) {
      Dataset& dataset = modify.dataset ? *modify.dataset : modify.dataset.emplace();
      auto& graphs = lexer_.AcceptKeyword("NAMED") ? dataset.named_graphs : dataset.default_graphs;
      graphs.push_back(context_.ParseIri().text);
    }
    lexer_.ExpectKeyword("WHERE");
    return ParseGroup(context_);
  }

  static Group AsGroup(const Quads& quads) {
    Group group;
    for (const auto& [triple, graph] : quads) {
      if (graph.is_variable() || graph.term.kind != TermKind::kNone) {
        group.elements.push_back({Graph{graph, {.elements = {{triple}}}}});
      } else {
        group.elements.push_back({triple});
      }
    }
    return group;
  }

  static void Complete(Modify& modify) {
    VariableSet seen;
    for (Quads* quads : {&modify.deletes, &modify.inserts}) {
      for (auto& [triple, graph] : *quads) {
        if (modify.with && !graph.is_variable() && graph.term.kind == TermKind::kNone) {
          graph.term = Term::Iri(*modify.with);
        }
        for (const Node* node : {&triple.subject, &triple.predicate, &triple.object, &graph}) {
          if (node->is_variable() && seen.insert(node->variable).second)
            modify.where->projection.push_back(node->variable);
        }
      }
    }
  }

  Quads ParseQuads(Allowed allowed) {
    Quads quads;
    lexer_.Expect('{');
    ParseTriplesInto({}, allowed, quads);
    while (lexer_.AcceptKeyword("GRAPH")) {
      const char* const at = lexer_.token().at;
      const Node graph = context_.ParseVariableOrIri();
      Check(graph, allowed, at);
      lexer_.Expect('{');
      ParseTriplesInto(graph, allowed, quads);
      if (!lexer_.Accept('}')) lexer_.FailExpected("a triple, '.' or '}'");
      lexer_.Accept('.');
      ParseTriplesInto({}, allowed, quads);
    }
    if (!lexer_.Accept('}')) lexer_.FailExpected("a triple, '.', GRAPH or '}'");
    return quads;
  }

  void ParseTriplesInto(const Node& graph, Allowed allowed, Quads& quads) {
    std::vector<Element> elements;
    for (bool more = true; more && AtTriples(context_); more = lexer_.Accept('.')) {
      const char* const at = lexer_.token().at;
      elements.clear();
      ParseTriples(context_, TriplesMode::kTemplate, elements);
      for (Element& element : elements) {
        auto& triple = std::get<TriplePattern>(element.value);
        for (const Node* node : {&triple.subject, &triple.predicate, &triple.object})
          Check(*node, allowed, at);
        if (!allowed.variables && allowed.blank_nodes && triple.subject.term.view().is_literal()) {
          lexer_.Fail(at, "a literal cannot be a subject");
        }
        context_.CountExpansion(graph.term.text.size());
        if (lexer_.failed()) return;
        quads.push_back({std::move(triple), graph});
      }
    }
  }

  void Check(const Node& node, Allowed allowed, const char* at) {
    if (node.is_variable() && !allowed.variables) lexer_.Fail(at, "DATA cannot hold a variable");
    if (node.is_variable() || node.term.kind != TermKind::kBlank) return;
    if (!allowed.blank_nodes) lexer_.Fail(at, "what is deleted cannot hold a blank node; use a variable");
    const size_t operation = update_.operations.size();
    if (!allowed.variables &&
        data_labels_.try_emplace(node.term.text, operation).first->second != operation) {
      lexer_.Fail(at, "an earlier INSERT DATA of the request has the same blank node label");
    }
  }

  ParseContext context_;
  Lexer& lexer_;
  Update update_;
  absl::flat_hash_map<std::string, size_t> data_labels_;  // With the operation that has each.
};

}  // namespace

absl::StatusOr<Update> ParseUpdate(std::string_view text, std::string_view base) {
  return ParseWithEscapes<UpdateParser>(text, base);
}

}  // namespace diplo::sparql

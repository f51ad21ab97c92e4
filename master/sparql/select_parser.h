// Parses projections and solution modifiers.
#pragma once

#include <vector>

#include "master/sparql/expression_parser.h"
#include "master/sparql/parse_context.h"
#include "master/sparql/variable_scope.h"

namespace diplo::sparql {

// Builds one Select. Call what the form of the query has, in the order of the grammar, and then Finish.
class SelectParser {
 public:
  explicit SelectParser(ParseContext& context) : context_(context), lexer_(context.lexer()) {}

  // From the keyword SELECT up to FROM or WHERE.
  void ParseProjection();
  // Projects all variables in scope. The lexer is on the "*".
  void ParseStar();

  void ParseWhere();
  void SetWhere(Group where) { select_.where = std::move(where); }

  // Parses the solution modifiers and VALUES, and checks the projection.
  Select Finish();

 private:
  struct Column {
    const char* at;
    VarId variable;
    bool computed;
  };

  void ParseGroupBy();
  void ParseOrderBy();
  void ParseSlice();
  uint64_t ParseCount();
  const VariableSet& WhereScope();
  void SampleUngrouped(Expression& expression);
  void ProjectAll();
  void CheckColumns();
  void CheckGrouped(const Expression& expression, const VariableSet& available, const char* at);

  ParseContext& context_;
  Lexer& lexer_;
  Select select_;
  VariableSet keys_;  // Of GROUP BY.
  AggregateList aggregates_;
  std::vector<Column> columns_;
  const char* star_ = nullptr;
  std::optional<VariableSet> where_scope_;
};

// From the keyword SELECT up to the closing brace of its group.
Select ParseSubSelect(ParseContext& context);

}  // namespace diplo::sparql

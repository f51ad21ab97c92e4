// The distinct bindings of a batch travel as a numbered VALUES table, and what comes back is joined by
// number.
#include "master/execute/service_operator.h"

#include <absl/strings/numbers.h>
#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <map>
#include <mutex>
#include <utility>

#include "common/exec/output_batch.h"
#include "common/model/inline_key.h"
#include "common/rdf/result_reader.h"
#include "common/rdf/term_text.h"
#include "common/storage/read_guard.h"
#include "common/storage/status_macros.h"
#include "master/execute/remote_fetch.h"

namespace diplo {
namespace {

constexpr size_t kBindingsAtOnce = 256;

using Binding = std::vector<Key>;  // One key for each variable of the step.

struct RemoteRow {
  std::optional<size_t> number;  // Of the binding that it continues. Absent: of all.
  Binding keys;
};

using Answer = std::shared_ptr<const std::vector<RemoteRow>>;

// An endpoint replaces \u escapes before it parses a query, so a term that has one, or needs one, could end
// its own quotes there. Such a term stays here, as a blank node does.
bool CanBeSent(const Term& term) {
  const auto is_plain = [](std::string_view text) {
    return std::none_of(text.begin(), text.end(),
                        [](unsigned char c) { return c <= ' ' || std::strchr("<>\"{}|^`\\", c) != nullptr; });
  };
  if (term.kind <= TermKind::kBlank) return false;
  if (term.kind == TermKind::kIri) return is_plain(term.text);
  return is_plain(term.annotation) && term.text.find("\\u") == term.text.npos &&
         term.text.find("\\U") == term.text.npos;
}

class ServiceOperator final : public Operator {
 public:
  ServiceOperator(const Step& step, std::span<const std::string> allowed_hosts, QueryContext& context)
      : step_(step), service_(*step.As<ServiceStep>()), allowed_hosts_(allowed_hosts), context_(context) {
    for (int attempt = 0; std::count(service_.names.begin(), service_.names.end(), number_name_) > 0;
         ++attempt)
      number_name_ = fmt::format("diplo_row{}", attempt);
  }

  std::unique_ptr<Sink> NewSink(Sink& next) override { return std::make_unique<ServiceSink>(*this, next); }

 private:
  class ServiceSink final : public Sink {
   public:
    ServiceSink(ServiceOperator& shared, Sink& next)
        : shared_(shared), service_(shared.service_), out_(shared.step_.keep, shared.context_, next) {
      for (const VarId variable : service_.variables) outputs_.push_back(out_.Fill(variable));
    }

    bool Push(const Batch& batch) override {
      std::map<Key, std::map<Binding, std::vector<uint32_t>>> by_endpoint;
      const Expression& endpoint = service_.endpoint;
      for (uint32_t row = 0; row < batch.size; ++row) {
        Binding binding;
        for (const VarId variable : service_.variables) binding.push_back(batch.column(variable)[row]);
        const Key key = endpoint.op == Op::kVariable ? batch.column(endpoint.index)[row] : endpoint.key;
        by_endpoint[key][std::move(binding)].push_back(row);
      }
      for (const auto& [key, groups] : by_endpoint) {
        for (auto group = groups.begin(); group != groups.end();) {
          std::vector<const Binding*> bindings;
          std::vector<std::span<const uint32_t>> rows;
          for (; group != groups.end() && bindings.size() < kBindingsAtOnce; ++group) {
            bindings.push_back(&group->first);
            rows.emplace_back(group->second);
          }
          if (!Join(batch, key, bindings, rows)) return false;
        }
      }
      return out_.Push(batch, parents_, std::exchange(size_, 0));
    }

    bool Flush() override { return out_.Flush(); }

   private:
    bool Join(const Batch& batch, Key endpoint, std::span<const Binding* const> bindings,
              std::span<const std::span<const uint32_t>> rows) {
      const absl::StatusOr<Answer> answer = shared_.Ask(endpoint, bindings);
      if (!shared_.context_.Check(answer.status())) return false;
      for (const RemoteRow& remote : **answer) {
        const size_t end = remote.number ? *remote.number + 1 : bindings.size();
        for (size_t number = remote.number.value_or(0); number < end; ++number) {
          for (const uint32_t row : rows[number]) {
            if (!Add(batch, row, *bindings[number], remote.keys)) return false;
          }
        }
        if (!shared_.context_.Alive()) return false;
      }
      return shared_.context_.Alive();
    }

    // Compares all values, since some are not sent, and an endpoint may respell a literal.
    bool Add(const Batch& batch, uint32_t row, const Binding& ours, const Binding& theirs) {
      for (size_t i = 0; i < ours.size(); ++i) {
        if (ours[i].is_bound() && theirs[i].is_bound() && ours[i] != theirs[i]) return true;
        outputs_[i][size_] = ours[i].is_bound() ? ours[i] : theirs[i];
      }
      parents_[size_++] = row;
      return size_ < kBatchRows || out_.Push(batch, parents_, std::exchange(size_, 0));
    }

    ServiceOperator& shared_;
    const ServiceStep& service_;
    OutputBatch out_;
    std::vector<Key*> outputs_;
    size_t size_ = 0;
    uint32_t parents_[kBatchRows] = {};
  };

  struct Endpoint {
    bool answered = false;
    bool silenced = false;
    Answer whole;  // Its answer to the pattern alone, once that was asked.
  };

  absl::StatusOr<Term> TermOf(Key key) const {
    char buffer[kMaxInlineText];
    if (key.is_inline()) return Term::Of(InlineTerm(key, buffer));
    const ReadGuard guard;
    TermView term;
    RETURN_IF_ERROR(context_.environment().terms->Decode({&key, 1}, &term));
    return Term::Of(term);
  }

  // Empty if no binding has a value that can be sent.
  absl::StatusOr<std::string> ValuesOf(std::span<const Binding* const> bindings) const {
    std::string text = "VALUES (?" + number_name_;
    for (const std::string& name : service_.names) text += " ?" + name;
    text += ") {\n";
    bool any = false;
    for (size_t number = 0; number < bindings.size(); ++number) {
      text += fmt::format("({}", number);
      for (const Key key : *bindings[number]) {
        ASSIGN_OR_RETURN(const Term term, TermOf(key));
        const bool sent = CanBeSent(term);
        text += sent ? " " + TermText(term.view()) : " UNDEF";
        any = any || sent;
      }
      text += ")\n";
    }
    return any ? text + "}\n" : "";
  }

  // A blank node label means something only within one answer.
  absl::StatusOr<Key> KeyOf(const Term& term, std::map<std::string, std::string>& labels) const {
    Environment& environment = context_.environment();
    if (term.kind == TermKind::kNone) return kUnbound;
    if (term.kind != TermKind::kBlank) return environment.terms->Encode(term.view());
    std::string& label = labels[term.text];
    if (label.empty()) label = fmt::format("q{}", environment.blank_nodes++);
    return environment.terms->Encode({TermKind::kBlank, label, {}});
  }

  // `numbers` is how many bindings were sent.
  absl::StatusOr<Answer> ToKeys(const ResultSet& results, size_t numbers, const std::string& url) const {
    const auto column_of = [&](const std::string& name) -> size_t {
      return std::find(results.variables.begin(), results.variables.end(), name) - results.variables.begin();
    };
    const size_t number_column = column_of(number_name_);
    std::map<std::string, std::string> labels;
    std::vector<RemoteRow> rows;
    for (const std::vector<Term>& terms : results.rows) {
      RemoteRow& row = rows.emplace_back();
      if (numbers > 0 &&
          (number_column >= terms.size() ||
           !absl::SimpleAtoi(terms[number_column].text, &row.number.emplace()) || row.number >= numbers)) {
        return absl::UnavailableError(
            fmt::format("<{}> failed: it did not join with the VALUES that it was sent", url));
      }
      for (const std::string& name : service_.names) {
        const size_t column = column_of(name);
        ASSIGN_OR_RETURN(row.keys.emplace_back(),
                         column < terms.size() ? KeyOf(terms[column], labels) : kUnbound);
      }
    }
    return std::make_shared<const std::vector<RemoteRow>>(std::move(rows));
  }

  absl::StatusOr<Answer> Fetch(Key endpoint, const std::string& values, size_t numbers) const {
    ASSIGN_OR_RETURN(const Term url, TermOf(endpoint));
    if (url.kind != TermKind::kIri) {
      return absl::InvalidArgumentError(
          "the variable after SERVICE must be bound to an IRI by what comes before");
    }
    // The parsed answer takes several times the room of its text.
    ASSIGN_OR_RETURN(
        const RemoteReply reply,
        FetchRemote(
            {url.text, "application/sparql-results+json, application/sparql-results+xml;q=0.9",
             fmt::format("{}\nSELECT * WHERE {{\n{}{}\n}}", service_.prologue, values, service_.pattern),
             allowed_hosts_, context_.memory_limit() / 4, context_.cancellation()}));
    const absl::StatusOr<ResultSet> results = reply.content_type.find("xml") != std::string::npos
                                                  ? ReadXmlResults(reply.body)
                                                  : ReadJsonResults(reply.body);
    if (!results.ok() || results->boolean) {
      return absl::UnavailableError(
          fmt::format("<{}> failed: its answer is no table of SPARQL results", url.text));
    }
    return ToKeys(*results, numbers, url.text);
  }

  // SILENT makes a failed endpoint give one empty solution. That cannot be once some of its rows have gone
  // on.
  absl::StatusOr<Answer> Ask(Key key, std::span<const Binding* const> bindings) {
    const std::lock_guard lock(mutex_);
    Endpoint& endpoint = endpoints_[key];
    ASSIGN_OR_RETURN(const std::string values, ValuesOf(bindings));
    if (!endpoint.silenced && (!values.empty() || endpoint.whole == nullptr)) {
      absl::StatusOr<Answer> answer = Fetch(key, values, values.empty() ? 0 : bindings.size());
      if (answer.ok()) {
        endpoint.answered = true;
        if (!values.empty()) return answer;
        endpoint.whole = *std::move(answer);
      } else if (service_.silent && !endpoint.answered && !absl::IsResourceExhausted(answer.status()) &&
                 context_.Alive()) {
        endpoint.silenced = true;
        endpoint.whole = std::make_shared<std::vector<RemoteRow>>(
            1, RemoteRow{std::nullopt, Binding(service_.names.size())});
      } else {
        return answer;
      }
    }
    return endpoint.whole;
  }

  const Step& step_;
  const ServiceStep& service_;
  const std::span<const std::string> allowed_hosts_;
  QueryContext& context_;
  std::string number_name_ = "diplo_row";
  std::mutex mutex_;                   // One request at a time.
  std::map<Key, Endpoint> endpoints_;  // Guarded by `mutex_`.
};

}  // namespace

std::unique_ptr<Operator> MakeService(const Step& step, std::span<const std::string> allowed_hosts,
                                      QueryContext& context) {
  return std::make_unique<ServiceOperator>(step, allowed_hosts, context);
}

}  // namespace diplo

// The distinct bindings of a batch are grouped by how they can be sent (service_query.h). Each group takes
// one request or more, and what comes back is compared with the bindings.
#include "master/execute/service_operator.h"

#include <absl/strings/ascii.h>
#include <absl/strings/numbers.h>
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

#include "common/base/mutex.h"
#include "common/base/status_macros.h"
#include "common/exec/output_batch.h"
#include "common/io/percent_encoding.h"
#include "common/model/inline_key.h"
#include "common/rdf/read/result_reader.h"
#include "common/storage/read_guard.h"
#include "master/execute/service_query.h"

namespace diplo {
namespace {

constexpr size_t kBindingsAtOnce = 256;
constexpr size_t kLongestQueryInUrl = 7000;  // Web servers commonly take a request line of 8 KiB.

using Binding = std::vector<Key>;  // One key for each variable of the step.

struct RemoteRow {
  std::optional<size_t> number;  // Of the binding that it continues. Absent: of all.
  Binding keys;
};

using Answer = std::shared_ptr<const std::vector<RemoteRow>>;

// The rows of a batch that share one binding.
struct Caller {
  Binding keys;
  Binding lowered;  // With language tags in lower case, as a store may return them.
  std::vector<Term> terms;
  std::span<const uint32_t> rows;
};

class ServiceOperator final : public Operator {
 public:
  ServiceOperator(const Step& step, RemoteAccess access, QueryContext& context)
      : step_(step), service_(*step.As<ServiceStep>()), access_(access), context_(context) {}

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
        std::map<SendingPlan, std::vector<Caller>> waiting;
        for (const auto& [binding, rows] : groups) {
          absl::StatusOr<Caller> caller = shared_.CallerOf(binding, rows);
          if (!shared_.context_.Check(caller.status())) return false;
          const SendingPlan plan = PlanSending(service_, caller->terms);
          std::vector<Caller>& callers = waiting[plan];
          callers.push_back(*std::move(caller));
          if (callers.size() == kBindingsAtOnce && !Join(batch, key, plan, std::exchange(callers, {})))
            return false;
        }
        for (const auto& [plan, callers] : waiting) {
          if (!callers.empty() && !Join(batch, key, plan, callers)) return false;
        }
      }
      return out_.Push(batch, parents_, std::exchange(size_, 0));
    }

    bool Flush() override { return out_.Flush(); }

   private:
    bool Join(const Batch& batch, Key endpoint, const SendingPlan& plan, std::span<const Caller> callers) {
      const absl::StatusOr<Answer> answer = shared_.Ask(endpoint, plan, callers);
      if (!shared_.context_.Check(answer.status())) return false;
      if (*answer == nullptr) {
        const size_t half = callers.size() / 2;
        return Join(batch, endpoint, plan, callers.first(half)) &&
               Join(batch, endpoint, plan, callers.subspan(half));
      }
      for (const RemoteRow& remote : **answer) {
        for (const Caller& caller : remote.number ? callers.subspan(*remote.number, 1) : callers) {
          if (!Agree(caller, remote.keys)) continue;
          for (const uint32_t row : caller.rows) {
            if (!Add(batch, row, caller.keys, remote.keys)) return false;
          }
        }
        if (!shared_.context_.Alive()) return false;
      }
      return shared_.context_.Alive();
    }

    static bool Agree(const Caller& ours, const Binding& theirs) {
      for (size_t i = 0; i < theirs.size(); ++i) {
        if (ours.keys[i].is_bound() && theirs[i].is_bound() && theirs[i] != ours.keys[i] &&
            theirs[i] != ours.lowered[i])
          return false;
      }
      return true;
    }

    bool Add(const Batch& batch, uint32_t row, const Binding& ours, const Binding& theirs) {
      for (size_t i = 0; i < ours.size(); ++i) outputs_[i][size_] = ours[i].is_bound() ? ours[i] : theirs[i];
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
    bool takes_only_get = false;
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

  absl::StatusOr<Caller> CallerOf(const Binding& keys, std::span<const uint32_t> rows) const {
    Caller caller{.keys = keys, .lowered = keys, .rows = rows};
    for (size_t i = 0; i < keys.size(); ++i) {
      ASSIGN_OR_RETURN(caller.terms.emplace_back(), TermOf(keys[i]));
      const Term& term = caller.terms.back();
      if (term.kind != TermKind::kLangString) continue;
      const std::string language = absl::AsciiStrToLower(term.annotation);
      if (language == term.annotation) continue;
      ASSIGN_OR_RETURN(caller.lowered[i],
                       context_.environment().terms->Encode({term.kind, term.text, language}));
    }
    return caller;
  }

  // A blank node label means something only within one answer.
  absl::StatusOr<Key> KeyOf(const Term& term, std::map<std::string, std::string>& labels) const {
    Environment& environment = context_.environment();
    if (term.kind == TermKind::kNone) return kUnbound;
    if (term.kind != TermKind::kBlank) return environment.terms->Encode(term.view());
    std::string& label = labels[term.text];
    if (label.empty()) FreshBlankNodes::AppendLabel(environment.blank_nodes.TakeNumbers(), label);
    return environment.terms->Encode({TermKind::kBlank, label, {}});
  }

  // `numbers` is how many rows of VALUES were sent.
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

  absl::StatusOr<Answer> Fetch(Key endpoint, const std::string& query, bool by_get, size_t numbers) const {
    ASSIGN_OR_RETURN(const Term url, TermOf(endpoint));
    if (url.kind != TermKind::kIri) {
      return absl::InvalidArgumentError(
          "the variable after SERVICE must be bound to an IRI by what comes before");
    }
    // The parsed answer takes several times the room of its text.
    ASSIGN_OR_RETURN(
        const RemoteReply reply,
        FetchRemote({.url = url.text,
                     .accept = "application/sparql-results+json, application/sparql-results+xml;q=0.9",
                     .query = query,
                     .query_in_url = by_get,
                     .access = access_,
                     .max_bytes = context_.memory_limit() / 4,
                     .cancellation = context_.cancellation()}));
    const absl::StatusOr<ResultSet> results = reply.content_type.find("xml") != std::string::npos
                                                  ? ReadXmlResults(reply.body)
                                                  : ReadJsonResults(reply.body);
    if (!results.ok() || results->boolean) {
      return absl::UnavailableError(
          fmt::format("<{}> failed: its answer is no table of SPARQL results", url.text));
    }
    return ToKeys(*results, numbers, url.text);
  }

  // Null if the endpoint takes only GET, and the query is too long for that.
  absl::StatusOr<Answer> Call(Key key, Endpoint& endpoint, const SendingPlan& plan,
                              std::span<const Caller> callers) const {
    std::vector<const std::vector<Term>*> bindings;
    for (const Caller& caller : callers) bindings.push_back(&caller.terms);
    const std::string query = ServiceQueryText(service_, plan, bindings);
    const size_t numbers = std::count(plan.begin(), plan.end(), SentAs::kValues) > 0 ? callers.size() : 0;
    if (!endpoint.takes_only_get) {
      absl::StatusOr<Answer> answer = Fetch(key, query, /*by_get=*/false, numbers);
      if (!absl::IsUnimplemented(answer.status())) return answer;
      endpoint.takes_only_get = true;
    }
    if (callers.size() > 1 && PercentEncode(query).size() > kLongestQueryInUrl) return nullptr;
    return Fetch(key, query, /*by_get=*/true, numbers);
  }

  // Null if fewer callers must be sent at once. SILENT makes a failed endpoint give one empty solution. That
  // cannot be once some of its rows have gone on.
  absl::StatusOr<Answer> Ask(Key key, const SendingPlan& plan, std::span<const Caller> callers) {
    const MutexLock lock(mutex_);
    Endpoint& endpoint = endpoints_[key];
    const bool narrows = plan != SendingPlan(plan.size(), SentAs::kNothing);
    if (!endpoint.silenced && (narrows || endpoint.whole == nullptr)) {
      absl::StatusOr<Answer> answer = Call(key, endpoint, plan, narrows ? callers : callers.first(0));
      if (answer.ok() && *answer == nullptr) return answer;
      if (answer.ok()) {
        endpoint.answered = true;
        if (narrows) return answer;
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
  const RemoteAccess access_;
  QueryContext& context_;
  const std::string number_name_ = RowNumberName(service_);
  Mutex mutex_;  // One request at a time.
  std::map<Key, Endpoint> endpoints_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

std::unique_ptr<Operator> MakeService(const Step& step, RemoteAccess access, QueryContext& context) {
  return std::make_unique<ServiceOperator>(step, access, context);
}

}  // namespace diplo

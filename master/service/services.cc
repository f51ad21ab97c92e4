#include "master/service/services.h"

#include "master/service/cost_report.h"
#include "master/service/jobs_report.h"
#include "master/service/paths_report.h"
#include "master/service/search_report.h"
#include "master/service/xml_reports.h"

namespace diplo {

Account AccountOf(const ServiceRequest& request) {
  return std::visit(
      []<typename Request>(const Request&) {
        if constexpr (requires { Request::kAccount; }) {
          return Request::kAccount.Open();
        } else {
          return Account();
        }
      },
      request);
}

absl::StatusOr<std::string> CallService(Services& services, const ServiceRequest& request,
                                        const Caller& caller) {
  absl::StatusOr<std::string> answer =
      std::visit([&](const auto& one) { return Report(services, one, caller); }, request);
  if (answer.ok()) Metered::Add(&Usage::bytes_sent, answer->size());
  return answer;
}

}  // namespace diplo

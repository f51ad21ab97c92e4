#include "tools/support/rejects_file.h"

#include <fmt/core.h>
#include <unistd.h>

#include "common/base/status_macros.h"

namespace diplo {
namespace {

std::string UnusedName() {
  std::string name = "dipload-rejects.txt";
  for (int number = 2; access(name.c_str(), F_OK) == 0; ++number) {
    name = fmt::format("dipload-rejects-{}.txt", number);
  }
  return name;
}

}  // namespace

absl::Status RejectsFile::Add(const Reject& reject) {
  if (!file_) {
    if (path_.empty()) path_ = UnusedName();
    ASSIGN_OR_RETURN(file_, CreateFile(path_));
  }
  ++count_;
  const absl::Status error = SyntaxErrorAt(reject.document, reject.position, reject.cause);
  const std::string_view text = reject.text.substr(0, reject.text.find_last_not_of("\r\n") + 1);
  return file_->Write(fmt::format("# {}\n{}\n", MessageOf(error), text));
}

}  // namespace diplo

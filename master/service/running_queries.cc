#include "master/service/running_queries.h"

#include "common/base/utf8.h"
#include "common/observe/url_secrets.h"
#include "master/service/json_text.h"

namespace diplo {

RunningQueries::Listing::Listing(RunningQueries& all, uint64_t id, std::string_view text,
                                 Cancellation& cancellation, bool waiting)
    : all_(all) {
  const MutexLock lock(all_.mutex_);
  entry_ = all_.entries_.insert(all_.entries_.end(),
                                {id, text, &cancellation, waiting, Cancellation::Clock::now()});
}

RunningQueries::Listing::~Listing() {
  const MutexLock lock(all_.mutex_);
  all_.entries_.erase(entry_);
}

void RunningQueries::Listing::Start() {
  const MutexLock lock(all_.mutex_);
  entry_->waiting = false;
  entry_->start = Cancellation::Clock::now();
}

std::string RunningQueries::Report() const {
  constexpr size_t kMostShown = 1000;
  constexpr size_t kLongestText = 2000;
  JsonText json;
  const MutexLock lock(mutex_);
  json.Open('{').Name("total").Value(entries_.size()).Name("queries").Open('[');
  size_t shown = 0;
  for (auto entry = entries_.begin(); entry != entries_.end() && shown < kMostShown; ++entry, ++shown) {
    const std::string masked = MaskUrlSecrets(entry->text.substr(0, 2 * kLongestText));
    std::string_view text = std::string_view(masked).substr(0, kLongestText);
    text = text.substr(0, FindInvalidUtf8(text));
    json.Open('{').Name("id").Value(entry->id).Name("query").String(text).Name("state").String(
        entry->waiting ? "waiting" : "running");
    json.Name("seconds")
        .Value(std::chrono::duration<double>(Cancellation::Clock::now() - entry->start).count())
        .Close('}');
  }
  return json.Close(']').Close('}').Finish();
}

bool RunningQueries::Cancel(uint64_t id) {
  const MutexLock lock(mutex_);
  for (const Entry& entry : entries_) {
    if (entry.id == id) return entry.cancellation->cancelled = true;
  }
  return false;
}

}  // namespace diplo
